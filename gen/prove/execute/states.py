"""An operation under a protocol that has a state: the thread opens it, and proves it anew."""

from __future__ import annotations

from dataclasses import replace

from gen.ir import assertions as a
from gen.ir.expr import Expr, Var, show
from gen.prove.entail import consume
from gen.prove.entail.structure import prove
from gen.prove.execute.calls import Postcondition
from gen.prove.protocols import contracts, states
from gen.prove.protocols.instances import Instance
from gen.prove.state import opening, steps
from gen.prove.state.assembly import side_conditions
from gen.prove.state.path import State, each
from gen.prove.state.produce import produce
from gen.prove.substitution import Values, as_argument, expression


def operate(
    state: State, step: steps.Operate, post: Postcondition, subject: str, hint: str
) -> list[State]:
    """`step` has just taken the tokens that the operation needs."""
    context, layout = state.context, step.instance.layout
    told = contracts.contract(layout, step.rule).telling
    assert told
    general = Instance(layout, tuple(map(as_argument, layout.protocol.params)))

    def counts(names: dict[str, str]) -> tuple[list[a.Param], Values]:
        fresh = [context.variable(token) for token in names.values()]
        return fresh, {name: Var(x.name) for name, x in zip(names, fresh, strict=True)}

    was = {states.before(token): token for token in told.before}
    guarding: list[State] = []
    if told.needs:
        state, (variables, values) = state.step(steps.Guard()), counts(was)
        values = {**post.values, **values}
        paths = produce(state, context.instantiate(told.opened(general, False), values), *variables)
        needs = expression(told.needs, values)
        guarding = each(paths, lambda path: [_show(path, subject, needs, step)])

    result = context.variable(hint)
    variables, values = counts(was | {states.after(token): token for token in told.after})
    values = {**post.values, **values, post.result: Var(result.name)}
    opened = context.instantiate(told.opened(general, True), values)

    def close(path: State) -> list[State]:
        wanted = context.instantiate(told.closed(general), values)
        keeping = f"after {subject}, the protocol `{layout.protocol.name}`"
        ends = []
        for end, made in consume.attempt(
            path, keeping, lambda m: consume.finished(*prove(m, wanted))
        ):
            end = end.step(steps.Close(made), *side_conditions(made))
            ends += produce(end, context.instantiate(post.ensures, values))
        return each(ends, lambda end: [opening.tidy(end)])

    return guarding + each(
        produce(state.giving(Var(result.name)), opened, result, *variables), close
    )


def _show(state: State, subject: str, needs: Expr, step: steps.Operate) -> State:
    if not state.entails(needs):
        operation = step.rule.operation
        message = f"{subject} needs its guard, `{show(operation.guard)}`, which may be false here"
        values = zip(reversed(operation.params), reversed(step.arguments), strict=False)
        ghosts = [
            f"{name} = {show(value)}"
            for name, value in values
            if name in operation.ghost_params and isinstance(value, Expr)
        ]
        notes = [f"it is performed `with ({', '.join(reversed(ghosts))})`"] * bool(ghosts)
        raise state.failure(message, *notes, about=[needs])
    return replace(state.step(steps.Show(), needs), closed=True)
