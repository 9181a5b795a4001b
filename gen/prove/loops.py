"""Loops, by their invariants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from gen.coq import assertions as coq
from gen.coq import names
from gen.program import assertions as a
from gen.program import commands as c
from gen.prove import carving, joins, logic
from gen.prove.assembly import Assembly
from gen.prove.consume import attempt, settle
from gen.prove.control import Runner, branch, conclude, require
from gen.prove.failures import Unprovable
from gen.prove.instantiation import Values, expression
from gen.prove.matcher import Matcher
from gen.prove.produce import produce
from gen.prove.state import State
from gen.prove.triples import Outcome
from gen.syntax.expr import TRUE, Binary, Expr, Num, Var, conjoin, show

_FRAME = "each turn must give back all that the loop's `invariant` does not mention"
_MAX_UNROLLED = 16


class _Changed(Unprovable):
    """A turn of a loop does not leave this part of the frame as it was."""

    def __init__(self, failure: Unprovable, index: int, value_only: bool) -> None:
        super().__init__(failure.diagnostic, failure.need)
        self.index = index
        self.value_only = value_only


Loop = Callable[[State, Sequence[a.Assertion], Assembly], list[Outcome]]


def _enter(state: State, invariant: a.Assertion, loop: Loop) -> list[Outcome]:
    """What the invariant does not mention is the frame: it goes round the loop too.

    If a turn changes a cell's value or a fraction of the frame, the frame forgets it.
    """
    outcomes = []
    for path, assembly in require(state, "on entry, the loop invariant", invariant):
        settle(path)
        frame = [chunk.assertion for chunk in path.chunks]
        while True:
            trial = path.trial()
            matcher = Matcher(trial, "the loop")
            whole = Assembly(parts=[assembly, *(matcher.prove(part) for part in frame)])
            matcher.finish()
            try:
                outcomes += loop(trial, frame, whole)
                break
            except _Changed as changed:
                frame[changed.index] = _forget(path, frame[changed.index], changed)
        assert trial.start is not None
        path.script.items.append(trial.start)
    return outcomes


def _forget(state: State, part: a.Assertion, changed: _Changed) -> a.Assertion:
    share, atom = (part.share, part.body) if isinstance(part, a.Scaled) else (coq.WHOLE, part)
    if isinstance(atom, a.PointsTo) and atom.value is not None and changed.value_only:
        cell = show(atom.address)
        change = f"the loop at line {state.span.line} changes `[{cell}]`"
        state.advice += (f"{change}: an `invariant` can say how",)
        blank = replace(atom, value=None)
        return replace(part, body=blank) if isinstance(part, a.Scaled) else blank
    shared = isinstance(atom, a.Apply) and atom.family.name in state.printer.shared
    if share is not None and (shared or isinstance(atom, a.PointsTo | a.Handle)):
        return a.Scaled(None, atom, span=part.span)
    raise changed.noting(_FRAME)


def _go_round(state: State, invariant: a.Assertion, frame: Sequence[a.Assertion]) -> None:
    def match(matcher: Matcher) -> Assembly:
        matcher.locate = True
        parts = [matcher.prove(invariant)]
        matcher.locate, matcher.subject = False, "the next turn of the loop"
        for index, part in enumerate(frame):
            try:
                parts.append(matcher.prove(part))
            except Unprovable as failure:
                atom = part.body if isinstance(part, a.Scaled) else part
                if isinstance(atom, a.PointsTo) and not any(
                    matcher.state.at(atom.address, a.PointsTo)
                ):
                    raise failure.noting(_FRAME) from None
                raise _Changed(failure, index, _same_share(matcher.state, part)) from None
        return Assembly(parts=parts)

    for path, assembly in attempt(state, "after a turn, the loop invariant", match):
        conclude(path, assembly, "a turn of this loop")


def _same_share(state: State, part: a.Assertion) -> bool:
    share, atom = (part.share, part.body) if isinstance(part, a.Scaled) else (coq.WHOLE, part)
    cells = state.at(atom.address, a.PointsTo) if isinstance(atom, a.PointsTo) else ()
    return any(share is None or carving.covers(state, chunk, share) for chunk in cells)


def while_loop(run: Runner, state: State, node: c.While, scope: Values) -> list[Outcome]:
    invariant = state.context.instantiate(node.invariant or a.Pure(TRUE, span=node.span), scope)

    def loop(entry: State, frame: Sequence[a.Assertion], assembly: Assembly) -> list[Outcome]:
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
                    _go_round(end, invariant, frame)
                exits += [(done, logic.ZERO)] if done else []
        return exits

    return _enter(state, invariant, loop)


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

    def start(path: State, frame: Sequence[a.Assertion], last: bool) -> tuple[list[State], Var]:
        index = Var(path.declare(node.name))
        bounds = conjoin([logic.at_most(low, index), Binary("<", index, high)])
        if last:
            ran = conjoin([logic.at_most(low, high), logic.equals(index, high)])
            bounds = Binary("or", ran, conjoin([Binary("<", high, low), logic.equals(index, low)]))
        intro = f"%{names.variable(index.name)} %{path.assume(bounds)}"
        intro = intro if last else f"!> {intro}"
        whole = a.Star((at(index), *frame), span=node.span)
        return produce(path, whole, lambda p: f'iIntros "{intro} {p}".', bounds), index

    def loop(entry: State, frame: Sequence[a.Assertion], assembly: Assembly) -> list[Outcome]:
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
                _go_round(end, at(Binary("+", index, logic.ONE)), frame)
        return [(path, logic.ZERO) for path in start(entry, frame, last=True)[0]]

    return _enter(state, at(low), loop)
