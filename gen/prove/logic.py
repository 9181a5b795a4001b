"""Pure reasoning. z3 only guides the search: Coq proves every fact again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from gen.ir.expr import Binary, Expr, Num, Unary, negate, variables
from gen.ir.linear import linear_form
from gen.solver import Sat, Session, Unsat

ZERO, ONE = Num(0), Num(1)


@dataclass(frozen=True)
class Fact:
    """A hypothesis of the Coq proof."""

    name: str
    condition: Expr
    mentions: frozenset[str]

    @property
    def is_disjunction(self) -> bool:
        return isinstance(self.condition, Binary) and self.condition.op == "or"


def equals(left: Expr, right: Expr) -> Expr:
    return Binary("==", left, right)


def at_most(left: Expr, right: Expr) -> Expr:
    return Binary("<=", left, right)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return Binary("or", negate(premise), conclusion)


def plus(left: Expr, right: Expr) -> Expr:
    return simplified(Binary("+", left, right))


def minus(left: Expr, right: Expr) -> Expr:
    return simplified(Binary("-", left, right))


def simplified(e: Expr) -> Expr:
    """With like terms collected."""
    return from_form(linear_form(e))


def from_form(form: Mapping[Expr, int]) -> Expr:
    total: Expr | None = None
    for part, factor in sorted(form.items(), key=lambda item: (item[1] < 0, item[0] == ONE)):
        size = abs(factor)
        term = Num(size) if part == ONE else part if size == 1 else Binary("*", Num(size), part)
        if total is not None:
            total = Binary("+" if factor > 0 else "-", total, term)
        elif factor > 0:
            total = term
        else:
            total = Num(factor) if part == ONE else Unary("-", term)
    return ZERO if total is None else total


def relevant(facts: Iterable[Fact], about: Iterable[str]) -> list[Fact]:
    """The facts that a chain of shared variables connects to those named."""
    facts = list(facts)
    reached, chosen = set(about), {f.name for f in facts if not f.mentions}
    while True:
        before = len(chosen)
        for fact in reversed(facts):
            if fact.name not in chosen and not reached.isdisjoint(fact.mentions):
                chosen.add(fact.name)
                reached |= fact.mentions
        if len(chosen) == before:
            return [fact for fact in facts if fact.name in chosen]


@dataclass(frozen=True)
class Oracle:
    """When z3 gives no answer, nothing is entailed and everything is possible."""

    session: Session

    def possible(self, conditions: Iterable[Expr]) -> bool:
        return not isinstance(self.session.check(conditions), Unsat)

    def entails(self, premises: Iterable[Expr], conclusion: Expr) -> bool:
        return not self.possible([*premises, negate(conclusion)])

    def example(self, conditions: Iterable[Expr]) -> Mapping[str, int] | None:
        answer = self.session.check(conditions)
        return answer.model if isinstance(answer, Sat) else None


def mentioned(*expressions: Expr) -> frozenset[str]:
    return frozenset().union(*map(variables, expressions))
