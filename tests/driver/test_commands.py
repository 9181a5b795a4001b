"""The command line: usage, exit codes, the edit loop and the toolchain."""

import argparse
import json
import os
import pty
import signal
import subprocess
from contextlib import suppress
from itertools import takewhile

import pytest

import gen.cli
from gen.cli.exit_codes import guarded

MINE = "From Gen Require Import statements.\nLemma proof'fn'right : right. "
WATCHING = "watching for changes; Ctrl-C stops\n"


def one_run(process):
    return "".join(takewhile(WATCHING.__ne__, process.stdout))


def on_terminal(shop, *args, env):
    ours, theirs = pty.openpty()
    process = shop.start(*args, stdout=theirs, stderr=theirs, env={"TERM": "xterm", **env})
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    process.wait()
    return shown.decode()


def test_version_and_help(run_gen):
    assert run_gen("--version").stdout == f"tiedgen {gen.__version__}\n"
    overview = run_gen("--help").stdout
    for command in gen.cli.COMMANDS:
        assert f"\n  {command} " in overview
        assert run_gen(command, "--help").stdout.startswith(f"usage: gen {command}")


@pytest.mark.coq
@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "name a command or a spec"),
        (["chek", "toy.yaml"], "did you mean `check`"),
        (["toy.yaml"], "-o DIR"),
        (["check", "toy.yaml", "-j", "0"], "not a positive whole number"),
        (["check", "toy.yaml", "--timeout", "nan"], "not a positive number"),
        (["check", "absent.yaml", "-o", "out"], "absent.yaml:1:1: error: cannot read"),
        (["check", ".", "-o", "out"], "error: cannot read"),
        (["check", "toy.yaml", "--html", "toy.yaml"], "refusing to overwrite toy.yaml"),
        (["skeleton", "toy.yaml", "fn.lft"], "did you mean `fn.left`"),
    ],
)
def test_bad_usage_exits_with_2(shop, args, message):
    done = shop.run(*args)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (shop.folder / "out").exists()


@pytest.mark.coq
def test_bad_input_is_located_in_json_too(shop):
    shop.write_spec(extra="proofs: [absent.v]\n")
    done = shop.run("check", "toy.yaml", "--json")
    assert done.returncode == 2
    assert json.loads(done.stdout)["errors"][0]["location"] == "toy.yaml:9:10"
    assert done.stderr.splitlines()[1:] == ["  proofs: [absent.v]", "           ^"]


@pytest.mark.coq
def test_a_pipe_gets_plain_lines(shop):
    shop.write_spec("fail")
    done = shop.run("check", "toy.yaml")
    assert done.returncode == 1
    assert done.stdout == (
        "toy.yaml (yc20, prefix consistency)\n"
        "  open     top       rests on `fn.left`, which is not proved\n"
        "  failed   fn.left   toy.yaml:1:1\n"
        "  proved   fn.right\n"
        "  proved   alone\n"
        "2 proved, 1 failed, 1 open\n"
    )
    assert done.stderr.startswith("toy.yaml:1:1: error: fn.left failed: Coq: Tactic failure")


@pytest.mark.coq
def test_a_terminal_gets_progress_and_colour_unless_told_not_to(shop):
    shown = on_terminal(shop, "check", "toy.yaml", env={"NO_COLOR": ""})
    assert "Gen.toy.statements" in shown and "\x1b[32m  proved" in shown
    shop.write_spec("fail")
    assert "\x1b" not in on_terminal(shop, "check", "toy.yaml", env={"NO_COLOR": "1"})


@pytest.mark.coq
def test_only_what_changed_is_compiled_again(shop):
    compiled = shop.log_coqc()
    first = shop.run("check", "toy.yaml", "-o", "out")
    compiled()
    assert shop.run("check", "toy.yaml", "-o", "out").stdout == first.stdout
    assert compiled() == []
    shop.write_spec("intros m; symmetry; apply plus_n_O")
    assert shop.run("check", "toy.yaml", "-o", "out").returncode == 0
    assert compiled() == ["audit", "auto_left"]


