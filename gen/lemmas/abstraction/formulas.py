"""Building and tidying the linear formulas of the abstraction."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping

from gen.ir.expr import (
    COMPARISONS,
    CONNECTIVES,
    FALSE,
    OPPOSITE,
    TRUE,
    Binary,
    Expr,
    Num,
    Unary,
    Var,
    conjoin,
    disjoin,
    evaluate,
    substitute,
    variables,
)
from gen.ir.linear import Linear, linear, scaled
from gen.solver.smtlib import operands

ZERO, ONE = Num(0), Num(1)


def add(a: Expr, b: Expr) -> Expr:
    return a if b == ZERO else b if a == ZERO else Binary("+", a, b)


def sub(a: Expr, b: Expr) -> Expr:
    return a if b == ZERO else Binary("-", a, b)


def at_most(a: Expr, b: Expr) -> Expr:
    return Binary("<=", a, b)


def equal(a: Expr, b: Expr) -> Expr:
    return Binary("==", a, b)


def term(form: Linear[str]) -> Expr:
    """The positive summands come first."""
    result: Expr = ZERO
    for name, factor in sorted(form.coefficients.items(), key=lambda item: (item[1] < 0, item[0])):
        result = (add if factor > 0 else sub)(result, scaled(Var(name), abs(factor)))
    if result == ZERO:
        return Num(form.constant)
    return (add if form.constant > 0 else sub)(result, Num(abs(form.constant)))


def tidy(e: Expr, positive: bool = True) -> Expr:
    """An equivalent condition, or its negation, without `not` and without constant parts."""
    match e:
        case Unary("not", operand):
            return tidy(operand, not positive)
        case Binary(op, _, _) if op in CONNECTIVES:
            parts = [tidy(part, positive) for part in operands(op, e)]
            op, absorbing, join = (
                ("and", FALSE, conjoin) if (op == "and") == positive else ("or", TRUE, disjoin)
            )
            flat = dict.fromkeys(leaf for part in parts for leaf in operands(op, part))
            return absorbing if absorbing in flat else join(flat)
        case Binary(op, left, right) if op in COMPARISONS:
            return _comparison(op if positive else OPPOSITE[op], left, right)
    return _comparison("!=" if positive else "==", e, ZERO)


def _comparison(op: str, left: Expr, right: Expr) -> Expr:
    """A linear one becomes `==`, `!=` or `<=` between sums with positive, coprime factors."""
    whole = Binary(op, left, right)
    if not variables(whole):
        return Num(evaluate(whole, {}))
    form = linear(Binary("-", right, left) if op in (">", ">=") else Binary("-", left, right))
    if form is None:
        return whole
    if op not in ("==", "!="):
        op, form = "<=", form.plus(Linear({}, int(op in ("<", ">"))))
    elif form.coefficients and form.coefficients[min(form.coefficients)] < 0:
        form = form.times(-1)
    divisor = math.gcd(*form.coefficients.values())
    if not divisor or (op != "<=" and form.constant % divisor):
        return Num(evaluate(Binary(op, Num(form.constant), ZERO), {}))
    factors = {name: factor // divisor for name, factor in form.coefficients.items()}
    bound = -form.constant // divisor
    low = {name: factor for name, factor in factors.items() if factor > 0}
    high = {name: -factor for name, factor in factors.items() if factor < 0}
    if low and (not high or bound >= 0):
        return Binary(op, term(Linear(low)), term(Linear(high, bound)))
    return Binary(op, term(Linear(low, -bound)), term(Linear(high)))


def conjuncts(conditions: Iterable[Expr]) -> tuple[Expr, ...]:
    """Tidy conditions that together say the same; `(FALSE,)` if that is plainly false."""
    return tuple(part for part in operands("and", tidy(conjoin(conditions))) if part != TRUE)


def pinned(conditions: Iterable[Expr], names: Iterable[str]) -> dict[str, Expr]:
    """Those of `names` that an equation among the conditions gives in terms of other variables."""
    values: dict[str, Expr] = {}
    parts = conjuncts(conditions)
    for name in names:
        for form in _equations(substitute(part, values) for part in parts):
            if (factor := form.coefficients.get(name)) in (1, -1):
                value = {name: term(Linear({name: 1}).plus(form, -factor))}
                values = {x: substitute(e, value) for x, e in values.items()} | value
                break
    return values


def _equations(conditions: Iterable[Expr]) -> Iterator[Linear[str]]:
    for condition in conditions:
        match condition:
            case Binary("==", left, right) if form := linear(Binary("-", left, right)):
                yield form


def plainly_false(conditions: Iterable[Expr]) -> bool:
    """Whether their own equations refute the conditions, or one denies another."""
    parts = conjuncts(conditions)
    values = pinned(parts, sorted(mentioned(parts)))
    parts = conjuncts(renamed(parts, values))
    return FALSE in parts or any(tidy(part, positive=False) in parts for part in parts)


def mentioned(expressions: Iterable[Expr]) -> frozenset[str]:
    return frozenset().union(*map(variables, expressions))


def renamed(expressions: Iterable[Expr], values: Mapping[str, Expr]) -> tuple[Expr, ...]:
    return tuple(substitute(e, values) for e in expressions)


def subterms(e: Expr) -> Iterator[Expr]:
    yield e
    match e:
        case Unary(_, operand):
            yield from subterms(operand)
        case Binary(_, left, right):
            yield from subterms(left)
            yield from subterms(right)
