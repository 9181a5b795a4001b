"""Finding values that satisfy a condition. The common cases need no solver."""

from __future__ import annotations

from collections.abc import Iterator

from gen.ir.expr import COMPARISONS, Binary, Expr, Unary, evaluate, variables
from gen.ir.linear import Linear, linear
from gen.solver import Answer, Sat, Session, Unsat

_MAX_COMPARISONS = 32
"""Beyond this, the solver is quicker than trying every root."""


def satisfy(solver: Session, condition: Expr) -> Answer:
    names = variables(condition)
    differences = list(_differences(condition))
    if len(differences) > _MAX_COMPARISONS:
        return solver.check([condition])
    # With one variable, a linear comparison changes its truth only at its root.
    candidates = {0, 1, -1}
    for form in filter(None, differences):
        for coefficient in form.coefficients.values():
            root = -form.constant // coefficient
            candidates |= {root - 1, root, root + 1}
    for value in sorted(candidates, key=lambda x: (abs(x), x < 0)):
        if evaluate(condition, model := dict.fromkeys(names, value)):
            return Sat(model)
    if not names or len(names) == 1 and all(differences):
        return Unsat()
    return solver.check([condition])


def _differences(condition: Expr) -> Iterator[Linear[str] | None]:
    """Left side minus right side, for each comparison."""
    match condition:
        case Unary(_, operand):
            yield from _differences(operand)
        case Binary(op, left, right) if op in COMPARISONS:
            yield linear(Binary("-", left, right))
        case Binary(_, left, right):
            yield from _differences(left)
            yield from _differences(right)
