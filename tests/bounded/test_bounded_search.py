"""The sizes of smallest counterexamples, and the agreement of the two searches."""

import csv
import random
from pathlib import Path

import pytest
from effort import effort
from random_atomics import goals, random_atomic
from two_searches import assert_searches_agree

from gen.frontend.yaml.load import load_spec
from gen.lemmas.bounded.counterexample import Counterexample, refute
from gen.lemmas.bounded.encoding import solve
from gen.lemmas.bounded.query import Goal, NotFound, against
from gen.lemmas.bounded.trace import Role, Trace
from gen.solver import Session, Unsat

SPECS = Path(__file__).parent / "specs"


def search(path, obligation, form=None, **bounds):
    spec = load_spec(path)
    atomic_name, name = obligation.split(".", 1)
    atomic = spec.atomics[atomic_name]
    (goal,) = [goal for goal in goals(atomic) if goal.name == name]
    return refute(atomic, form or spec.consistency, goal, **{"timeout": 120, **bounds})


def test_the_cases_have_the_listed_sizes(cases):
    with (cases / "expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) == 67
    for row in rows:
        found = search(cases / row["file"], row["obligation"], max_events=8)
        size = str(found.size) if isinstance(found, Counterexample) else "-"
        assert size == row["smallest_counterexample_events"], row


@pytest.mark.parametrize(
    ("file", "obligation", "size"),
    [("spinlock.yaml", "lock.exclusive", 3), ("arc_unique.yaml", "counter.sole_owner", 2)],
)
def test_the_papers_consistency_is_too_weak(cases, file, obligation, size):
    assert search(cases / file, obligation, "paper").size == size


# The later seeds need executed events that are concurrent with the subject, and come before it.
@pytest.mark.parametrize("seed", [*range(effort(2, 12)), 184, 349, 572, 770])
def test_enumeration_finds_what_the_definitions_do(seed):
    atomic = random_atomic(random.Random(seed))
    with Session(120) as session:
        for form in ("paper", "prefix"):
            for goal in goals(atomic):
                assert_searches_agree(atomic, form, goal, session)


def test_a_long_counterexample():
    found = search(SPECS / "crowd.yaml", "pending.all_arrived")
    assert found.size == 21
    assert len(found.trace.playing(Role.LEFT_OUT)) == 1


def test_the_solver_takes_over_where_there_are_too_many_states(cases, monkeypatch):
    monkeypatch.setattr("gen.lemmas.bounded.search.MAX_STATES", 2)
    path = cases / "arc_release_fence.yaml"
    found = search(path, "counter.no_references_left")
    assert found.size == 5
    assert [event.thread for event in found.trace.events].count(1) == 4
    assert search(path, "counter.one_last_decrement") == NotFound(6)


def test_a_parameter_that_no_sample_guesses():
    found = search(SPECS / "batch.yaml", "counter.never_many")
    assert [event.step.arguments for event in found.trace.events] == [(("n", 994),)]


def test_parameters_obey_their_side_condition():
    found = search(SPECS / "batch.yaml", "counter.too_early")
    amounts = [dict(event.step.arguments)["n"] for event in found.trace.events]
    assert len(amounts) == 2 and min(amounts) >= 1 and sum(amounts) == 7
    assert search(SPECS / "batch.yaml", "counter.none_left", max_events=4) == NotFound(4)


def test_bitwise_operations():
    found = search(SPECS / "bits.yaml", "word.exclusive")
    assert [event.step.written for event in found.trace.events] == [1, 5, 4, 5]
    query = against(found.atomic, found.form, found.goal)
    with Session(120) as session:
        assert solve(query, 3, session) == Unsat()
        assert isinstance(solve(query, 4, session), Trace)


def test_amounts_that_depend_on_the_result():
    found = search(SPECS / "bits.yaml", "tickets.small")
    assert (found.size, found.json()["frame"]) == (4, {"worth": 3})


def test_the_same_counterexample_on_every_run():
    runs = [search(SPECS / "batch.yaml", "counter.never_many").json() for _ in range(2)]
    assert runs[0] == runs[1]


def test_a_finite_search_says_that_it_is_complete(cases):
    found = search(cases / "once.yaml", "state.after_publish")
    assert str(found) == "a search found no counterexample of any length"


def test_running_out_of_time_is_said():
    found = search(SPECS / "crowd.yaml", "pending.all_arrived", timeout=-1)
    assert found == NotFound(0, trouble="it ran out of time")


def test_a_broken_solver_loses_only_what_needs_it(tmp_path, monkeypatch):
    atomic = load_spec(SPECS / "batch.yaml").atomics["counter"]
    broken = tmp_path / "z3"
    broken.write_text("#!/bin/sh\nexit 1\n")
    broken.chmod(0o755)
    monkeypatch.setenv("TIEDGEN_Z3", str(broken))
    sampled = refute(atomic, "prefix", Goal("drop", atomic.lemmas["too_early"]), timeout=60)
    missed = refute(atomic, "prefix", Goal("add", atomic.lemmas["never_many"]), timeout=60)
    assert sampled.size == 2
    assert missed.events == 0 and "z3" in missed.trouble
