"""The part that each token of an atomic plays in a protocol."""

from __future__ import annotations

from functools import cache

from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, conjoin, variables
from gen.ir.program import Protocol
from gen.ir.spec import Atomic


def required_tokens(atomic: Atomic) -> frozenset[str]:
    """Those in some operation's tied precondition."""
    amounts = (item for operation in atomic.operations.values() for item in operation.pre.items())
    return frozenset(token for token, amount in amounts if constant_value(amount) != 0)


def held_tokens(atomic: Atomic, protocol: Protocol) -> tuple[str, ...]:
    """Those that threads own, in the atomic's order. The protocol keeps count of the others."""
    held = required_tokens(atomic) | {clause.token for clause in protocol.clauses}
    return tuple(token for token in atomic.components if token in held)


def is_guarded(atomic: Atomic) -> bool:
    """Whether every operation needs a token, so that whoever has all the tokens is alone."""
    return all(
        any(_is_positive(amount, operation.where) for amount in operation.pre.values())
        for operation in atomic.operations.values()
    )


@cache
def _is_positive(amount: Expr, side_condition: Expr) -> bool:
    if not variables(amount):
        return (constant_value(amount) or 0) > 0
    from gen import solver  # most programs never need it

    counterexample = conjoin([side_condition, Binary("<=", amount, Num(0))])
    return isinstance(solver.check([counterexample]), solver.Unsat)
