"""Pure reasoning. z3 only guides the search: Coq proves every fact again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, Unary, Var, negate, show, variables
from gen.ir.linear import linear_form
from gen.solver import clock
from gen.solver.session import DEFAULT_TIMEOUT, Answer, Sat, Session, Unsat

ZERO, ONE = Num(0), Num(1)


@dataclass(frozen=True)
class Fact:
    """A hypothesis of the Coq proof."""

    name: str
    condition: Expr
    mentions: frozenset[str]

    @property
    def weight(self) -> int:
        """For `lia`, whose work each disjunction doubles."""
        return 6 if isinstance(self.condition, Binary) and self.condition.op == "or" else 1


def equals(left: Expr, right: Expr) -> Expr:
    return Binary("==", left, right)


def is_reflexive(e: Expr) -> bool:
    """Whether it is an equation that holds by computation, if it holds."""
    return isinstance(e, Binary) and e.op == "==" and (e.left == e.right or not variables(e))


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


def larger(e: Expr, limit: int) -> bool:
    """Whether it has more nodes than that, as printed. A long number counts as several."""
    pending = [e]
    while pending and limit >= 0:
        match pending.pop():
            case Num(value):
                limit -= value.bit_length() // 256
            case Unary(_, operand):
                pending.append(operand)
            case Binary(_, left, right):
                pending += [left, right]
        limit -= 1
    return limit < 0


def overflows(e: Expr) -> bool:
    """Whether some part of it is a constant that is too large to compute."""
    if not variables(e):
        return constant_value(e) is None
    return any(overflows(part) for part in vars(e).values() if isinstance(part, Expr))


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


def nearest(facts: Sequence[Fact], about: Expr, count: int) -> list[Fact]:
    """The latest facts, and the latest of those that share a variable with `about`."""
    names = variables(about)
    direct = [fact for fact in facts[:-count] if fact.mentions & names]
    return [*direct[-count:], *facts[-count:]]


def without_products(e: Expr) -> Expr:
    """With a variable in place of each part that would take z3 beyond linear arithmetic."""
    match e:
        case Binary("*" | "/" | "%" as op, x, y) if variables(y) and (op != "*" or variables(x)):
            return Var(show(e))
        case Binary(op, left, right):
            return Binary(op, without_products(left), without_products(right))
        case Unary(op, operand):
            return Unary(op, without_products(operand))
    return e


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Oracle:
    """When z3 gives no answer, nothing is entailed and everything is possible."""

    session: Session
    deadline: float = inf  # on the solver's clock

    def watch(self) -> float:
        """The seconds that are left."""
        if (left := self.deadline - clock.now()) <= 0:
            raise OutOfTime
        return left

    def check(self, conditions: Iterable[Expr]) -> Answer:
        self.session.timeout = min(DEFAULT_TIMEOUT, self.watch())
        answer = self.session.check(conditions)
        self.watch()
        return answer

    def possible(self, conditions: Iterable[Expr]) -> bool:
        return not isinstance(self.check(conditions), Unsat)

    def entails(self, premises: Iterable[Expr], conclusion: Expr) -> bool:
        return not self.possible([*premises, negate(conclusion)])

    def example(self, conditions: Iterable[Expr]) -> Mapping[str, int] | None:
        answer = self.check(conditions)
        return answer.model if isinstance(answer, Sat) else None


def mentioned(*expressions: Expr) -> frozenset[str]:
    return frozenset().union(*map(variables, expressions))
