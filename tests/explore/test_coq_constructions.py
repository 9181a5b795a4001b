"""Coq's checker accepts the constructions that the explorer finds for random programs."""

import pytest
import random_litmus
from constructed_graphs import constructions
from coq_stages import stages

from gen.base.source import Source
from gen.coq import commands, names
from gen.frontend.tied.load import parse_closed
from gen.ir.flat.flatten import program_subject

CHECKERS = {"yc20": "check_yc20_step", "yc20-xmm": "check_xmm_step"}
SEEDS = range(70)


def random_programs(monkeypatch):
    """`main` allocates the cells and forks the threads. The explorer leaves `free` out of mo."""
    monkeypatch.setattr(random_litmus, "ADDRESSES", {"x": "m", "y": "m + 1", "z": "m + 2"})
    for seed in SEEDS:
        for threads in random_litmus.random_threads(seed), random_litmus.random_branches(seed):
            text = random_litmus.tied_text(threads).rpartition("\n")[0].replace("() {", "(m) {")
            calls = [f"fork(t{number}(m))" for number in range(len(threads))]
            if seed % 2:
                calls[-1] = calls[-1].removeprefix("fork")
            text += f"\nfn main() {{ let m = cons(0, 0, 0) in {'; '.join(calls)} }}"
            if "free" not in text:
                yield parse_closed(Source("random.tied", text)).functions


def moved(steps):
    return sum(new != old for step in steps for new, old in step.committed.items())


@pytest.mark.parametrize("model", CHECKERS)
def test_coq_accepts_what_the_explorer_constructs(coq, monkeypatch, model):
    """Of each program, the construction with the most steps and moved events."""
    taken = []
    lines = ["From Tied Require Import lang.notation soundness.examples.constructions."]
    for number, functions in enumerate(random_programs(monkeypatch)):
        found = constructions(program_subject(functions), model)
        if not (steps := max(found, key=lambda steps: (len(steps), moved(steps)), default=())):
            continue
        taken.append(steps)
        code = (f"({names.string(name)}, {commands.function(f)})" for name, f in functions.items())
        *earlier, last = stages(steps)
        lines += [
            f"Definition P{number} : program := {names.listed(code)}%Z.",
            f'Goal check_stages P{number} (Call "main" []) {CHECKERS[model]} None',
            f"  {names.listed(earlier)} {last} = true.",
            "Proof. vm_cast_no_check (eq_refl true). Qed.",
        ]
    assert len(taken) >= 30
    assert any(map(moved, taken)) and any(len(steps) > 1 for steps in taken)
    outcome = coq("\n".join(lines))
    assert outcome.ok, outcome.output[-3000:]
