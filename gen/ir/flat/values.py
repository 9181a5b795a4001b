"""Values: integers, and terms over what reads from future writes will turn out to return."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from gen.ir.arithmetic import fold
from gen.ir.expr import BINARY


@dataclass(frozen=True)
class Unknown:
    name: Hashable


@dataclass(frozen=True)
class Arbitrary:
    """Any value but `excluded`. Two occurrences need not be equal."""

    excluded: int | None = None


@dataclass(frozen=True)
class Term:
    op: str
    left: Value
    right: Value


Value = int | Unknown | Arbitrary | Term
Bindings = Mapping[Unknown, Value]
ANY = Arbitrary()


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else 0


# C's division rounds toward zero; that of `.tied` rounds down.
_OPERATORS: Mapping[str, Callable[[int, int], int]] = {
    **BINARY,
    "quot": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
}
_ON_EQUALS = {"-": 0, "^": 0, "!=": 0, "<": 0, ">": 0, "==": 1, "<=": 1, ">=": 1}


def apply(op: str, left: Value, right: Value) -> Value:
    """Raises `OverflowError` rather than fill the memory with one number."""
    if isinstance(left, int) and isinstance(right, int):
        return fold(op, left, right, _OPERATORS)
    if op in ("*", "&", "and") and 0 in (left, right):
        return 0
    if isinstance(left, Arbitrary) or isinstance(right, Arbitrary):
        differ = any(
            isinstance(a, Arbitrary) and a.excluded == b for a, b in ((left, right), (right, left))
        )
        return int(op == "!=") if differ and op in ("==", "!=") else ANY
    if op in _ON_EQUALS and left == right:
        return _ON_EQUALS[op]
    return Term(op, left, right)


def rewrite(value: Value, leaf: Callable[[Unknown], Value]) -> Value:
    if isinstance(value, Unknown):
        return leaf(value)
    if isinstance(value, Term):
        return apply(value.op, rewrite(value.left, leaf), rewrite(value.right, leaf))
    return value


def resolve(value: Value, bindings: Bindings) -> Value:
    return rewrite(value, lambda unknown: bindings.get(unknown, unknown))


def unknowns(value: Value) -> frozenset[Unknown]:
    if isinstance(value, Term):
        return unknowns(value.left) | unknowns(value.right)
    return frozenset({value} if isinstance(value, Unknown) else ())
