"""Loops, by their invariants."""

from __future__ import annotations

from functools import partial

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin
from gen.prove import joins, logic
from gen.prove.assembly import Assembly
from gen.prove.control import Runner, branch
from gen.prove.frames import Frame, enter, go_round
from gen.prove.instantiation import Values, expression
from gen.prove.produce import produce
from gen.prove.state import State
from gen.prove.triples import Outcome

_MAX_UNROLLED = 16


def while_loop(run: Runner, state: State, node: c.While, scope: Values) -> list[Outcome]:
    invariant = state.context.instantiate(node.invariant or a.Pure(TRUE, span=node.span), scope)

    def loop(entry: State, frame: Frame, assembly: Assembly) -> list[Outcome]:
        whole = a.Star((invariant, *frame), span=node.span)
        handed = f'"[{assembly.hypotheses}] []"'
        entry.say(f"iApply (exec_while {entry.printer.closed(whole)} with {handed}).")
        assembly.write(entry.script.open(), node.span)
        entry.chunks, entry.loans = [], []
        exits: list[Outcome] = []
        for head in produce(entry, whole, lambda pattern: f'iIntros "!> {pattern}".'):
            for path, value in run(head, node.condition, scope, "test"):
                again, done = branch(path, value)
                for end, _ in run(again, node.body, scope, "r") if again else []:
                    end.span = node.span
                    go_round(end, invariant, frame)
                exits += [(done, logic.ZERO)] if done else []
        return exits

    return enter(state, invariant, loop)


def _unrolled(run: Runner, state: State, node: c.For, scope: Values, turns: range) -> list[Outcome]:
    bounds = [expression(e, scope) for e in (node.low, node.high)]

    def step(path: State, lemma: str, index: int) -> None:
        path.span, evaluates = node.span, path.by("evaluates", *bounds)
        limits = f"{coq.integer(Num(index))} {coq.integer(Num(turns.stop))}"
        path.say(f"iApply ({lemma} {limits}); [{evaluates}|{evaluates}|reflexivity|].")

    paths = [state]
    for index in turns:
        inner = {**scope, node.name: Num(index)}
        for path in paths:
            step(path, "exec_for_turn", index)
        turn = partial(run, command=node.body, scope=inner, hint="r")
        paths = [end for path in paths for end, _ in joins.joined(path, None, "r", turn)]
    for path in paths:
        step(path, "exec_for_end", max(turns.start, turns.stop))
    return [(path, logic.ZERO) for path in paths]


def for_loop(run: Runner, state: State, node: c.For, scope: Values) -> list[Outcome]:
    context = state.context
    low, high = (expression(e, scope) for e in (node.low, node.high))
    first, last = state.folded(low), state.folded(high)
    if context.thorough and not node.invariant and isinstance(first, Num) and isinstance(last, Num):
        turns = range(first.value, last.value)
        if turns.stop - turns.start <= _MAX_UNROLLED:
            return _unrolled(run, state, node, scope, turns)

    def at(index: Expr) -> a.Assertion:
        stated = node.invariant or a.Pure(TRUE, span=node.span)
        return context.instantiate(stated, {**scope, node.name: index})

    def start(path: State, frame: Frame, last: bool) -> tuple[list[State], Var]:
        index = Var(path.declare(node.name))
        bounds = conjoin([logic.at_most(low, index), Binary("<", index, high)])
        if last:
            ran = conjoin([logic.at_most(low, high), logic.equals(index, high)])
            bounds = Binary("or", ran, conjoin([Binary("<", high, low), logic.equals(index, low)]))
        intro = f"%{names.variable(index.name)} %{path.assume(bounds)}"
        intro = intro if last else f"!> {intro}"
        whole = a.Star((at(index), *frame), span=node.span)
        return produce(path, whole, lambda p: f'iIntros "{intro} {p}".', bounds), index

    def loop(entry: State, frame: Frame, assembly: Assembly) -> list[Outcome]:
        bound = context.fresh(node.name)
        whole = entry.printer.assertion(a.Star((at(Var(bound)), *frame), span=node.span))
        entry.say(f"iApply (exec_for (λ {names.variable(bound)}, {whole})%I")
        limits = f"{coq.integer(low)} {coq.integer(high)}"
        sides = "|".join(entry.by("evaluates", limit) for limit in (low, high))
        entry.say(f'  {limits} with "[{assembly.hypotheses}] []"); [{sides}| | |].')
        assembly.write(entry.script.open(), node.span)
        entry.chunks, entry.loans = [], []
        heads, index = start(entry.aside(), frame, last=False)
        for head in heads:
            for end, _ in run(head, node.body, {**scope, node.name: index}, "r"):
                end.span = node.span
                go_round(end, at(Binary("+", index, logic.ONE)), frame)
        return [(path, logic.ZERO) for path in start(entry, frame, last=True)[0]]

    return enter(state, at(low), loop)
