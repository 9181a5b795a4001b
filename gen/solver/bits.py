"""The meaning in linear arithmetic of a bitwise operator with one constant operand.

`Tied.prelude.arith` gives Coq the same reading.
"""

from __future__ import annotations

from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num
from gen.ir.limits import MAX_BITS


def linear(op: str, left: Expr, right: Expr) -> Expr | None:
    """`left op right` in terms of `+`, `-`, and `*`, `/`, `%` by constants, if that can be."""
    k = constant_value(right)
    if op in ("<<", ">>"):
        if k is None or abs(k) > MAX_BITS:
            return None
        return Binary("*" if (op == "<<") == (k >= 0) else "/", left, Num(1 << abs(k)))
    if k is None:
        k, left = constant_value(left), right
    if k is None:
        return None
    common = _masked(left, k)
    if op == "&":
        return common
    total = Binary("+", left, Num(k))
    return Binary("-", total, common if op == "|" else Binary("*", Num(2), common))


def _masked(x: Expr, mask: int) -> Expr:
    """A run of ones from bit i up to bit j selects `x % 2**j - x % 2**i`."""
    result: Expr = x if mask < 0 else Num(0)
    edges = mask ^ (mask << 1)
    for bit in reversed(range(1, edges.bit_length())):
        if edges >> bit & 1:
            low = Binary("%", x, Num(1 << bit))
            result = Binary("-" if mask >> bit & 1 else "+", result, low)
    return result