@pytest.mark.coq
def test_an_edit_that_keeps_size_and_time_is_noticed(shop):
    shop.write_spec(extra="proofs: [mine.v]\n")
    mine = shop.folder / "mine.v"
    mine.write_text(MINE + "reflexivity. Qed.")
    before = mine.stat()
    assert shop.statuses()["fn.right"] == "proved"
    mine.write_text(MINE + "Admitted.        ")
    os.utime(mine, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert mine.stat().st_size == before.st_size
    assert shop.statuses()["fn.right"] == "failed"


@pytest.mark.coq
def test_an_unchanged_run_still_mends_the_output_folder(shop):
    shop.run("check", "toy.yaml", "-o", "out")
    (shop.folder / "out" / "toy" / "audit.v").unlink()
    shop.run("check", "toy.yaml", "-o", "out")
    assert (shop.folder / "out" / "toy" / "audit.v").exists()


@pytest.mark.coq
def test_watch_follows_edits_through_errors(shop):
    def next_verdict(process):
        lines = iter(process.stdout.readline, "")
        return next(line for line in lines if line.startswith(("4 ", "2 ", "watching")))

    with shop.start("check", "toy.yaml", "--watch", stderr=subprocess.STDOUT) as process:
        try:
            for edit, verdicts in [
                (lambda: None, ["4 proved"]),
                (lambda: shop.write_spec(extra="proofs: [mine.v]\n"), []),
                (lambda: (shop.folder / "mine.v").write_text(MINE + "Admitted."), ["2 proved"]),
                (lambda: (shop.folder / "mine.v").write_text(MINE + "easy. Qed."), ["4 proved"]),
            ]:
                edit()
                for verdict in [*verdicts, "watching"]:
                    assert next_verdict(process).startswith(verdict)
        finally:
            process.send_signal(signal.SIGTERM)


@pytest.mark.coq
def test_a_skeleton_is_written_once_and_can_be_completed(shop):
    assert "proofs: [toy_fn_right.v]" in shop.run("skeleton", "toy.yaml", "fn.right").stdout
    file = shop.folder / "toy_fn_right.v"
    file.write_text(done := file.read_text().replace("Qed.", "reflexivity. Qed."))
    assert shop.run("skeleton", "toy.yaml", "fn.right").returncode == 2
    assert file.read_text() == done
    shop.write_spec(extra="proofs: [toy_fn_right.v]\n")
    (shop.folder / "toy.yaml").rename(shop.folder / "renamed.yaml")
    assert shop.run("check", "renamed.yaml", "-o", "out").returncode == 0
    assert not (shop.folder / "out" / "renamed" / "auto_right.v").exists()


def test_without_coq_only_check_and_doctor_fail(shop):
    nothing = {"PATH": str(shop.folder)}
    assert shop.run("toy.yaml", "-o", "out", env=nothing).returncode == 0
    for args in (["check", "toy.yaml"], ["doctor"]):
        done = shop.run(*args, env=nothing)
        assert done.returncode == 3
        assert "Coq is missing" in done.stdout + done.stderr
        assert "apt-get install coq libcoq-iris" in done.stdout + done.stderr


@pytest.mark.coq
def test_a_missing_iris_is_named(shop):
    shop.wrap_coqc('[ "$1" = -where ] && echo /nowhere && exit')
    done = shop.run("check", "toy.yaml", env={"COQPATH": ""})
    assert done.returncode == 3 and "Iris is missing" in done.stderr


@pytest.mark.coq
def test_an_untested_coq_is_named_and_tried(shop):
    shop.wrap_coqc('[ "$1" = --version ] && echo "The Coq Proof Assistant, version 8.99" && exit')
    done = shop.run("check", "toy.yaml")
    assert done.returncode == 0 and "warning: Coq 8.99 is untested" in done.stderr


@pytest.mark.coq
def test_doctor_finds_the_toolchain(shop):
    done = shop.run("doctor", "--json")
    found = {finding["name"]: finding["state"] for finding in json.loads(done.stdout)["toolchain"]}
    assert done.returncode == 0
    assert (
        list(found) == ["tiedgen", "Coq", "Iris", "z3", "cache"] and "error" not in found.values()
    )


def test_a_bug_is_not_taken_for_a_verdict(monkeypatch, capsys):
    monkeypatch.delenv("TIEDGEN_DEBUG", raising=False)
    assert guarded(lambda args: 1 // 0, argparse.Namespace(json=True)) == 3
    printed = capsys.readouterr()
    assert "internal error" in printed.err and "specs" not in json.loads(printed.out)


@pytest.mark.coq
def test_watch_follows_every_file_that_a_failed_run_looked_for(shop):
    """The error is not always in the file that mends it, and no folder is near another."""
    far, further = shop.folder / "a/b/c", shop.folder / "x/y/z"
    middle = "format: 1\nimports: [../../../x/y/z/low.yaml]\nproofs: [deep/er/mine.v]\n"
    shop.write_spec(extra="imports: [a/b/c/middle.yaml]\nprogram: top.tied\n")
    (shop.folder / "top.tied").write_text("fn top() { low() }")
    edits = [
        ("cannot read a/b/c/middle.yaml", far / "middle.yaml", middle),
        ("low.yaml", further / "low.yaml", "format: 1\nprogram: low.txt\n"),
        ("low.txt", further / "low.txt", "fn other() { 0 }"),
        ("top.tied:1:", further / "low.txt", "fn low() { 0 }"),
        ("mine.v", far / "deep/er/mine.v", "Definition mine := 0."),
    ]
    with shop.start("check", "toy.yaml", "--watch", stderr=subprocess.STDOUT) as process:
        try:
            for error, path, text in edits:
                assert error in one_run(process)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(text)
            assert "4 proved" in one_run(process)
        finally:
            process.send_signal(signal.SIGTERM)


@pytest.mark.coq
def test_a_spec_from_a_pipe_is_read_once(shop):
    for tactic, code in [("intros n; now rewrite <- plus_n_O", 0), ("fail", 1)]:
        shop.write_spec(tactic)
        with shop.start("check", "/dev/stdin", stdin=subprocess.PIPE) as process:
            process.communicate((shop.folder / "toy.yaml").read_text())
        assert process.returncode == code
