"""What the proof of Arc with Weak leaves to the searches."""

import pytest
from proving import SPECS, edited, example, line_of, search, write_spec

from gen.explore.files import explore_file


def test_the_explorer_shows_the_race_of_a_relaxed_uniqueness_check(tmp_path):
    """The bug that Rust's `get_mut` once had."""
    program, spec = (edited(text, "R_acq", "R_rlx") for text in example("arc_weak"))
    found = explore_file(write_spec(tmp_path, program, spec, "arc_weak"), "yc20-xmm", timeout=600)
    (race,) = found.findings
    read, write = line_of(program, "[deref(a)]"), line_of(program, "[b] := 2")
    assert race.message.startswith("data race on b")
    assert f"(line {read}) and the write by main (line {write})" in race.message


def test_every_execution_of_the_client_frees_the_block_and_the_payload():
    """The payload is a box, which only the thread that drops it frees."""
    found = explore_file(SPECS / "arc_weak.yaml", timeout=600)
    assert (found.model, found.complete, found.findings) == ("yc20-xmm", True, ())
    assert search(SPECS / "arc_weak.yaml").warnings == ()


@pytest.mark.parametrize(
    "old, new",
    [("  free(a.weak);\n", ""), ("if drop(a) { free(b) }", "drop(a)")],
    ids=["a counter", "the payload"],
)
def test_both_searches_would_notice_a_leak(tmp_path, old, new):
    program, spec = example("arc_weak")
    path = write_spec(tmp_path, edited(program, old, new), spec, "arc_weak")
    assert [finding.kind for finding in explore_file(path, timeout=600).findings] == ["leak"]
    assert any("leak" in warning.message for warning in search(path).warnings)
