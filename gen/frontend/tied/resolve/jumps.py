"""`return`, `break` and `continue`, in terms of the core commands, which have no jump.

A `Flow` is a command that may still jump out of itself. What follows a branch that jumps moves
into the other branch. A loop with exits runs each whole turn as its test, so that what follows it
starts from all that the exit knew; private cells carry out which exit that was, and its value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from gen.base.source import Span
from gen.frontend.tied.resolve.scope import Environment, Label, Scope
from gen.ir import commands as c
from gen.ir.assertions import Assertion, Param
from gen.ir.expr import Binary, Expr, Num, Var, variables
from gen.ir.walk import subcommands

_SHORT = 6  # so few commands may be written twice


@dataclass(frozen=True)
class Jump:
    label: Label
    value: Expr
    span: Span


@dataclass(frozen=True)
class _Let:
    name: str | None
    first: c.Command
    body: Flow
    span: Span

    @cached_property
    def ends(self) -> tuple[Jump | None, ...]:
        return ends(self.body)


@dataclass(frozen=True)
class _If:
    test: c.Command
    then: Flow
    otherwise: Flow
    span: Span

    @cached_property
    def ends(self) -> tuple[Jump | None, ...]:
        return (*ends(self.then), *ends(self.otherwise))


Flow = c.Command | Jump | _Let | _If
"""A core command, unless a jump leaves it."""

Step = tuple[str | None, Flow, Span]
"""A command, and the name for its value in those that follow."""


def ends(flow: Flow) -> tuple[Jump | None, ...]:
    """Each way out of it; None where it runs to its end."""
    if isinstance(flow, _Let | _If):
        return flow.ends
    return (flow if isinstance(flow, Jump) else None,)


def branch(test: c.Command, then: Flow, otherwise: Flow, span: Span) -> Flow:
    if isinstance(then, c.Command) and isinstance(otherwise, c.Command):
        return c.If(test, then, otherwise, span=span)
    return _If(test, then, otherwise, span)


@dataclass(frozen=True)
class Jumps:
    """Joins the flows of one function."""

    env: Environment
    rebound: set[str] = field(default_factory=set)  # bound again while they were in scope
    _names: dict[str, Iterator[str]] = field(default_factory=dict)
    _used: set[str] = field(default_factory=set)

    def fresh(self, stem: str) -> str:
        names = self._names.setdefault(stem, self.env.fresh_names(stem))
        self._used.add(name := next(name for name in names if name not in self._used))
        return name

    def bind(self, scope: Scope, name: str) -> Scope:
        if name in scope.variables:
            self.rebound.add(name)
        return scope.bind(Param(name))

    def choose(self, test: Flow, then: Flow, otherwise: Flow, span: Span) -> Flow:
        if isinstance(test, c.Command):
            return branch(test, then, otherwise, span)
        name = self.fresh("tmp")
        return self._let(
            name, test, branch(c.Ret(Var(name), span=span), then, otherwise, span), span
        )

    def freeing(self, cell: str, flow: Flow, span: Span) -> Flow:
        """Frees the cell on every way out of the flow."""
        free = c.Free(Var(cell), span=span)

        def leave(end: c.Command | Jump) -> Flow:
            steps: list[Step] = []
            while isinstance(end, c.Let):
                steps.append((end.name, end.first, end.span))
                end = end.body
            if not isinstance(end, Jump | c.Ret):
                steps.append((name := self.fresh("tmp"), end, end.span))
                end = c.Ret(Var(name), span=end.span)
            return self.sequence([*steps, (None, free, span)], end)

        return _replace_ends(flow, leave)

    def sequence(self, steps: Sequence[Step], last: Flow) -> Flow:
        for name, first, span in reversed(steps):
            last = self._let(name, first, last, span)
        return last

    def land(self, label: Label, flow: Flow) -> Flow:
        """A jump to the label ends the flow, with the jump's value."""

        def arrive(end: c.Command | Jump) -> Flow:
            if isinstance(end, Jump) and end.label is label:
                return c.Ret(end.value, span=end.span)
            return end

        return _replace_ends(flow, arrive)

    def loop(self, label: Label, turn: Flow, invariant: Assertion | None, span: Span) -> Flow:
        """Repeats the turn until it jumps. A jump to the label gives the loop's value."""
        exits = list(filter(None, ends(turn)))
        labels = list(dict.fromkeys(jump.label for jump in exits))
        which = _Outcome(self.fresh("exit") if len(labels) > 1 else None, span)
        fixed = _fixed(turn)
        value = self._outcome(exits, fixed, span)

        def leave(end: c.Command | Jump) -> Flow:
            if not isinstance(end, Jump):
                return _followed(None, end, c.Ret(Num(1), span=span), end.span)
            stores = which.store(Num(labels.index(end.label)), end) + value.store(end.value, end)
            return self.sequence(stores, c.Ret(Num(0), span=end.span))

        test = _replace_ends(turn, leave)
        assert isinstance(test, c.Command)
        loop = c.While(test, c.Ret(Num(0), span=span), invariant, span=span)
        if not exits:
            return loop
        taken, result = self.fresh("exit"), self.fresh("value")
        steps = [*which.allocate(), *value.allocate(), (None, loop, span)]
        steps += which.collect(taken) + value.collect(result)
        onwards = [_resumed(target, exits, fixed, result) for target in labels]
        return self.land(label, self.sequence(steps, _select(taken, onwards, span)))

    def _let(self, name: str | None, first: Flow, body: Flow, span: Span) -> Flow:
        if isinstance(first, c.Command):
            return _bind(name, first, body, span)
        ways = ends(first).count(None)
        if ways == 0:
            return first
        if (ways == 1 or _is_short(body)) and self.rebound.isdisjoint(_bound(first)):
            return _replace_ends(first, lambda end: _followed(name, end, body, span))
        return self._by_status(name, first, body, span)

    def _by_status(self, name: str | None, first: Flow, body: Flow, span: Span) -> Flow:
        """`first` gives a number that says how it ended."""
        own, status, result = Label(), self.fresh("exit"), self.fresh("value")

        def as_jump(end: c.Command | Jump) -> Flow:
            if isinstance(end, Jump):
                return end
            jump = Jump(own, Var(result) if name else Num(0), end.span)
            return _bind(result if name else None, end, jump, end.span)

        first = _replace_ends(first, as_jump)
        exits = list(filter(None, ends(first)))
        labels = list(dict.fromkeys(jump.label for jump in exits))
        fixed = _fixed(first)
        value = self._outcome(exits, fixed, span)

        def report(end: c.Command | Jump) -> Flow:
            assert isinstance(end, Jump)
            number = c.Ret(Num(labels.index(end.label)), span=end.span)
            return self.sequence(value.store(end.value, end), number)

        def onwards(label: Label) -> Flow:
            jump = _resumed(label, exits, fixed, result)
            if label is not own:
                return jump
            return _followed(name, c.Ret(jump.value, span=span), body, span)

        steps = [*value.allocate(), (status, _replace_ends(first, report), span)]
        rest = _select(status, list(map(onwards, labels)), span)
        return self.sequence(steps + value.collect(result), rest)

    def _outcome(self, exits: Sequence[Jump], fixed: dict[Label, Expr], span: Span) -> _Outcome:
        needed = {jump.label for jump in exits if jump.label not in fixed}
        return _Outcome(self.fresh("outcome") if needed else None, span, frozenset(needed))


