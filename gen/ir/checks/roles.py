"""Whether the roles of each memory operation enable the same results: `roles_agree` in Coq.

A re-execution keeps a committed event's memory label, but not its role or its ghost arguments.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product

from gen.base.diagnostics import Diagnostic
from gen.ir.expr import Binary, Expr, Var, conjoin, disjoin, negate, substitute
from gen.ir.spec import RESULT, Atomic, Operation
from gen.solver import Sat, Session, Unknown
from gen.solver.decide import satisfy


def shares(first: Operation, second: Operation) -> bool:
    """Whether only their operands can tell them apart in memory."""
    return first.op.code == second.op.code and first.cell == second.cell


def disagreement(atomic: Atomic, solver: Session) -> Diagnostic | None:
    """About the first role that lacks a result which another enables."""
    for wide, narrow in product(atomic.operations.values(), repeat=2):
        if not shares(wide, narrow) or (wide is narrow and not wide.ghost_params):
            continue
        apart = {name: Var(f"{name}'") for name in wide.params}
        operands = zip(wide.op.operands, narrow.op.operands, strict=True)
        same = [Binary("==", substitute(a, apart), b) for a, b in operands]
        enabled = substitute(conjoin([wide.where, _covered(wide)]), apart)
        match satisfy(solver, conjoin([*same, enabled, narrow.where, negate(_covered(narrow))])):
            case Sat(model):
                first, second = _named(wide, model, "'"), _named(narrow, model)
                message = f"{first} enables the result {model.get(RESULT, 0)} and {second} does not"
                return Diagnostic(narrow.span, message)
            case Unknown(reason):
                message = f"`{wide.name}` and `{narrow.name}` could not be compared: {reason}"
                return Diagnostic(narrow.span, message)
    return None


def _covered(operation: Operation) -> Expr:
    return disjoin(row.when for row in operation.rows)


def _named(operation: Operation, model: Mapping[str, int], mark: str = "") -> str:
    values = ", ".join(f"{name} = {model.get(name + mark, 0)}" for name in operation.params)
    return f"`{operation.name}`" + f" with {values}" * bool(values)
