"""A fault leaves no child, no half-written file and no false `proved`; the next run recovers."""

import os
import resource
import signal
import subprocess
import time

import pytest
from workshop import ENDLESS, eventually

from gen.driver.compile.cache import KEPT_DAYS, Cache


def all_proved(statuses):
    return set(statuses.values()) == {"proved"}


def alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def start_stuck(shop):
    """Gives `gen`, and the process id of the `coqc` that will never end."""
    record = shop.folder / "pid"
    shop.wrap_coqc(f'case "$*" in *auto_left.v) echo $$ > "{record}";; esac')
    shop.write_spec(ENDLESS)
    process = shop.start(
        *("check", "toy.yaml", "-o", "out", "--timeout", "30"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return process, int(eventually(lambda: record.exists() and record.read_text().strip()))


@pytest.mark.coq
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_child_and_the_next_run_recovers(shop, number):
    process, child = start_stuck(shop)
    process.send_signal(number)
    out, err = process.communicate()
    assert process.returncode in (128 + number, -signal.SIGKILL)
    assert "proved" not in out and "Traceback" not in err
    eventually(lambda: not alive(child))
    if number != signal.SIGKILL:
        assert not list(shop.cache.glob("work/*"))
    shop.write_spec()
    assert all_proved(shop.statuses("-o", "out"))


@pytest.mark.coq
def test_a_killed_coqc_fails_its_obligation_only(shop):
    process, child = start_stuck(shop)
    os.kill(child, signal.SIGKILL)
    out, err = process.communicate()
    assert process.returncode == 1
    assert "fn.left failed: coqc was killed by signal 9" in err
    assert out.endswith("2 proved, 1 failed, 1 open\n")


@pytest.mark.coq
@pytest.mark.parametrize("file", ["auto_left", "audit"])
def test_the_death_of_coqc_is_not_remembered(shop, file):
    shop.wrap_coqc(f'case "$*" in *{file}.v) kill -9 $$;; esac')
    assert shop.statuses()["fn.left"] == "failed"
    shop.wrap_coqc("")
    assert all_proved(shop.statuses())


@pytest.mark.coq
def test_the_time_limit_ends_a_proof_that_loops(shop):
    shop.write_spec(ENDLESS)
    done = shop.run("check", "toy.yaml", "--timeout", "2")
    assert done.returncode == 1
    assert "coqc timed out after 2 s" in done.stderr


@pytest.mark.coq
def test_a_coqc_that_compiles_nothing_is_unusable(shop):
    shop.wrap_coqc('case "$*" in *.v) echo "Closed under the global context"; exit 0;; esac')
    done = shop.run("check", "toy.yaml")
    assert (done.returncode, done.stdout) == (3, "")


@pytest.mark.coq
def test_a_damaged_cache_is_rebuilt_and_proves_nothing_false(shop):
    assert all_proved(shop.statuses())
    shop.write_spec("fail")
    expected = shop.statuses()
    assert expected["fn.left"] == "failed"
    for damage in (lambda data: data[:-9], lambda data: data[1:] + data[:1]):
        for pattern in ("coq/*.vo", "coq/*.json", "runs/*"):
            for path in shop.cache.glob(pattern):
                path.write_bytes(damage(path.read_bytes()))
        assert shop.statuses() == expected
    # Whole entries under the wrong names.
    entries = sorted(shop.cache.glob("coq/*.json"))
    texts = [path.read_bytes() for path in entries]
    for path, text in zip(entries, texts[1:] + texts[:1], strict=True):
        path.write_bytes(text)
    assert shop.statuses() == expected
    for path in shop.cache.glob("coq/*.vo"):
        path.write_bytes(b"")
    shop.write_spec()
    assert all_proved(shop.statuses())


@pytest.mark.coq
def test_two_runs_share_a_folder_and_a_cache_and_do_the_work_once(shop):
    compiled = shop.log_coqc()
    runs = [shop.start("check", "toy.yaml", "-o", "out") for _ in range(2)]
    outputs = [run.communicate() for run in runs]
    assert [run.returncode for run in runs] == [0, 0], outputs
    # One run may start an audit early that the other then does.
    proofs = [name for name in compiled() if name != "audit"]
    assert proofs == ["auto_alone", "auto_left", "auto_right", "statements"]


def no_room():
    """As on a full disk, a write stops part of the way."""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))


def test_a_full_disk_leaves_the_output_folder_as_it_was(shop):
    quiet = {"PYTHONDONTWRITEBYTECODE": "1"}
    done = shop.run("toy.yaml", "-o", "new/out", preexec_fn=no_room, env=quiet)
    assert done.returncode == 2 and "cannot write to new/out" in done.stderr
    assert not (shop.folder / "new").exists()
    shop.run("toy.yaml", "-o", "out")
    before = {p: p.is_file() and p.read_bytes() for p in (shop.folder / "out").rglob("*")}
    shop.write_spec("fail")
    assert shop.run("toy.yaml", "-o", "out", preexec_fn=no_room, env=quiet).returncode == 2
    assert {p: p.is_file() and p.read_bytes() for p in (shop.folder / "out").rglob("*")} == before


@pytest.mark.coq
def test_a_full_disk_under_the_cache_is_named_and_recovered_from(shop):
    done = shop.run("check", "toy.yaml", preexec_fn=no_room, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert done.returncode == 3 and "cache" in done.stderr
    assert all_proved(shop.statuses())


@pytest.mark.coq
def test_a_cache_that_cannot_be_made_is_named(shop):
    done = shop.run("check", "toy.yaml", env={"TIEDGEN_CACHE": str(shop.folder / "toy.yaml/x")})
    assert done.returncode == 3 and "TIEDGEN_CACHE" in done.stderr


def test_entries_that_no_run_uses_are_pruned(tmp_path):
    store = Cache(tmp_path)
    long_ago = time.time() - (KEPT_DAYS + 1) * 24 * 3600
    for key in ("used", "unused"):
        store.put(key, "output", 1.0, None)
        os.utime(tmp_path / "coq" / f"{key}.json", (long_ago, long_ago))
    store.get("used")
    store.prune()
    assert [path.stem for path in (tmp_path / "coq").iterdir()] == ["used"]


def test_cached_templates_survive_damage(run_gen, tmp_path):
    def generate():
        done = run_gen(
            "specs/arc.yaml", "-o", tmp_path / "out", env={"TIEDGEN_CACHE": str(tmp_path)}
        )
        assert (done.returncode, done.stderr) == (0, "")
        return (tmp_path / "out" / ".tiedgen-manifest.json").read_text()

    first = generate()
    assert generate() == first
    templates = list(tmp_path.glob("templates/*"))
    for path in templates:
        path.write_bytes(path.read_bytes()[:-20])
    assert templates and generate() == first
