"""The bug that Rust's `get_mut` once had: a relaxed load of the strong counter."""

from proving import edited, example, line_of, write_spec

from gen.explore.files import explore_file


def test_the_explorer_shows_the_race_of_a_relaxed_uniqueness_check(tmp_path):
    program, spec = (edited(text, "R_acq", "R_rlx") for text in example("arc_weak"))
    found = explore_file(write_spec(tmp_path, program, spec, "arc_weak"), "yc20-xmm", timeout=600)
    (race,) = found.findings
    read, write = line_of(program, "[deref(a)]"), line_of(program, "[b] := 2")
    assert race.message.startswith("data race on b")
    assert f"(line {read}) and the write by main (line {write})" in race.message
