"""Values: integers, and terms over what reads from future writes will turn out to return."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from gen.ir.arithmetic import fold
from gen.ir.flat.operators import OPERATORS


@dataclass(frozen=True)
class Unknown:
    name: Hashable


@dataclass(frozen=True)
class Arbitrary:
    """Any value but `excluded`. Two occurrences need not be equal."""

    excluded: int | None = None
    fresh: bool = False  # it points into a block that is yet to be allocated


@dataclass(frozen=True)
class Undefined:
    """An integer of which some bits are not initialised. Only bitwise operators take one."""

    mask: int  # those bits
    known: int = 0  # the others


class Uninitialised(Exception):
    """An operator needs a bit that is not initialised."""


@dataclass(frozen=True)
class Term:
    op: str
    left: Value
    right: Value


Value = int | Unknown | Arbitrary | Undefined | Term
Bindings = Mapping[Unknown, Value]
ANY, FRESH = Arbitrary(), Arbitrary(0, fresh=True)


_ON_EQUALS = {"-": 0, "^": 0, "!=": 0, "<": 0, ">": 0, "==": 1, "<=": 1, ">=": 1}


def apply(op: str, left: Value, right: Value) -> Value:
    """Raises `OverflowError` rather than fill the memory with one number."""
    if isinstance(left, int) and isinstance(right, int):
        return fold(op, left, right, OPERATORS)
    if isinstance(left, Undefined) or isinstance(right, Undefined):
        return _partly(op, left, right)
    if op in ("*", "&", "and") and 0 in (left, right):
        return 0
    if isinstance(left, Arbitrary) or isinstance(right, Arbitrary):
        if op == "offset" and left == FRESH:
            return FRESH
        differ = any(
            isinstance(a, Arbitrary) and a.excluded == b for a, b in ((left, right), (right, left))
        )
        return int(op == "!=") if differ and op in ("==", "!=") else ANY
    if op in _ON_EQUALS and left == right:
        return _ON_EQUALS[op]
    return Term(op, left, right)


def _partly(op: str, left: Value, right: Value) -> Value:
    if not (isinstance(left, int | Undefined) and isinstance(right, int | Undefined)):
        return ANY if Arbitrary in (type(left), type(right)) else Term(op, left, right)
    a, b = (Undefined(0, side) if isinstance(side, int) else side for side in (left, right))
    if op == "&":
        mask = (a.mask | a.known) & (b.mask | b.known) & (a.mask | b.mask)
    elif op == "|":
        mask = (a.mask | b.mask) & ~(a.known | b.known)
    elif op == "^":
        mask = a.mask | b.mask
    elif op in ("<<", ">>", "signed") and not b.mask:
        mask = fold(op, a.mask, b.known, OPERATORS)
    else:
        raise Uninitialised
    known = fold(op, a.known, b.known, OPERATORS) & ~mask
    return Undefined(mask, known) if mask else known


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
