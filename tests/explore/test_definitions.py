"""The explorer against the brute-force models, on seeded random tests."""

import random
from dataclasses import replace

import pytest
from effort import effort
from literal_models import verdicts
from random_litmus import (
    ADDRESSES,
    litmus_text,
    random_branches,
    random_loops,
    random_seq_cst,
    random_threads,
    tied_text,
    with_seq_cst,
)

from gen.base.source import Source
from gen.explore.faults import Fault
from gen.explore.models.rules import RULES
from gen.explore.search.stages import Options, search
from gen.explore.search.tally import Cut
from gen.frontend.litmus.load import read_litmus
from gen.frontend.tied.load import parse_closed
from gen.ir.flat.flatten import program_subject
from gen.ir.flat.subject import MODELS, Observed


def tied_subject(threads):
    """Like a litmus test, it starts with its cells and its threads, and shows them at the end."""
    subject = program_subject(parse_closed(Source("random.tied", tied_text(threads))).functions)
    (main,), numbers = subject.roots, range(len(threads))
    return replace(
        subject,
        roots=tuple(
            replace(main, code=replace(main.code), entry=main.code.entries[f"t{n}"])
            for n in numbers
        ),
        memory=dict.fromkeys(ADDRESSES.values(), 0),
        names={address: cell for cell, address in ADDRESSES.items()},
        shown=(
            *(Observed("log", n, 0) for n in numbers),
            *(Observed(cell, None, address) for cell, address in ADDRESSES.items()),
        ),
    )


def compare(threads, subject, models=MODELS):
    for model in models:
        found = search(subject, Options(model, states=True))
        tally, expected = found.tally, verdicts(threads, model)
        assert not found.exhausted
        race = Fault.RACE in tally.faults
        stale = not tally.faults.keys().isdisjoint({Fault.USE_AFTER_FREE, Fault.DOUBLE_FREE})
        if Cut.THIN_AIR in tally.cuts:
            assert model == "c20" and tally.outcomes & expected.states
        elif expected.stale:  # an execution is not followed past that
            assert race or stale, model
        elif tally.cuts:
            assert tally.cuts == {Cut.IDLING} and RULES[model].re_executes
            assert tally.outcomes <= expected.states and race <= expected.race, model
        else:
            assert (tally.outcomes, race, stale, Fault.HANG in tally.faults) == expected, model


# Seeds 21, 25 and 32 tell XC20 from YC20, and 75 and 76 need two Re-Execute steps.
@pytest.mark.parametrize("seed", effort([0, 1, 21], [*range(26), 32, 75, 76]))
def test_straight_threads(seed):
    threads = random_threads(seed)
    compare(threads, read_litmus(Source("random.litmus", litmus_text(threads))))


@pytest.mark.parametrize("seed", effort([0, 1, 27, 35], range(40)))
def test_branches_of_unequal_length_with_forks_and_frees(seed):
    threads = random_branches(seed)
    compare(threads, tied_subject(threads))


@pytest.mark.parametrize("seed", effort([0, 1, 8], range(30)))
def test_loops_with_bodies(seed):
    threads = random_loops(seed)
    compare(threads, tied_subject(threads))


@pytest.mark.parametrize("seed", range(effort(5, 60)))
def test_rings_with_seq_cst(seed):
    threads = random_seq_cst(seed)
    compare(threads, read_litmus(Source("random.litmus", litmus_text(threads))), ["rc11", "c20"])


@pytest.mark.parametrize("seed", range(effort(1, 15)))
@pytest.mark.parametrize("generate", [random_threads, random_branches, random_loops])
def test_cycles_and_loops_with_seq_cst(generate, seed):
    threads = with_seq_cst(generate(seed), random.Random(seed))
    compare(threads, tied_subject(threads))
