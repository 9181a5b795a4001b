"""Expressions as linear forms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, Unary, Var
from gen.ir.limits import MAX_BITS

T = TypeVar("T")
Vector = tuple[int, ...]


@dataclass(frozen=True)
class Linear(Generic[T]):
    """`constant` plus each part times its coefficient, which is not 0."""

    coefficients: Mapping[T, int]
    constant: int = 0

    def plus(self, other: Linear[T], factor: int = 1) -> Linear[T]:
        total = dict(self.coefficients)
        for part, coefficient in other.coefficients.items():
            total[part] = total.get(part, 0) + factor * coefficient
        return Linear(
            {x: c for x, c in total.items() if c}, self.constant + factor * other.constant
        )

    def times(self, factor: int) -> Linear[T]:
        return Linear[T]({}).plus(self, factor)


def collect(term: T, view: Callable[[T], int | tuple[str, T, T] | None]) -> Linear[T]:
    """A term of any kind as a sum of its non-linear parts.

    `view` gives a term's value, or its operator and operands, or None. A product whose
    coefficients would be over `MAX_BITS` bits stays one part.
    """
    total: dict[T, int] = {}
    constant, pending = 0, [(term, 1)]
    while pending:
        part, sign = pending.pop()
        form = None
        match view(part):
            case int(value):
                form = Linear[T]({}, value)
            case ("+" | "-" as op, left, right):
                pending += [(left, sign), (right, sign if op == "+" else -sign)]
                continue
            case ("*", left, right):
                form = _product(collect(left, view), collect(right, view))
        form = form or Linear({part: 1})
        constant += sign * form.constant
        for x, coefficient in form.coefficients.items():
            total[x] = total.get(x, 0) + sign * coefficient
    return Linear({x: c for x, c in total.items() if c}, constant)


def _product(a: Linear[T], b: Linear[T]) -> Linear[T] | None:
    if a.coefficients and b.coefficients:
        return None
    form = a.times(b.constant) if a.coefficients else b.times(a.constant)
    numbers = (form.constant, *form.coefficients.values())
    return form if max(map(int.bit_length, numbers)) <= MAX_BITS else None


def _view(e: Expr) -> int | tuple[str, Expr, Expr] | None:
    match e:
        case Var():
            return None
        case Unary("-", operand):
            return "-", Num(0), operand
        case Binary("+" | "-" | "*" as op, left, right):
            return op, left, right
    return constant_value(e)


def linear_form(e: Expr) -> dict[Expr, int]:
    """The coefficient of each non-linear part; that of `Num(1)` is the constant."""
    form = collect(e, _view)
    return {**form.coefficients, Num(1): form.constant} if form.constant else {**form.coefficients}


def linear(e: Expr) -> Linear[str] | None:
    """Over the names of its variables. None if `e` divides, or is not linear."""
    form = collect(e, _view)
    named = {x.name: c for x, c in form.coefficients.items() if isinstance(x, Var)}
    return Linear(named, form.constant) if len(named) == len(form.coefficients) else None


def scaled(e: Expr, factor: int) -> Expr:
    if factor in (1, -1):
        return e if factor == 1 else Unary("-", e)
    return Binary("*", Num(factor), e)


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(x * y for x, y in zip(a, b, strict=True))


def null_space(rows: Iterable[Vector], size: int) -> list[Vector]:
    """A basis of the vectors that are orthogonal to all rows."""
    basis = [tuple(int(i == j) for j in range(size)) for i in range(size)]
    for row in dict.fromkeys(rows):
        products = {v: dot(v, row) for v in basis}
        if pivot := next((v for v in basis if products[v]), None):
            basis = [combine(v, products[pivot], pivot, -products[v]) for v in basis if v != pivot]
    return basis


def combine(a: Vector, m: int, b: Vector, n: int) -> Vector:
    total = [m * x + n * y for x, y in zip(a, b, strict=True)]
    divisor = math.gcd(*total)
    return tuple(x // divisor for x in total)
