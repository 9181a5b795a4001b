"""Cycles that are easy to miss, and searches that cannot cover them."""

import csv
from pathlib import Path

import pytest

from gen.explore.budget import Exhausted
from gen.explore.files import explore_file, read_subject
from gen.explore.search.stages import Options, search

FAULTS = Path(__file__).parent / "faults"
EARLY_LOAD = """fn main() {
  let x = cons(0) in let f = cons(0) in
  fork(W_rlx(f, 1));
  if R_rlx(f) == 0 then ([x] := 1; EXTRA; fork([x])) else (
    fork(if [x] == 1 then W_rlx(f, 2));
    if R_rlx(f) == 2 then [x] := 1
  );
  cons(x, f)
}"""


def expected():
    with open(FAULTS / "expected.tsv", encoding="utf-8") as stream:
        return [(row["file"], row["fault"]) for row in csv.DictReader(stream, delimiter="\t")]


@pytest.mark.parametrize("name, fault", expected())
def test_small_inputs_with_known_faults(name, fault):
    found = explore_file(FAULTS / name)
    kinds = {"race": ["data race"], "hang": ["hang"], "none": []}[fault]
    assert [finding.kind for finding in found.findings] == kinds and found.complete


@pytest.mark.parametrize("name", ["counters.tied", "queue.tied"])
def test_cycles_that_change_nothing_are_not_listed(name):
    subject = read_subject(str(FAULTS / name))
    rc11, yc20 = (search(subject, Options(model)).budget.steps for model in ("rc11", "yc20"))
    assert yc20 <= 2 * rc11


@pytest.mark.parametrize(
    "extra, moved",
    [("()", "{main:4 as main:6, T2:0}"), ("fork(())", "{main:4 as main:6, T3:0 as T2:0}")],
)
def test_a_committed_event_may_move(explore_text, extra, moved):
    text = EARLY_LOAD.replace("EXTRA", extra)
    (finding,) = explore_text(text).findings
    assert finding.kind == "data race" and moved in finding.execution.construction[1].description
    assert explore_text(text, "rc11").ok


def test_a_cycle_that_needs_a_block_to_move_makes_the_search_incomplete(explore_text):
    """The store and the load are of the first block in one branch, and the second in the other."""
    text = """fn main() {
      let f = cons(0) in
      fork(W_rlx(f, 1));
      if R_rlx(f) == 0 then (let x = cons(0) in [x] := 1; fork([x]); cons(x, f)) else (
        free(cons(0));
        let x = cons(0) in
        fork(if [x] == 1 then W_rlx(f, 2));
        (if R_rlx(f) == 2 then [x] := 1);
        cons(x, f)
      )
    }"""
    found = explore_text(text)
    assert not found.complete and "allocation" in found.limits[0] and "c20" in found.advice[0]
    assert explore_text(text.replace("free(cons(0));", "")).race


def test_the_fence_of_a_child_does_not_acquire_for_its_parent(explore_text):
    thread = "if R_rlx({0}) == 1 then fork(fence_acq(a); W_rel({1}, 1); [a + 2] := 1)"
    first, second = thread.format("a", "a + 1"), thread.format("a + 1", "a")
    text = f"fn main() {{ let a = cons(0, 0, 0) in fork({first}); ({second}); a }}"
    assert explore_text(text, "c20").race and explore_text(text, "rc11").ok


def test_operands_that_would_have_to_be_interleaved_make_the_search_incomplete(explore_text):
    swap = "atomic_exchange_explicit({}, 1, memory_order_relaxed)".format
    test = "C operands\n{{}}\nP0 (int* x, int* y, int* z) {{ int r = {}; }}".format
    assert explore_text(test(f"{swap('x')} + {swap('y')}")).complete
    found = explore_text(test(f"({swap('x')} ? *z : 0) + {swap('y')}"))
    assert found.limits == ("the operands in line 3 were not interleaved",)


def test_a_search_that_runs_out_of_time_in_the_cycles_says_what_to_try(monkeypatch):
    def late(*_):
        raise Exhausted("the time limit")

    monkeypatch.setattr("gen.explore.search.stages.may_add", late)
    found = explore_file(FAULTS / "moved-write.litmus")
    assert not found.complete and found.advice[0].startswith("--model rc11")
    assert ("try", found.advice[0], "") in found.summary() and found.json()["advice"]
