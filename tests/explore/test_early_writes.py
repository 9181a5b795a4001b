"""The bound by early writes misses no result that a construction has."""

import random
from dataclasses import replace

import pytest
from effort import effort
from random_litmus import Fork, Op, random_branches, random_loops, random_threads, with_seq_cst
from test_definitions import tied_subject

from gen.explore.budget import Restart
from gen.explore.faults import Fault
from gen.explore.files import explore_file, read_subject
from gen.explore.search import stages
from gen.explore.search.acyclic import Acyclic
from gen.explore.search.estimate import may_construct
from gen.explore.search.stages import Options, search

C = """#include <assert.h>
#include <pthread.h>
#define LOAD(p) __atomic_load_n(p, __ATOMIC_RELAXED)
#define STORE(p, v) __atomic_store_n(p, v, __ATOMIC_RELAXED)
static int x, y, a, b, two;
static pthread_t first, second;
static void *one(void *_) {{ {} return 0; }}
static void *other(void *_) {{ b = LOAD(&y); if (b) STORE(&x, 1); return 0; }}
int main(void) {{
    two = 2;
    pthread_create(&first, 0, one, 0);
    pthread_create(&second, 0, other, 0);
    pthread_join(first, 0);
    {}
    pthread_join(second, 0);
    int both = two;
    assert(a + b != both);
}}"""

UPGRADES = """
fn upgrade(a, n) {
  if n == 0 then 0 else (let m = CAS_rlx_rlx(a, n, n + 1) in if m == n then 1 else upgrade(a, m))
}
fn drop_weak(a) {
  if FAA_rel(a + 1, -1) == 1 then (fence_acq(a); free(a); free(a + 1); free(a + 2))
}
fn drop(a) { (if FAA_rel(a, -1) == 1 then (fence_acq(a); [a + 2] := 0)); drop_weak(a) }
fn main() {
  let a = cons(2, 3, 1) in
  fork(assert [a + 2] == 1; drop(a));
  fork(
    (if upgrade(a, R_rlx(a)) then (FAA_rlx(a + 1, 1); assert [a + 2] == 1; drop(a)));
    drop_weak(a)
  );
  (if R_rlx(a + 1) == 1 then (fence_acq(a); [a + 2] := 2));
  drop(a)
}"""


def forking(seed):
    """The last statement of each thread may be left to a child, or to a grandchild."""
    rng = random.Random(seed)
    heirs = [lambda s: s, lambda s: Fork([s]), lambda s: Fork([Fork([s])])]
    return [[*first, rng.choice(heirs)(last)] for *first, last in random_threads(seed)]


def strong(seed):
    return with_seq_cst(random_threads(seed), random.Random(seed))


def cyclic_results(threads, model, monkeypatch):
    """How many there are. Each one alone, with all the others known, must exceed the bound."""
    asked = []

    def unbounded(prefixes, acyclic, confirm):
        asked[:] = [prefixes, acyclic.copy(), set(acyclic.written)]
        return True

    monkeypatch.setattr(stages, "may_construct", unbounded)
    full = search(tied_subject(threads), Options(model, states=True)).tally
    if not asked or full.faults.keys() & {Fault.USE_AFTER_FREE, Fault.DOUBLE_FREE}:
        return 0  # only the listing follows an execution past those
    prefixes, acyclic, written = asked
    lacking = [
        replace(full.copy(), outcomes=full.outcomes - {outcome})
        for outcome in full.outcomes - acyclic.tally.outcomes
    ] + [
        replace(full.copy(), faults={f: s for f, s in full.faults.items() if f is not fault})
        for fault in full.faults.keys() - acyclic.tally.faults.keys()
    ]
    for tally in lacking:
        try:
            known = replace(acyclic, tally=tally, written=written)
            assert may_construct(prefixes, known, lambda *_: False)
        except Restart:  # the prefixes are void, and the search would start again
            return 0
    return len(lacking)


