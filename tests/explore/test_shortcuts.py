"""Each rule that prunes or merges, against the same search without it, on seeded random tests."""

import random
from itertools import product

import pytest
from effort import effort
from random_litmus import (
    litmus_text,
    random_counters,
    random_counting_test,
    random_locks,
    random_loops,
    random_threads,
)
from test_definitions import tied_subject

from gen.base.source import Source
from gen.explore.budget import Budget
from gen.explore.machine.steps import Steps
from gen.explore.search import acyclic, promises, waits
from gen.explore.search.cyclic import Enumeration
from gen.explore.search.stages import Options, search
from gen.explore.search.tally import Tally
from gen.explore.threads import futures
from gen.frontend.litmus.load import read_litmus
from gen.frontend.tied.load import parse_closed
from gen.ir.flat.flatten import program_subject


def results(subject, model):
    found = search(subject, Options(model, states=True))
    assert not found.exhausted
    return found.tally.outcomes, found.tally.faults.keys(), found.tally.cuts


def symmetric_test(seed):
    first, second, *_ = random_threads(1000 + seed)
    return read_litmus(Source("random.litmus", litmus_text([first[-2:], second, first[-2:]])))


def counters(seed):
    return program_subject(parse_closed(Source("random.tied", random_counters(seed))).functions)


class Credulous:
    def may_close(self, state):
        return True


@pytest.mark.parametrize("seed", range(effort(6, 30)))
def test_the_whole_search_against_a_plain_listing(seed, monkeypatch):
    subject = symmetric_test(seed)
    found = search(subject, Options("c20")).tally

    monkeypatch.setattr(promises, "cycle_possible", lambda steps, state: True)
    budget = Budget(600)
    steps, listed = Steps(subject, 2, budget), Tally(subject, budget)
    start = steps.begin()
    listing = Enumeration(promises.Promises(steps), Credulous(), listed)
    for state in listing.executions(start):
        listed.note_faults(state)
        listed.note_end(state, permute=False)
    assert found.faults.keys() == listed.faults.keys()
    assert found.outcomes == listed.outcomes or found.cuts & listed.cuts


@pytest.mark.parametrize("seed", range(effort(6, 30)))
def test_merged_states_have_the_same_future(seed, monkeypatch):
    subject = read_litmus(Source("counting.litmus", random_counting_test(seed)))
    merged = results(subject, "rc11")
    monkeypatch.setattr(acyclic, "fingerprint", lambda s, *_: repr(_whole(s.graph())).encode())
    assert results(subject, "rc11") == merged


def _whole(graph):
    return [sorted(map(repr, part)) for part in graph.signature()]


@pytest.mark.parametrize("seed", range(effort(6, 30)))
def test_counts_in_one_order(seed, monkeypatch):
    subject, models = counters(seed), ("rc11", "c20", "yc20")
    short = [results(subject, model) for model in models]
    monkeypatch.setattr(Steps, "commutes", lambda *_: False)
    assert [results(subject, model) for model in models] == short


@pytest.mark.parametrize("seed", range(effort(2, 15)))
def test_cycles_left_unlisted_add_nothing(seed, monkeypatch):
    subjects = symmetric_test(100 + seed), counters(100 + seed)
    short = [results(subject, "c20") for subject in subjects]
    monkeypatch.setattr("gen.explore.search.stages.may_add", lambda *_: True)
    assert [results(subject, "c20") for subject in subjects] == short


@pytest.mark.parametrize("seed", range(effort(2, 15)))
def test_the_outline_of_a_future_is_enough(seed, monkeypatch):
    subjects = symmetric_test(200 + seed), counters(200 + seed)
    exact = [results(subject, "c20") for subject in subjects]
    monkeypatch.setattr(futures, "unbounded", lambda local: local.running)
    assert [results(subject, "c20") for subject in subjects] == exact


@pytest.mark.parametrize("seed", range(effort(4, 30)))
def test_reads_taken_together_with_the_next_write(seed, monkeypatch):
    """A program's search stops at a race, which lets it take more together."""
    subjects = [tied_subject(make(seed)) for make in (random_threads, random_loops)]
    subjects.append(counters(300 + seed))

    def verdicts():
        for subject, model in product(subjects, ("rc11", "yc20")):
            found = search(subject, Options(model))
            yield found.stopped or (found.tally.outcomes, found.tally.faults.keys())

    together = list(verdicts())
    monkeypatch.setattr(acyclic.Acyclic, "_successors", _every_step)
    assert list(verdicts()) == together


@pytest.mark.parametrize("seed", range(effort(6, 30)))
def test_a_shielded_read_need_not_wait(seed, monkeypatch):
    subject = program_subject(parse_closed(Source("locks.tied", random_locks(seed))).functions)
    short = results(subject, "yc20")
    monkeypatch.setattr(acyclic, "shielded", lambda *_: False)
    monkeypatch.setattr(waits, "_takes_only_releases", lambda *_: False)
    assert results(subject, "yc20") == short


@pytest.mark.parametrize("seed", range(effort(1, 8)))
def test_a_retry_on_a_promised_value_adds_nothing(seed, monkeypatch):
    rng = random.Random(seed)

    def thread(mine, theirs):
        store = rng.choice(["W_rlx({}, 1)", "FAA_rlx({}, 2)", "if n == 1 then W_rlx({}, 1)"])
        first = rng.choice([f"add({mine}, R_rlx({mine}))", f"R_rlx({mine})"][: 1 + (mine != "c")])
        return f"let n = {first} in ({store.format(theirs)}); n"

    text = f"""
    fn add(c, n) {{ let m = CAS_rlx_rlx(c, n, n + 1) in if m == n then n else add(c, m) }}
    fn main() {{ let c = cons(0, 0) in fork({thread("c + 1", "c")}); {thread("c", "c + 1")} }}"""
    subject = program_subject(parse_closed(Source("retries.tied", text)).functions)
    short = search(subject, Options("c20", unroll=2)).tally
    monkeypatch.setattr(promises.Promises, "_retries", lambda *_: False)
    long = search(subject, Options("c20", unroll=2)).tally
    assert short.outcomes and short.covers(long) and long.covers(short)


def _every_step(self, state, postponed):
    active = self.steps.active(state)
    if not active:
        self.ended = True
        self.tally.note_end(state, permute=True)
        self.tally.note_hang(self.steps, state)
    writing = [index for index in active if not state.threads[index].local.reading]
    postponed += [state] * (self.cycles and bool(active) and not writing)
    return self._take(state, writing[:1] or active), True
