"""Loops, by their invariants."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin
from gen.prove import logic
from gen.prove.execute import joins
from gen.prove.execute.control import Runner, branch
from gen.prove.execute.frames import Frame, enter, go_round
from gen.prove.state.assembly import Assembly, side_conditions
from gen.prove.state.path import State, each
from gen.prove.state.produce import produce
from gen.prove.state.steps import Loop, Unroll
from gen.prove.substitution import Values, expression

_MAX_UNROLLED = 16


def _turn(
    run: Runner,
    node: c.While | c.For,
    scope: Values,
    after: a.Assertion,
    frame: Frame,
    state: State,
) -> list[State]:
    ends = run(state, node.body, scope, "r")
    return each(ends, lambda end: go_round(replace(end, span=node.span), after, frame))


def while_loop(run: Runner, state: State, node: c.While, scope: Values) -> list[State]:
    invariant = state.context.instantiate(node.invariant or a.Pure(TRUE, span=node.span), scope)

    def loop(entry: State, frame: Frame, assembly: Assembly) -> list[State]:
        whole = a.Star((invariant, *frame), span=node.span)
        heads = produce(entry.step(Loop(whole, None, assembly), *side_conditions(assembly)), whole)
        sides = partial(_turn, run, node, scope, invariant, frame), lambda done: [done.giving()]
        return each(heads, lambda head: branch(run, head, node.condition, scope, *sides))

    return enter(state, invariant, loop)


def _unrolled(
    run: Runner, state: State, node: c.For, scope: Values, low: int, high: int
) -> list[State]:
    def turn(index: int, path: State) -> list[State]:
        stated = (expression(e, scope) for e in (node.low, node.high))
        bounds = map(logic.equals, stated, (Num(low), Num(high)))
        path = replace(path, span=node.span).step(Unroll(index, high), *bounds)
        if index >= high:
            return [path.giving()]
        return joins.joined(run, path, node.body, {**scope, node.name: Num(index)}, "r", None)

    paths = [state]
    for index in range(low, max(low, high) + 1):
        paths = each(paths, partial(turn, index))
    return paths


def for_loop(run: Runner, state: State, node: c.For, scope: Values) -> list[State]:
    context = state.context
    low, high = (expression(e, scope) for e in (node.low, node.high))
    match state.folded(low), state.folded(high):
        case Num(first), Num(last) if context.thorough and not node.invariant:
            if last - first <= _MAX_UNROLLED:
                return _unrolled(run, state, node, scope, first, last)

    def at(index: Expr) -> a.Assertion:
        stated = node.invariant or a.Pure(TRUE, span=node.span)
        return context.instantiate(stated, {**scope, node.name: index})

    def loop(entry: State, frame: Frame, assembly: Assembly) -> list[State]:
        counter = context.variable(node.name)
        index = Var(counter.name)
        whole = a.Star((at(index), *frame), span=node.span)
        entry = entry.step(Loop(whole, (counter, low, high), assembly), *side_conditions(assembly))
        inside = conjoin([logic.at_most(low, index), Binary("<", index, high)])
        ran = conjoin([logic.at_most(low, high), logic.equals(index, high)])
        after = Binary("or", ran, conjoin([Binary("<", high, low), logic.equals(index, low)]))
        inner, following = {**scope, node.name: index}, at(Binary("+", index, logic.ONE))
        heads = produce(entry, whole, counter, context.fact(inside))
        turns = each(heads, partial(_turn, run, node, inner, following, frame))
        return turns + produce(entry.giving(), whole, counter, context.fact(after))

    return enter(state, at(low), loop)