@dataclass(frozen=True)
class _Outcome:
    """A private cell that an exit writes, if one is needed."""

    cell: str | None
    span: Span
    labels: frozenset[Label] | None = None  # only jumps to these write it

    def allocate(self) -> list[Step]:
        cons = c.Cons((Num(0),), c.Purpose.OUTCOME, span=self.span)
        return [(self.cell, cons, self.span)] if self.cell else []

    def store(self, value: Expr, jump: Jump) -> list[Step]:
        if not self.cell or (self.labels is not None and jump.label not in self.labels):
            return []
        return [(None, c.Store(Var(self.cell), value, span=jump.span), jump.span)]

    def collect(self, name: str) -> list[Step]:
        if not self.cell:
            return []
        cell, span = Var(self.cell), self.span
        return [(name, c.Load(cell, span=span), span), (None, c.Free(cell, span=span), span)]


def _fixed(flow: Flow) -> dict[Label, Expr]:
    """The labels to which all jumps carry one value, which is known before the flow runs."""
    values: dict[Label, set[Expr]] = {}
    for jump in filter(None, ends(flow)):
        values.setdefault(jump.label, set()).add(jump.value)
    single, inner = (
        ((label, xs.pop()) for label, xs in values.items() if len(xs) == 1),
        {*_bound(flow)},
    )
    return {label: value for label, value in single if inner.isdisjoint(variables(value))}


def _resumed(label: Label, exits: Sequence[Jump], fixed: dict[Label, Expr], result: str) -> Jump:
    span = next(jump.span for jump in exits if jump.label is label)
    return Jump(label, fixed.get(label, Var(result)), span)


def _select(name: str, flows: Sequence[Flow], span: Span) -> Flow:
    """The flow whose index the variable holds."""
    chosen = flows[-1]
    for index in reversed(range(len(flows) - 1)):
        test = c.Ret(Binary("==", Var(name), Num(index)), span=span)
        chosen = branch(test, flows[index], chosen, span)
    return chosen


def _bind(name: str | None, first: c.Command, body: Flow, span: Span) -> Flow:
    if isinstance(body, c.Command):
        return c.Let(name, first, body, span=span)
    return _Let(name, first, body, span)


def _followed(name: str | None, end: c.Command | Jump, body: Flow, span: Span) -> Flow:
    if isinstance(end, Jump):
        return end
    return body if name is None and isinstance(end, c.Ret) else _bind(name, end, body, span)


def _replace_ends(flow: Flow, change: Callable[[c.Command | Jump], Flow]) -> Flow:
    """Every jump is the last command of its path, since `Jumps.sequence` has put it there."""
    lets = []
    while isinstance(flow, _Let):
        lets.append(flow)
        flow = flow.body
    if isinstance(flow, _If):
        sides = (_replace_ends(side, change) for side in (flow.then, flow.otherwise))
        flow = branch(flow.test, next(sides), next(sides), flow.span)
    else:
        flow = change(flow)
    for let in reversed(lets):
        flow = _bind(let.name, let.first, flow, let.span)
    return flow


def _bound(flow: Flow) -> Iterator[str | None]:
    """The names that are in scope at some end of the flow."""
    while isinstance(flow, _Let):
        yield flow.name
        flow = flow.body
    if isinstance(flow, _If):
        yield from _bound(flow.then)
        yield from _bound(flow.otherwise)


def _is_short(flow: Flow) -> bool:
    for _ in range(_SHORT // 2):
        if isinstance(flow, _Let) and _is_short(flow.first):
            flow = flow.body
    if isinstance(flow, c.Command):
        return next(islice(subcommands(flow), _SHORT, None), None) is None
    return isinstance(flow, Jump)
