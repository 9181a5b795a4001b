"""An atomic specification as the moves of the one-cell abstraction, and a goal as its cases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from gen.ir.expr import FALSE, TRUE, Expr, Var, conjoin, negate, substitute
from gen.ir.operations import Kind, Mode
from gen.ir.spec import RESULT, Amounts, Atomic, Operation
from gen.lemmas.abstraction.formulas import plainly_false, renamed
from gen.lemmas.bounded.query import Goal


@dataclass(frozen=True)
class Move:
    """One result row; for a CAS, the part of it that succeeds or the part that fails."""

    operation: Operation
    conditions: tuple[Expr, ...]  # on the result and the parameters, besides the side condition
    mode: Mode
    written: Expr | None
    pre: Amounts
    post: Amounts

    @property
    def reads(self) -> bool:
        return self.operation.op.code.kind.reads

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

    def at(self, values: Mapping[str, Expr]) -> Move:
        """With `values` put in, and with the side condition among the conditions."""
        return replace(
            self,
            conditions=renamed((self.operation.where, *self.conditions), values),
            operation=replace(self.operation, where=TRUE),
            written=self.written and substitute(self.written, values),
            pre={name: substitute(e, values) for name, e in self.pre.items()},
            post={name: substitute(e, values) for name, e in self.post.items()},
        )


@dataclass(frozen=True)
class Case:
    """If `subject` runs where `when` holds, the frame satisfies `fact`."""

    subject: Move
    when: Expr
    fact: Expr
    grounding: bool

    @property
    def vacuous(self) -> bool:
        subject = self.subject
        return plainly_false(
            [subject.operation.where, *subject.conditions, self.when, negate(self.fact)]
        )


def enabled_moves(operation: Operation) -> tuple[Move, ...]:
    return tuple(m for row in operation.rows for m in _moves(operation, row.when, row.post))


def all_moves(atomic: Atomic) -> tuple[Move, ...]:
    return tuple(m for operation in atomic.operations.values() for m in enabled_moves(operation))


def cases(atomic: Atomic, goal: Goal) -> tuple[Case, ...]:
    """An operation is sufficient if no result that its rows leave out can occur."""
    operation = atomic.operations[goal.operation]
    if goal.lemma is not None:
        when, fact = goal.lemma.when, goal.lemma.frame
        return tuple(Case(m, when, fact, grounding=False) for m in enabled_moves(operation))
    uncovered = conjoin(negate(row.when) for row in operation.rows)
    return tuple(Case(m, TRUE, FALSE, grounding=True) for m in _moves(operation, uncovered, {}))


def _moves(operation: Operation, when: Expr, post: Amounts) -> Iterator[Move]:
    for outcome, mode, written in operation.op.outcomes(Var(RESULT)):
        conditions = tuple(dict.fromkeys(c for c in (when, outcome) if c != TRUE))
        if not plainly_false([operation.where, *conditions]):
            yield Move(operation, conditions, mode, written, operation.pre, post)
