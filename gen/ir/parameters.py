"""Finding an operation's parameters from the operands of a memory operation."""

from __future__ import annotations

from collections.abc import Sequence

from gen.ir.expr import Binary, Expr, Num, Var, evaluate, variables
from gen.ir.linear import linear, scaled
from gen.ir.operations import OPERANDS, Op
from gen.ir.spec import Operation


def solve(op: Op) -> dict[str, Expr]:
    """Each parameter that the operands determine, in terms of `OPERANDS`."""
    solved: dict[str, Expr] = {}
    # Twice, as the second operand may give a parameter that the first one needs.
    for name, operand in 2 * list(zip(OPERANDS, op.operands, strict=False)):
        form = linear(operand)
        missing = variables(operand) - solved.keys()
        if form is None or len(missing) != 1 or not missing <= form.coefficients.keys():
            continue
        (parameter,) = missing
        value: Expr = Binary("-", Var(name), Num(form.constant)) if form.constant else Var(name)
        for other, coefficient in form.coefficients.items():
            if other != parameter:
                value = Binary("-", value, scaled(solved[other], coefficient))
        factor = form.coefficients[parameter]
        value = scaled(value, 1 if factor > 0 else -1)
        solved[parameter] = value if abs(factor) == 1 else Binary("/", value, Num(abs(factor)))
    return solved


def bind(operation: Operation, operands: Sequence[int]) -> dict[str, int] | None:
    """The parameters that give these operands and meet the side condition, if there are any."""
    given = dict(zip(OPERANDS, operands, strict=False))
    values = {name: evaluate(e, given) for name, e in solve(operation.op).items()}
    if [evaluate(e, values) for e in operation.op.operands] != list(operands):
        return None
    return values if evaluate(operation.where, values) else None
