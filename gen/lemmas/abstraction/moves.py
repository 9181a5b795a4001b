"""An atomic specification as the moves of the one-cell abstraction, and a goal as its cases."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gen.ir.expr import FALSE, TRUE, Expr, Num, Var, conjoin, disjoin, negate, substitute, variables
from gen.ir.linear import linear
from gen.ir.operations import Kind, Mode
from gen.ir.spec import BAG, NAT, RESULT, Amounts, Atomic, Elements, Lemma, Measure, Operation
from gen.lemmas.abstraction.formulas import ZERO, add, plainly_false, renamed, sub, term
from gen.lemmas.bounded.query import Goal


class Key(NamedTuple):
    """All tokens of a component, or those of a bag that equal the index at `point`."""

    token: str
    point: int | None = None


Items = Mapping[Key, Expr]


@dataclass(frozen=True)
class Fact:
    """A condition, some of whose variables count tokens."""

    condition: Expr
    counts: Mapping[str, Key]


@dataclass(frozen=True)
class Move:
    """One result row; for a CAS, the part of it that succeeds or the part that fails."""

    operation: Operation
    conditions: tuple[Expr, ...]  # on the result and the parameters, besides the side condition
    mode: Mode
    reads: bool
    written: Expr | None
    points: Mapping[int, Expr]  # each index at which the operation touches or counts a bag, from 1
    pre: Items
    change: Items  # the postcondition less the precondition
    guard: Fact
    lemmas: Mapping[str, Fact]  # what each lemma at the operation says of the frame

    @property
    def publishes(self) -> bool:
        """Whether it heads a release sequence by itself."""
        return self.mode.releases and self.written is not None

    @property
    def is_fence(self) -> bool:
        return self.operation.op.code.kind is Kind.FENCE

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.operation.params, RESULT)

    def seen_from(self, cell: int) -> Move:
        """An access to another cell only moves tokens. A fence belongs to no cell."""
        if self.is_fence or self.operation.cell == cell:
            return self
        return replace(self, mode=Mode.RLX, reads=False, written=None)

    def at(self, values: Mapping[str, Expr], side: int = 1) -> Move:
        """With `values` put in, the side condition among the conditions, and the numbers of the
        points multiplied by `side`."""

        def key(old: Key) -> Key:
            return Key(old.token, old.point and old.point * side)

        def fact(old: Fact) -> Fact:
            counts = {x: key(counted) for x, counted in old.counts.items()}
            return Fact(substitute(old.condition, values), counts)

        return replace(
            self,
            conditions=renamed((self.operation.where, *self.conditions), values),
            operation=replace(self.operation, where=TRUE),
            written=self.written and substitute(self.written, values),
            points={n * side: substitute(e, values) for n, e in self.points.items()},
            pre={key(k): substitute(e, values) for k, e in self.pre.items()},
            change={key(k): substitute(e, values) for k, e in self.change.items()},
            guard=fact(self.guard),
            lemmas={name: fact(old) for name, old in self.lemmas.items()},
        )


@dataclass(frozen=True)
class Case:
    """If `subject` runs where `when` holds, the frame satisfies `fact`."""

    subject: Move
    when: Expr
    fact: Fact
    grounding: bool

    @property
    def vacuous(self) -> bool:
        subject = self.subject
        return plainly_false(
            [subject.operation.where, *subject.conditions, self.when, negate(self.fact.condition)]
        )


def is_automatic(atomic: Atomic) -> bool:
    """Whether the abstraction can count all that the specification speaks of."""
    stated: list[Lemma | Operation] = [*atomic.lemmas.values(), *atomic.operations.values()]
    return (
        all(component.monoid in (NAT, BAG) for component in atomic.components.values())
        and all(x.function is None for some in atomic.elements for x in some.values())
        and all(isinstance(m.function, str) for x in stated for m in x.measures.values())
    )


@dataclass(frozen=True)
class Moves:
    """Those of one atomic."""

    atomic: Atomic

    @cached_property
    def enabled(self) -> Mapping[str, tuple[Move, ...]]:
        return {name: self._reader(name).enabled() for name in self.atomic.operations}

    @cached_property
    def all(self) -> tuple[Move, ...]:
        return tuple(move for moves in self.enabled.values() for move in moves)

    def cases(self, goal: Goal) -> tuple[Case, ...]:
        """An operation is sufficient if no result that its rows leave out can occur."""
        reader, lemma = self._reader(goal.operation, goal.lemma), goal.lemma
        if lemma is not None:
            fact = reader.fact(lemma.frame, lemma.measures)
            return tuple(Case(m, lemma.when, fact, grounding=False) for m in reader.enabled())
        uncovered = conjoin(negate(row.when) for row in reader.operation.rows)
        refused = reader.moves(uncovered, None)
        return tuple(Case(m, TRUE, Fact(FALSE, {}), grounding=True) for m in refused)

    def frame(self, lemma: Lemma) -> tuple[Fact, dict[int, Expr]]:
        """What the lemma concludes, and the indices at its points."""
        reader = self._reader(lemma.at)
        points = {number: index for index, number in reader.points.items()}
        return reader.fact(lemma.frame, lemma.measures), points

    def _reader(self, name: str, more: Lemma | None = None) -> _Reader:
        lemmas = [lemma for lemma in self.atomic.lemmas.values() if lemma.at == name]
        return _Reader(self.atomic, self.atomic.operations[name], lemmas, [more] if more else [])


_latest: list[Moves] = []


def moves_of(atomic: Atomic) -> Moves:
    """The goals of an atomic come one after another, and share its moves."""
    moves = next((x for x in _latest if x.atomic is atomic), None) or Moves(atomic)
    _latest[:] = [moves]
    return moves


@dataclass(frozen=True)
class _Reader:
    atomic: Atomic
    operation: Operation
    lemmas: list[Lemma]
    asked: list[Lemma]

    @cached_property
    def points(self) -> dict[Expr, int]:
        operation = self.operation
        bags = operation.elements
        stated: list[Lemma | Operation] = [operation, *self.lemmas, *self.asked]
        indices = [e for some in bags for element in some.values() for e in element.arguments]
        indices += (e for x in stated for measure in x.measures.values() for e in measure.arguments)
        return {index: number for number, index in enumerate(dict.fromkeys(indices), 1)}

    def enabled(self) -> tuple[Move, ...]:
        rows = ((row.when, self._items(row.post, row.post_elements)) for row in self.operation.rows)
        return tuple(move for when, post in rows for move in self.moves(when, post))

    def moves(self, when: Expr, post: Items | None) -> Iterator[Move]:
        operation = self.operation
        pre = self._items(operation.pre, operation.pre_elements)
        points = {number: index for index, number in self.points.items()}
        change = {} if post is None else _difference(post, pre)
        guard = self.fact(operation.guard, operation.measures)
        lemmas = {
            x.name: self.fact(disjoin([negate(x.when), x.frame]), x.measures)
            for x in (() if post is None else self.lemmas)
        }
        reads = operation.op.code.kind.reads
        for outcome, mode, written in operation.op.outcomes(Var(RESULT)):
            conditions = tuple(dict.fromkeys(c for c in (when, outcome) if c != TRUE))
            if not plainly_false([operation.where, *conditions]):
                yield Move(
                    operation, conditions, mode, reads, written, points, pre, change, guard, lemmas
                )

    def fact(self, condition: Expr, measures: Mapping[str, Measure]) -> Fact:
        counts = {}
        for x in sorted(variables(condition)):
            if measure := measures.get(x):
                counts[x] = Key(measure.component, *(self.points[e] for e in measure.arguments))
            elif x in self.atomic.components:
                counts[x] = Key(x)
        return Fact(condition, counts)

    def _items(self, amounts: Amounts, elements: Elements) -> Items:
        items = {Key(name): amount for name, amount in amounts.items()}
        for name, element in elements.items():
            for index, amount in element.members:
                key = Key(name, self.points[index])
                items[key] = _simplified(add(items.get(key, ZERO), amount))
        return items


def _difference(post: Items, pre: Items) -> Items:
    keys: Iterable[Key] = {**pre, **post}
    net = {key: _simplified(sub(post.get(key, ZERO), pre.get(key, ZERO))) for key in keys}
    return {key: amount for key, amount in net.items() if amount != Num(0)}


def _simplified(e: Expr) -> Expr:
    form = linear(e)
    return e if form is None else term(form)
