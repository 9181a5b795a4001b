"""The part that each token of an atomic plays in a protocol."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, Var, conjoin, disjoin, negate, variables
from gen.ir.program import Protocol
from gen.ir.spec import NAT, Atomic, Operation


def required_tokens(atomic: Atomic) -> frozenset[str]:
    """Those in some operation's tied precondition, or of which its guard asks for one."""
    amounts = (item for operation in atomic.operations.values() for item in operation.pre.items())
    guarding = (k for operation in atomic.operations.values() for k in _guarding(atomic, operation))
    return frozenset([*(k for k, amount in amounts if constant_value(amount) != 0), *guarding])


def held_tokens(atomic: Atomic, protocol: Protocol) -> tuple[str, ...]:
    """Those that threads own, in the atomic's order. The protocol keeps count of the others."""
    held = required_tokens(atomic) | {clause.token for clause in protocol.clauses}
    return tuple(token for token in atomic.components if token in held)


def plain_tokens(atomic: Atomic) -> tuple[str, ...]:
    return tuple(name for name, component in atomic.components.items() if component.monoid == NAT)


def held_bags(atomic: Atomic) -> tuple[str, ...]:
    """Those whose members threads own, since some operation needs one."""
    needed = {bag for operation in atomic.operations.values() for bag in operation.pre_elements}
    return tuple(bag for bag in atomic.components if bag in needed)


def members_touched(operation: Operation, bags: Collection[str]) -> list[Expr]:
    """The members of these bags that it moves, or that its guard counts."""
    moved = operation.elements
    found = [x for some in moved for bag in some if bag in bags for x in some[bag].arguments]
    found += (x for m in operation.measures.values() if m.component in bags for x in m.arguments)
    return list(dict.fromkeys(found))


def is_guarded(atomic: Atomic) -> bool:
    """Whether every operation needs a token, so that whoever has all the tokens is alone."""
    return all(pays_token(o) or _guarding(atomic, o) for o in atomic.operations.values())


def pays_token(operation: Operation) -> bool:
    return any(_follows(_positive(amount), operation.where) for amount in operation.pre.values())


def _guarding(atomic: Atomic, operation: Operation) -> list[str]:
    """The tokens of which any one meets the guard, if nothing else does."""
    counts = [k for k in atomic.components if k in variables(operation.guard)]
    known = conjoin([operation.where, *(Binary(">=", Var(k), Num(0)) for k in counts)])
    divisible = (k for k in counts if atomic.is_divisible(k))
    enough = [
        k for k in divisible if _follows(operation.guard, conjoin([known, _positive(Var(k))]))
    ]
    some = disjoin(_positive(Var(k)) for k in enough)
    return enough if enough and _follows(some, conjoin([known, operation.guard])) else []


def _positive(amount: Expr) -> Expr:
    return Binary(">", amount, Num(0))


@cache
def _follows(conclusion: Expr, premise: Expr) -> bool:
    if not variables(conclusion):
        return bool(constant_value(conclusion))
    from gen import solver  # most programs never need it

    return isinstance(solver.check([premise, negate(conclusion)]), solver.Unsat)
