"""The examples in Rust and C, and programs whose failures are marked."""

import json

import pytest
from annotated_sources import (
    ARC,
    COUNT,
    LOCK,
    PROGRAMS,
    SLOW,
    SPECS,
    STYLES,
    edited,
    failures,
    faults,
    lowered,
    run_natively,
)

from gen.frontend.loading import read_draft


@pytest.mark.coq
def test_each_is_proved_race_free(run_gen):
    done = run_gen("check", "--json", *(SPECS / example for example in (ARC, LOCK, COUNT)))
    assert done.returncode == 0, done.stdout + done.stderr
    for result, compiler in zip(
        json.loads(done.stdout)["specs"], ["rustc 1", "rustc 1", "clang 1"], strict=True
    ):
        assert {x["name"]: x["status"] for x in result["obligations"]}["race_free"] == "proved"
        assert compiler in result["assumptions"][0]


def test_a_failure_has_the_names_of_the_source(tmp_path):
    path = edited(tmp_path, COUNT, "order_relaxed);", "order_relaxed); b->length = 1;")
    assert "this write needs `b.length |-> _`" in failures(path)["fn.buffer_get"].message
    path = edited(tmp_path, ARC, "drop(a);", "unsafe { drop(std::ptr::read(&a)) };")
    assert "the call of `Arc::drop` needs" in failures(path)["fn.main"].message


def test_a_narrow_counter_is_listed_with_its_width(tmp_path):
    path = edited(tmp_path, COUNT, "atomic_int", "atomic_uchar")
    listed = "No atomic of 8 bits wraps (`refs`): its values and operands, read as signed, stay"
    assert f"{listed} from -128 to 127." in read_draft(str(path)).assumptions


@pytest.mark.parametrize("example", [ARC, LOCK, COUNT])
def test_it_runs_and_its_lowered_program_checks_by_itself(example, tmp_path):
    run_natively(SPECS / example, tmp_path)
    program = lowered(SPECS / example, tmp_path)
    assert failures(program) == {}
    assert faults(program) == faults(SPECS / example) == set()


def test_the_arc_has_little_annotation():
    assert (SPECS / ARC).read_text("utf-8").count("//@") <= 20


@pytest.mark.parametrize("path", sorted(PROGRAMS.iterdir()), ids=lambda path: path.name)
def test_the_failures_are_those_marked(path, tmp_path):
    lines = enumerate(path.read_text("utf-8").splitlines(), 1)
    marked = {n: line.partition("// fails: ")[2] for n, line in lines if "// fails: " in line}
    found = {failure.span.line: failure.message for failure in failures(path).values()}
    assert found.keys() == marked.keys(), found
    assert all(marked[line] in found[line] for line in marked), found
    assert faults(lowered(path, tmp_path)) == faults(path) == set()


@pytest.mark.parametrize("name", ["builtins.c", "channel.rs", "raw_pointer.rs", "scoped_lock.rs"])
def test_other_styles_hold(name):
    assert failures(STYLES / name) == {}


@SLOW
@pytest.mark.coq
def test_other_styles_are_proved(run_gen):
    done = run_gen("check", "-j", "1", *sorted(STYLES.iterdir()))
    assert done.returncode == 0, done.stdout + done.stderr
