"""Expressions as linear forms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.ir.expr import Binary, Expr, Num, Unary, Var


@dataclass(frozen=True)
class Linear:
    """`constant` plus each variable times its coefficient, which is not 0."""

    coefficients: Mapping[str, int]
    constant: int = 0

    def plus(self, other: Linear, factor: int = 1) -> Linear:
        total = dict(self.coefficients)
        for name, coefficient in other.coefficients.items():
            total[name] = total.get(name, 0) + factor * coefficient
        return Linear(
            {x: c for x, c in total.items() if c}, self.constant + factor * other.constant
        )

    def times(self, factor: int) -> Linear:
        return Linear({}).plus(self, factor)


def linear(e: Expr) -> Linear | None:
    """None if `e` divides, or is not linear."""
    match e:
        case Num(value):
            return Linear({}, value)
        case Var(name):
            return Linear({name: 1})
        case Unary("-", operand) if form := linear(operand):
            return form.times(-1)
        case Binary("+" | "-" | "*" as op, left, right):
            a, b = linear(left), linear(right)
            if a is None or b is None:
                return None
            if op != "*":
                return a.plus(b, 1 if op == "+" else -1)
            if not (a.coefficients and b.coefficients):
                return a.times(b.constant) if a.coefficients else b.times(a.constant)
    return None


def scaled(e: Expr, factor: int) -> Expr:
    if factor in (1, -1):
        return e if factor == 1 else Unary("-", e)
    return Binary("*", Num(factor), e)
