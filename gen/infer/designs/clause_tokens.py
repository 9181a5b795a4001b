"""Where the tokens come from that only a protocol's clauses name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import islice, permutations

from gen.infer.designs.flow import Flow, Stage
from gen.infer.designs.operations import Outcome
from gen.infer.lemmas import runs
from gen.ir.expr import TRUE, Expr, Var, evaluate
from gen.ir.program import Clause
from gen.ir.spec import RESULT, Atomic
from gen.prove.logic import ONE, ZERO

_MAX_PLACEMENTS = 400


class Mirror(Enum):
    """Every write adds that value to the count, so that a clause can name a stored pointer."""

    WRITTEN = auto()
    OVERWRITTEN = auto()


Place = Stage | Mirror | tuple[Outcome, ...]
"""The stage that a token stands for, the values that it adds up, or the outcomes that make one."""

Placement = Mapping[str, Place]


def placements(flow: Flow, loose: Sequence[str], mirrors: bool) -> Iterator[Placement]:
    """Two tokens in one place say no more than one, and one that nothing makes says nothing."""
    outcomes = [x for action in flow.actions for x in action.outcomes if x not in flow.retries]
    alike = (tuple(y for y in outcomes if flow.effect(x) == flow.effect(y)) for x in outcomes)
    makers = dict.fromkeys([*alike, *((outcome,) for outcome in outcomes)])
    options: list[Place] = [*(Mirror if mirrors else ()), *flow.stages, *makers]
    choices = permutations([*options, *[()] * (len(loose) - len(options))], len(loose))
    return (dict(zip(loose, choice, strict=True)) for choice in islice(choices, _MAX_PLACEMENTS))


def made(placement: Placement, outcome: Outcome) -> dict[str, Expr]:
    amounts: dict[str, Expr] = {}
    written = next(outcome.action.op.outcomes(Var(RESULT))).written
    for token, place in placement.items():
        if isinstance(place, tuple) and outcome in place:
            amounts[token] = ONE
        elif isinstance(place, Mirror) and outcome.writes and written:
            amounts[token] = written if place is Mirror.WRITTEN else Var(RESULT)
    return {token: amount for token, amount in amounts.items() if amount != ZERO}


def oddities(
    atomic: Atomic, flow: Flow, placement: Placement, clauses: Sequence[Clause]
) -> tuple[int, ...]:
    """How often runs move a clause's resource as no proof can, and as few do; then ties."""
    samples, grave, slight = runs.run(atomic, brief=True), 0, 0
    outcomes = [outcome for action in flow.actions for outcome in action.outcomes]
    for clause in (clause for clause in clauses if clause.condition != TRUE):
        moves = 0
        for outcome, steps in zip(outcomes, samples.values(), strict=True):
            changes = {_is_open(clause, x.after) - _is_open(clause, x.before) for x in steps}
            moves += len(changes - {0})
            grave += 1 in changes and not outcome.writes and not outcome.action.op.code.ghost
            grave += any(
                x.after.get(clause.token or "") and not _is_open(clause, x.after) for x in steps
            )
            slight += 1 in changes and not outcome.mode.releases
            slight += -1 in changes and not outcome.mode.acquires
            slight += 2 * (len(changes) > 1)
        grave += not moves
    seen = {k for steps in samples.values() for x in steps for k, n in x.after.items() if n}
    # A count that goes with the writes is bound to the cell's value, which eases the lemmas.
    unwritten = sum(not x.writes and bool(made(placement, x)) for x in outcomes)
    mirrored = sum(isinstance(place, Mirror) for place in placement.values())
    return grave + len(atomic.components.keys() - seen), slight, -mirrored, unwritten


def _is_open(clause: Clause, counts: Mapping[str, int]) -> bool:
    return bool(evaluate(clause.condition, counts))
