"""The verdicts of herd7 on public tests, and on our models of reported bugs and of ARC."""

import csv
from functools import cache
from pathlib import Path

import pytest
from effort import effort

from gen.explore.files import explore_file

explore = cache(explore_file)
OURS = Path(__file__).parent / "litmus"


def rows(path):
    with open(path, encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def states(found):
    return {tuple(state.items()) for state in found.final_states}


@pytest.mark.parametrize(("folder", "count"), [("litmus", 717), ("seq-cst", 180)])
def test_every_row_matches(shared, folder, count):
    match_rows(shared / folder, count)


def test_our_rows_for_seq_cst_match():
    match_rows(OURS / "seq-cst", 64)


def match_rows(folder, count):
    expected = rows(folder / "expected.tsv")
    assert len(expected) == count
    for row in expected[:: effort(5, 1)]:
        found = explore(folder / row["file"], row["model"])
        wanted = row["observable"] == "yes", row["race"] == "yes", int(row["states"]), True
        assert (found.observable, found.race, found.states, found.complete) == wanted, row


@pytest.mark.parametrize("model", ["c20", "rc11"])
def test_reported_bugs_race_and_their_fixes_do_not(model):
    expected = rows(OURS / "reported/expected.tsv")
    assert len(expected) == 20
    for row in expected:
        found = explore(OURS / "reported" / row["file"], model)
        assert (found.race, found.complete) == (row[f"race_{model}"] == "yes", True), row


def test_the_models_are_nested(shared):
    """The acyclic executions of RC11 are among those of C20, which synchronises no more."""
    files = [path for path in shared.glob("litmus/*/*.litmus") if path.parent.name != "arc"]
    files += shared.glob("seq-cst/*/*.litmus")
    assert len(files) > 460
    for path in files[:: effort(8, 1)]:
        rc11, yc20, xc20, c20 = (explore(path, m) for m in ("rc11", "yc20", "xc20", "c20"))
        for smaller, larger in [(rc11, yc20), (rc11, xc20), (yc20, c20), (xc20, c20)]:
            assert smaller.complete and larger.complete, path
            assert states(smaller) <= states(larger), (path, larger.model)
            assert smaller.race <= larger.race, (path, larger.model)


@pytest.mark.parametrize("name", ["arc-2", "arc-7", "arc-clone-2", "arc-clone-5"])
@pytest.mark.parametrize("model", ["c20", "yc20"])
def test_core_arc_is_race_free(name, model):
    found = explore(OURS / f"arc/{name}.litmus", model)
    assert (found.ok, found.observable, found.states) == (True, False, 1)


@pytest.mark.parametrize("weakened", ["memory_order_release", "memory_order_acquire"])
def test_one_weakened_owner_among_symmetric_ones_is_found(explore_text, weakened):
    text = (OURS / "arc/arc-clone-3.litmus").read_text()
    head, last = text.split("P2")
    assert explore_text(f"{head}P2{last.replace(weakened, 'memory_order_relaxed')}", "c20").race
