"""The output folder builds with stock tools, and never costs the user a file."""

import shutil
import subprocess
from dataclasses import replace

import pytest
import toy

from gen.driver.compile.units import Library
from gen.driver.errors import ToolchainError, UsageError
from gen.driver.output.manifest import MANIFEST
from gen.driver.output.project import write_project

USES_LIBRARY = "From Tied Require Import upper.\n" + toy.STATEMENTS


@pytest.fixture
def small(tmp_path):
    """A library in which the file that nothing needs is broken."""
    root = tmp_path / "checkout" / "theories"
    (root / "base").mkdir(parents=True)
    (root / "base" / "lower.v").write_text("Definition one := 1.\n")
    (root / "upper.v").write_text("From Tied.base Require Export lower.\n")
    (root / "broken.v").write_text("Nonsense.\n")
    return Library(root)


@pytest.fixture
def write(tmp_path, small):
    def write_toy(name="toy", out=tmp_path / "out", **keywords):
        keywords = {"statements": USES_LIBRARY, "library": small, **keywords}
        return write_project(out, [toy.target(tmp_path, name, **keywords)], small)

    return write_toy


def contents(root):
    return {str(p.relative_to(root)): p.is_file() and p.read_bytes() for p in root.rglob("*")}


def make(folder):
    script = "coq_makefile -f _CoqProject -o Makefile && make"
    done = subprocess.run(script, shell=True, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.coq
def test_stock_make_builds_imports_and_successive_specs(tmp_path, small, write):
    write("first", imports=[toy.target(tmp_path, "base", library=small)])
    write("second", statements=toy.STATEMENTS)
    write("my lock.v2 é: #1")
    assert (tmp_path / "out" / "my lock.v2 é: #1" / "audit.v").is_file()
    assert make(tmp_path / "out").count("Closed under the global context") == 4


def test_a_second_run_touches_nothing(tmp_path, write):
    write()
    before = {p: p.stat().st_ctime_ns for p in (tmp_path / "out").rglob("*")}
    write()
    assert {p: p.stat().st_ctime_ns for p in (tmp_path / "out").rglob("*")} == before


def test_the_output_does_not_depend_on_what_was_there(tmp_path, write):
    write(tactics=toy.PROOFS | {"extra": "idtac"}, statements=toy.STATEMENTS)
    (tmp_path / "out" / "toy" / "auto_extra.vo").write_bytes(b"compiled")
    write()
    write(out=tmp_path / "fresh")
    assert contents(tmp_path / "out") == contents(tmp_path / "fresh")


@pytest.mark.parametrize("name", ["_CoqProject", "toy/statements.v", "theories/upper.v", "toy"])
def test_a_file_of_the_user_is_never_overwritten(tmp_path, write, name):
    mine = tmp_path / "out" / name
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    before = contents(tmp_path / "out")
    with pytest.raises(UsageError, match="refusing to overwrite"):
        write()
    assert contents(tmp_path / "out") == before


def test_other_files_of_the_user_are_left_alone(tmp_path, write):
    write()
    (tmp_path / "out" / "toy" / "notes.v").write_text("mine")
    write(statements=toy.STATEMENTS)
    assert (tmp_path / "out" / "toy" / "notes.v").read_text() == "mine"
    assert "notes" not in (tmp_path / "out" / "_CoqProject").read_text()


def test_each_edit_of_a_generated_file_is_set_aside(tmp_path, write):
    write()
    file = tmp_path / "out" / "toy" / "statements.v"
    for text, backup in [("first", "statements.v.edited"), ("second", "statements.v.edited2")]:
        file.write_text(text)
        (warning,) = write()
        assert warning.endswith(backup)
        assert (file.with_name(backup).read_text(), file.read_text()) == (text, USES_LIBRARY)


def test_the_library_itself_can_be_the_output_library(small, write):
    before = contents(small.root)
    write(out=small.root.parent)
    assert contents(small.root) == before
    assert "theories/" not in (small.root.parent / MANIFEST).read_text()
    assert "theories/upper.v" in (small.root.parent / "_CoqProject").read_text()


@pytest.mark.coq
@pytest.mark.parametrize("out", ["out", "checkout"])
def test_stock_make_finds_a_module_that_has_moved(tmp_path, small, write, out):
    (small.root / "compat").mkdir()
    (small.root / "compat" / "moved.txt").write_text("old.lower base.lower\nunused upper\n")
    statements = f"Require Tied.old.lower.\nCheck Tied.old.lower.one.\n{toy.STATEMENTS}"
    write(out=tmp_path / out, statements=statements)
    assert "Closed under the global context" in make(tmp_path / out)
    assert not (small.root / "unused.v").exists()


def test_a_deleted_spec_leaves_the_project(tmp_path, write):
    write("first")
    shutil.rmtree(tmp_path / "out" / "first")
    write("second")
    assert "first" not in (tmp_path / "out" / "_CoqProject").read_text()


def test_two_stems_with_one_coq_name_are_refused(write):
    write("my_lock")
    with pytest.raises(UsageError, match="already holds the Coq modules Gen.my_lock"):
        write("my-lock")


@pytest.mark.parametrize("damage", ["", "[1]", '{"files": {"../x": 3}}'])
def test_a_damaged_manifest_is_rebuilt(tmp_path, write, damage):
    write()
    before = contents(tmp_path / "out")
    (tmp_path / "out" / MANIFEST).write_text(damage)
    write()
    assert contents(tmp_path / "out") == before


def test_a_run_cut_short_between_two_files_is_finished_by_the_next(tmp_path, write, monkeypatch):
    write()
    changed = {"statements": toy.STATEMENTS, "tactics": toy.PROOFS | {"extra": "idtac"}}
    with monkeypatch.context() as patch:
        calls = iter([None, None])
        patch.setattr("gen.driver.output.manifest.discard_compiled", lambda path: next(calls))
        with pytest.raises(StopIteration):
            write(**changed)
    assert write() == []
    write(out=tmp_path / "fresh")
    assert contents(tmp_path / "out") == contents(tmp_path / "fresh")


def test_the_output_must_be_a_folder(tmp_path, write):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(UsageError, match="not a folder"):
        write()


@pytest.mark.coq
def test_check_leaves_compiled_files_that_coq_can_load(tmp_path, small):
    target = toy.target(tmp_path, statements=USES_LIBRARY, library=small)
    assert toy.check(target, small, output=tmp_path / "out").ok
    (tmp_path / "use.v").write_text("Require Gen.toy.audit. Check audit.theorem'toy'top.")
    paths = ["-Q", "out/theories", "Tied", "-Q", "out/toy", "Gen.toy"]
    subprocess.run(["coqc", *paths, "use.v"], cwd=tmp_path, check=True, capture_output=True)


@pytest.mark.coq
def test_an_edit_of_the_library_reaches_what_depends_on_it(tmp_path, small):
    statements = USES_LIBRARY.replace("1 + 1", "one + 1")
    assert toy.check(toy.target(tmp_path, statements=statements, library=small)).ok
    (small.root / "base" / "lower.v").write_text("Definition one := 2.\n")
    report = toy.check(toy.target(tmp_path, statements=statements, library=replace(small)))
    assert report["fn.right"].status == "failed"


def test_a_proof_file_is_never_taken_for_its_own_copy(tmp_path, write):
    (tmp_path / "toy").mkdir()
    with pytest.raises(UsageError, match="mine.v is an input"):
        write(out=tmp_path, by_hand={"toy/mine.v": "Definition mine := 0."})


@pytest.mark.coq
def test_a_library_that_cannot_load_iris_is_the_toolchains_fault(tmp_path, small):
    (small.root / "upper.v").write_text("From iris Require Import absent.\n")
    with pytest.raises(ToolchainError, match="the installed Iris is unusable"):
        toy.check(toy.target(tmp_path, statements=USES_LIBRARY, library=small))
