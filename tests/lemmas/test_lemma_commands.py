"""What a user sees of the search: its cache, and a solver that lets it down."""

import json
import os
import signal
import time

import pytest
from lemma_tools import count_text


def fake_z3(folder, body):
    path = folder / "z3"
    path.write_text(f"#!/bin/sh\necho $$ >> {folder}/pids\n{body}\n")
    path.chmod(0o755)
    return {"TIEDGEN_Z3": str(path)}


def assert_all_ended(folder):
    for pid in (folder / "pids").read_text().split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


UNKNOWN = """\
while read -r line; do case $line in
  *'(echo'*) echo end-of-answer ;;
  *'(check-sat'*) echo unknown ;;
esac; done"""

FAULTS = {
    "hangs": ("exec sleep 600", "z3 ran out of time (the timeout is 1 s)", "--timeout"),
    "crashes": ("kill -SEGV $$", "z3 crashed (Segmentation fault)", "gen doctor"),
    "is unsure": (UNKNOWN, "z3 answered `unknown`", "`hints`"),
    "babbles": ("exec yes", "z3 ", "by hand"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_lint_says_why_the_solver_failed_and_what_to_try(run_gen, tmp_path, fault):
    body, reason, advice = FAULTS[fault]
    (tmp_path / "count.yaml").write_text(count_text())
    env = fake_z3(tmp_path, body) | {"TIEDGEN_CACHE": str(tmp_path / "cache")}
    done = run_gen("lint", "--json", "--timeout", "1", "count.yaml", cwd=tmp_path, env=env)
    found = {o["name"]: o for o in json.loads(done.stdout)["specs"][0]["obligations"]}
    assert done.returncode == 1
    assert found["counter.none_left"]["status"] == "unknown"
    assert reason in found["counter.none_left"]["message"]
    assert advice in found["counter.none_left"]["message"]
    assert found["counter.sufficient.fence"]["status"] == "holds"
    assert_all_ended(tmp_path)


def test_check_says_failed_and_still_refutes(check_spec, tmp_path):
    # No other test searches for this count, so the shared cache has no invariant for it.
    (tmp_path / "count.yaml").write_text(count_text(one=7919, drop="rlx"))
    found = check_spec(tmp_path / "count.yaml", env=fake_z3(tmp_path, "kill -SEGV $$"))
    assert found["counter.one_last"]["status"] == "failed"
    assert "z3 crashed" in found["counter.one_last"]["message"]
    assert found["counter.none_left"]["status"] == "refuted"


def test_an_interrupt_ends_the_solvers(start_gen, tmp_path):
    (tmp_path / "count.yaml").write_text(count_text())
    env = fake_z3(tmp_path, "exec sleep 600") | {"TIEDGEN_CACHE": str(tmp_path / "cache")}
    with start_gen("lint", "--timeout", "60", "count.yaml", cwd=tmp_path, env=env) as process:
        while process.poll() is None and not (tmp_path / "pids").exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 128 + signal.SIGTERM
    assert_all_ended(tmp_path)


def test_the_same_files_from_nothing_from_the_cache_and_from_a_damaged_one(run_gen, tmp_path):
    (tmp_path / "count.yaml").write_text(count_text(one=2, step=2))

    def generate(cache, **env):
        env["TIEDGEN_CACHE"] = str(tmp_path / cache)
        assert run_gen("count.yaml", "-o", "out", cwd=tmp_path, env=env).returncode == 0
        return {path.name: path.read_text() for path in (tmp_path / "out/count").glob("*.v")}

    first = generate("one", PYTHONHASHSEED="1")
    assert "invariant'" in first["lemmas_counter.v"]
    assert generate("two", PYTHONHASHSEED="2") == first
    assert generate("one", **fake_z3(tmp_path, "exit 1")) == first
    assert not (tmp_path / "pids").exists()
    entries = list((tmp_path / "one" / "invariants").iterdir())
    assert len(entries) == 4
    for entry in entries:
        entry.write_bytes(entry.read_bytes().replace(b"<=", b">="))
    assert generate("one") == first


def test_lint_works_where_the_cache_cannot_be_written(run_gen, tmp_path):
    (tmp_path / "count.yaml").write_text(count_text())
    env = {"TIEDGEN_CACHE": str(tmp_path / "count.yaml" / "cache")}
    assert run_gen("lint", "count.yaml", cwd=tmp_path, env=env).returncode == 0


def test_lint_reports_bad_input(run_gen, tmp_path):
    (tmp_path / "count.yaml").write_text(count_text().replace("frame: ref", "frame: rf"))
    done = run_gen("lint", "count.yaml", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("count.yaml:21:37: error:")


def sized(folder, operation, frame, tokens=("t",)):
    each = "{" + ", ".join(f"{name}: 1" for name in tokens) + "}"
    (folder / "s.yaml").write_text(
        f"format: 1\natomics:\n  c:\n    initial: 0\n    global: {each.replace(': 1', ': nat')}\n"
        f"    start: {each}\n    operations:\n      a: {{{operation.replace('EACH', each)}}}\n"
        f"    lemmas:\n      l: {{at: a, frame: {frame}}}\n"
    )
    return folder / "s.yaml"


def test_a_trace_may_have_more_digits_than_python_prints(run_gen, tmp_path):
    grows = f"op: 'CAS_rlx_rlx(n, (n + 1){' << 255' * 14})', "
    grows += "results: [{when: v == n, post: EACH}, {when: otherwise}]"
    done = run_gen("lint", sized(tmp_path, grows, "t < 6"))
    assert done.returncode == 1 and "c.l refuted" in done.stderr
    assert max(map(len, done.stderr.split())) > 4300


def test_a_factor_has_a_limit(run_gen, tmp_path):
    done = run_gen("lint", sized(tmp_path, f"op: FAA_rlx(n{' << 255' * 17})", "t == 0"))
    assert done.returncode == 2 and "s.yaml:8:" in done.stderr and "4096 bits" in done.stderr


def test_guessing_ends_with_many_tokens(run_gen, tmp_path):
    path = sized(tmp_path, "op: FAA_rel(1), pre: EACH", "t0 == 0", [f"t{i}" for i in range(256)])
    assert "c.sufficient.a" in run_gen("lint", "--timeout", "1", path, timeout=600).stdout


def test_a_counterexample_with_a_huge_amount_is_checked(check_spec, tmp_path):
    gives = "op: FAA_rel(1), pre: EACH, post: {t: 1 << 62}"
    found = check_spec(sized(tmp_path, gives, "t < 9"))
    assert found["c.sufficient.a"]["status"] == "proved"
    assert found["c.l"]["status"] == "refuted"
