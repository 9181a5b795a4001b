"""Branches, and the end of a path."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gen.base.diagnostics import Diagnostic
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import TRUE, negate
from gen.ir.show import show
from gen.prove import logic
from gen.prove.entail.consume import settle
from gen.prove.state import opening
from gen.prove.state.assembly import Assembly, side_conditions
from gen.prove.state.chunks import Chunk
from gen.prove.state.merging import rejoin
from gen.prove.state.path import State, each
from gen.prove.state.steps import Branch, Finish
from gen.prove.substitution import Values, expression

Runner = Callable[[State, c.Command, Values, str], list[State]]
"""`commands.run`, which the compound commands call back."""

Onwards = Callable[[State], list[State]]

_SHOWN = 8


def branch(
    run: Runner, state: State, test: c.Command, scope: Values, then: Onwards, otherwise: Onwards
) -> list[State]:
    def decide(path: State) -> list[State]:
        conditions = path.value, negate(path.value)
        yes, no = map(path.allows, conditions)
        if yes != no:
            return (then if yes else otherwise)(path.step(Branch(yes), conditions[no], TRUE))
        if not yes:
            return [path.contradict(path.value)]
        facts = path.context.fact(conditions[0]), path.context.fact(conditions[1])
        split = path.step(Branch(facts))
        first, second = (rejoin(split.having(fact), path.value) for fact in facts)
        return then(opening.decided(path, first)) + otherwise(opening.decided(path, second))

    if isinstance(test, c.Ret):  # the step of the branch evaluates it
        return decide(replace(state, span=test.span, value=expression(test.value, scope)))
    return each(run(state, test, scope, "test"), decide)


def conclude(state: State, assembly: Assembly, place: str) -> State:
    """Whatever the path still holds is given up, with a warning if that is memory."""
    state, leak = settle(state), None
    if lost := [show(chunk.assertion) for chunk in state.chunks if _is_memory(state, chunk)]:
        message = f"{place} leaks `{' * '.join(lost[:_SHOWN])}`"
        message += f" and {len(lost) - _SHOWN} more" * (len(lost) > _SHOWN)
        leak = Diagnostic(state.span, message, "warning")
    return replace(state.step(Finish(assembly, leak), *side_conditions(assembly)), closed=True)


def _is_memory(state: State, chunk: Chunk) -> bool:
    # Under C20 an atomic location is never freed.
    freeable = state.context.project.spec.model != "c20"
    match chunk.atom:
        case a.Ghost() | a.Range(body=a.Ghost()):
            return False
        case a.Range(_, low, high):
            return chunk.share == a.WHOLE and not state.entails(logic.at_most(high, low))
        case a.Apply(family) if state.context.is_recursive(family):
            inside = opening.unfold(replace(state, chunks=(chunk,)), chunk)
            return not inside or any(
                isinstance(x.atom, a.Apply) or _is_memory(inside, x) for x in inside.chunks
            )
        case a.PointsTo() | a.Apply():
            return chunk.share == a.WHOLE
        case a.Handle() | a.Sole():
            return freeable and chunk.share == a.WHOLE
        case a.Tokens(protocol, token, _, count):
            layout = state.context.layouts[protocol]
            matters = layout.guarded and (freeable or layout.pool(token).resource is not None)
            return matters and chunk.share == a.WHOLE and not state.equal(count, logic.ZERO)
