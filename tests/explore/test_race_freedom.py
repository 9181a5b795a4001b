"""A search for counterexamples to Theorem 2, among programs that are safe for a simple reason.

They use plain cells, flags that synchronise, and one relaxed switch that a thread of its own sets.
Such a program has the same faults whatever the switch reads, so RC11 shows whether it is safe.
"""

import random
from functools import cache

import pytest
from effort import effort

from gen.base.source import Source
from gen.explore.faults import Fault
from gen.explore.search.stages import Options, search
from gen.frontend.tied.load import parse_closed
from gen.ir.flat.flatten import program_subject


def random_program(seed):
    """One branch of each thread takes turns at the cells. The other has some of the same accesses
    and no synchronisation, behind tests that only a committed read can pass."""
    rng = random.Random(seed)
    cells = rng.sample(["m + 1", "m + 2"], 2)
    turns = [[f"[{cells[0]}] := 1"], [f"[{cells[0]}]", f"[{cells[1]}] := 1"], [f"[{cells[1]}]"]]

    def signal(turn):
        flag = f"m + {3 + turn}"
        return rng.choice([f"W_rel({flag}, 1)", f"fence_rel(m); W_rlx({flag}, 1)"])

    def after(turn, rest):
        flag = f"m + {3 + turn}"
        fenced = f"(if R_rlx({flag}) then (fence_acq(m); {rest}))"
        return rng.choice([f"(if R_acq({flag}) then ({rest}))", fenced])

    def thread(number):
        body = rng.choice(["R_rlx(m)", "R_rlx(m)", "()"])
        for turn in reversed(range(number, 3, 2)):
            body = after(turn, "; ".join([*turns[turn], signal(turn + 1), body]))
        body = f"{signal(0)}; {body}" if number else body
        other = f"if [{cells[1 - number]}] == 1 then [{cells[number]}] := 1"
        other = rng.choice([other, other, f"fork({other})", f"fence_rel(m); {other}"])
        other = rng.choice([other] * 6 + [f"[{cells[number]}] := 1", f"R_rlx(m); {other}"])
        return f"if R_rlx(m) == 0 then ({body}) else ({other})"

    last = rng.choice(["fork({})", "({})"]).format(thread(1))
    start = "let m = cons(0, 0, 0, 0, 0, 0, 0) in fork(W_rlx(m, 1));"
    return f"fn main() {{ {start} fork({thread(0)}); {last}; m }}"


@cache
def races(seed, model):
    source = Source("random.tied", random_program(seed))
    found = search(program_subject(parse_closed(source).functions), Options(model))
    assert not (found.exhausted or found.tally.cuts)
    return Fault.RACE in found.tally.faults


def broken(model, seeds):
    return [seed for seed in seeds if not races(seed, "rc11") and races(seed, model)]


def test_yc20_xmm_keeps_them_free_of_races():
    assert not broken("yc20-xmm", range(effort(10, 60)))


@pytest.mark.parametrize("model", ["yc20", "xc20"])
def test_the_other_forms_of_re_execution_do_not(model):
    assert any(broken(model, [seed]) for seed in range(60))