@pytest.mark.parametrize("model", ["yc20", "yc20-xmm"])
@pytest.mark.parametrize("make", [random_threads, random_branches, random_loops, forking, strong])
def test_each_cyclic_result_is_within_the_bound(make, model, monkeypatch):
    found = sum(cyclic_results(make(seed), model, monkeypatch) for seed in range(effort(12, 25)))
    assert found or make is random_loops


@pytest.mark.parametrize("model", ["yc20", "yc20-xmm"])
def test_a_fault_of_the_bound_is_reported_only_if_it_is_constructed(model, monkeypatch):
    def faults(seed):
        found = search(tied_subject(random_branches(seed)), Options(model, states=True))
        return found.tally.faults.keys() - {Fault.LEAK}

    seeds = range(effort(20, 60))
    short = list(map(faults, seeds))
    monkeypatch.setattr(stages, "may_construct", lambda *_: True)
    assert list(map(faults, seeds)) == short


def test_a_unique_reference_needs_its_unlock_to_release(tmp_path, monkeypatch):
    """The count is read after another thread has seen the unlock, and has dropped its reference."""
    text = """
    fn downgrade(w, n) {
      if n == -1 then downgrade(w, R_rlx(w)) else (
        let m = CAS_acq_rlx(w, n, n + 1) in if m != n then downgrade(w, m)
      )
    }
    fn main() {
      let a = cons(2, 1, 0) in
      fork(downgrade(a + 1, R_rlx(a + 1)); FAA_rel(a, -1); [a + 2]);
      (if CAS_acq_rlx(a + 1, 1, -1) == 1 then (
        let n = R_rlx(a) in UNLOCK(a + 1, 1); if n == 1 then (fence_acq(a); [a + 2] := 1)
      ));
      a
    }"""
    monkeypatch.setattr(stages, "may_add", None)  # nothing is listed
    (path := tmp_path / "unique.tied").write_text(text.replace("UNLOCK", "W_rlx"))
    (finding,) = explore_file(path, "yc20-xmm").findings
    assert finding.kind == "data race" and len(finding.execution.construction) == 3
    assert explore_file(path, "rc11").ok
    path.write_text(text.replace("UNLOCK", "W_rel"))
    assert explore_file(path, "yc20-xmm").ok


@pytest.mark.parametrize("seed", range(effort(5, 25)))
def test_what_main_writes_before_it_forks_never_goes_early(seed, monkeypatch):
    first, *others = random_threads(seed)
    before = [Op("W", "rlx", cell, value) for value in (1, 0) for cell in "xy"]
    subject = tied_subject([[*before, *map(Fork, others), *first]])
    short = search(subject, Options("yc20-xmm", states=True)).tally
    monkeypatch.setattr(Acyclic, "committable", lambda _, state, first=0: state.writes(first))
    monkeypatch.setattr(stages, "may_construct", lambda *_: True)
    long = search(subject, Options("yc20-xmm", states=True)).tally
    assert short.outcomes and short.covers(long)


@pytest.mark.parametrize("model", ["c20", "xc20", "yc20", "yc20-xmm"])
@pytest.mark.parametrize(
    "thread, between",
    [("a = LOAD(&x); STORE(&y, 1);", ""), ("a = LOAD(&x);", "STORE(&y, 1);")],
    ids=["before the joins", "through a join"],
)
def test_a_thread_that_joins_a_cycle_may_read_what_is_older(tmp_path, thread, between, model):
    (path := tmp_path / "joins.c").write_text(C.format(thread, between))
    assert [f.kind for f in explore_file(path, model).findings] == ["failed assertion"]


@pytest.mark.parametrize("model", ["yc20", "yc20-xmm"])
def test_two_counters_with_a_cas_loop_need_no_listing(tmp_path, model):
    (path := tmp_path / "weak.tied").write_text(UPGRADES)
    rc11, found = (search(read_subject(str(path)), Options(m)) for m in ("rc11", model))
    assert not (found.tally.faults or found.tally.cuts or found.exhausted or found.construction)
    assert found.budget.steps < 10 * rc11.budget.steps
