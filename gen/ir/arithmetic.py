"""Folding constants, within a size that no input can exceed."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from gen.ir.expr import BINARY, Binary, Expr, Num, Unary, interpret
from gen.ir.limits import MAX_BITS


def fold(
    op: str, x: int, y: int, operators: Mapping[str, Callable[[int, int], int]] = BINARY
) -> int:
    """Raises `OverflowError` rather than build a number of over `MAX_BITS` bits."""
    if x and (y if op == "<<" else -y if op == ">>" else 0) > MAX_BITS:
        raise OverflowError
    if (value := int(operators[op](x, y))).bit_length() > MAX_BITS:
        raise OverflowError
    return value


def constant_value(e: Expr, values: Mapping[str, int] | None = None) -> int | None:
    """None if it has a variable outside `values`, or if some part of it is too large."""
    try:
        return interpret(e, {} if values is None else values, fold)
    except (KeyError, OverflowError):
        return None


def negative(e: Expr) -> Expr:
    return Num(-e.value) if isinstance(e, Num) else Unary("-", e)


def offset(address: Expr, cells: int) -> Expr:
    """`a + 1` and 2 give `a + 3`."""
    match address:
        case _ if cells == 0:
            return address
        case Binary("+", base, Num(start)):
            return offset(base, start + cells)
    return Binary("+" if cells > 0 else "-", address, Num(abs(cells)))
