"""What can be said of an integer expression without knowing its variables."""

from __future__ import annotations

from collections import Counter

from gen.ir.expr import Binary, Expr, Num, Unary, evaluate, variables
from gen.ir.limits import MAX_BITS


def constant_value(e: Expr) -> int | None:
    """None if it has a variable, or if some part of it is too large to compute."""
    match e:
        case Num(value):
            return value
        case Unary(op, operand) if (x := constant_value(operand)) is not None:
            return evaluate(Unary(op, Num(x)), {})
        case Binary(op, left, right):
            x, y = constant_value(left), constant_value(right)
            if x is None or y is None or {"<<": y, ">>": -y}.get(op, 0) > MAX_BITS:
                return None
            value = evaluate(Binary(op, Num(x), Num(y)), {})
            return value if value.bit_length() <= MAX_BITS else None
    return None


def negative(e: Expr) -> Expr:
    return Num(-e.value) if isinstance(e, Num) else Unary("-", e)


def offset(address: Expr, cells: int) -> Expr:
    """`a + 1` and 2 give `a + 3`."""
    match address:
        case _ if cells == 0:
            return address
        case Binary("+", base, Num(start)):
            return Binary("+", base, Num(start + cells))
    return Binary("+", address, Num(cells))


def linear_form(e: Expr) -> dict[Expr, int]:
    """The coefficient of each non-linear part; that of `Num(1)` is the constant."""
    form: Counter[Expr] = Counter()
    pending = [(e, 1)]
    while pending:
        part, factor = pending.pop()
        match part:
            case _ if not variables(part) and (value := constant_value(part)) is not None:
                form[Num(1)] += factor * value
            case Unary("-", operand):
                pending.append((operand, -factor))
            case Binary("+" | "-" as op, left, right):
                pending += [(left, factor), (right, factor if op == "+" else -factor)]
            case Binary("*", Num(k), other) | Binary("*", other, Num(k)):
                pending.append((other, factor * k))
            case _:
                form[part] += factor
    return {part: factor for part, factor in form.items() if factor}
