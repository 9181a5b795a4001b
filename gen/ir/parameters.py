"""Finding an operation's parameters from the operands of a memory operation."""

from __future__ import annotations

from gen.ir.expr import FALSE, Binary, Expr, Num, Var, conjoin, substitute, variables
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


def instance_of(operation: Operation, op: Op) -> Expr:
    """The condition on the variables of `op` under which it is the operation.

    A ghost parameter `n` stays open in it, as the variable `ghost n`.
    """
    if op.code != operation.op.code:
        return FALSE
    given = dict(zip(OPERANDS, op.operands, strict=False))
    values = {name: substitute(e, given) for name, e in solve(operation.op).items()}
    values |= {name: Var(f"ghost {name}") for name in operation.ghost_params}
    pairs = zip(operation.op.operands, op.operands, strict=True)
    same = (Binary("==", substitute(pattern, values), operand) for pattern, operand in pairs)
    return conjoin([*same, substitute(operation.where, values)])
