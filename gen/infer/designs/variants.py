"""What can be added to a design beyond the operations that the code performs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from gen.infer.names import unused
from gen.ir.arithmetic import constant_value
from gen.ir.checks.program import may_be
from gen.ir.checks.tokens import is_guarded, required_tokens
from gen.ir.commands import AtomicOp
from gen.ir.expr import TRUE, Num, Var
from gen.ir.operations import GHOST, Kind, Mode, Op, Opcode
from gen.ir.spec import NAT, Amounts, Atomic, Component, Operation, Row
from gen.prove.logic import ONE

_IDLE = (
    Opcode(Kind.READ, Mode.RLX),
    Opcode(Kind.FENCE, Mode.REL),
    Opcode(Kind.FENCE, Mode.ACQREL),
    Opcode(Kind.READ, Mode.ACQ),
    Opcode(Kind.FENCE, Mode.ACQ),
)


@dataclass(frozen=True)
class Design:
    """`atomic` has a row for each outcome, whether or not a run can reach it, and no lemma."""

    atomic: Atomic
    format: int  # the first that can state it


def variants(design: Design, taken: Collection[str], destroyed: bool) -> Iterator[Design]:
    """`destroyed` says whether a function takes the location out of its protocol."""
    yield design
    atomic = design.atomic
    # A token that is held can show `end_atomic` that there is no other.
    if destroyed and not is_guarded(atomic) and (idle := _unheld(atomic, atomic.components)):
        yield replace(design, atomic=holding(atomic, idle))
    # Format 2's sufficiency knows that a relaxed write which is read has spent its tokens.
    if design.format == 1 and any(map(_spends_relaxed, atomic.operations.values())):
        yield Design(atomic, 2)
    for operation in atomic.operations.values():
        if _only_looks(atomic, operation):
            atomic = _reserving(atomic, operation, taken)
    if atomic is not design.atomic:
        yield Design(atomic, 2)


def holding(atomic: Atomic, tokens: Collection[str]) -> Atomic:
    """Threads hold only the tokens that some operation needs, so one needs these."""
    if not (tokens := _unheld(atomic, tokens)):
        return atomic
    why = "No function performs it. It lets threads hold these tokens."
    return _with_idle(atomic, "hold", dict.fromkeys(tokens, ONE), why)


def with_handles(atomic: Atomic) -> Atomic:
    """A protocol has handles only if some operation needs no token."""
    why = "No function performs it. It needs no token, so the protocol has handles."
    return _with_idle(atomic, "look", {}, why)


def with_dead_code(atomic: Atomic, sites: Iterable[AtomicOp], taken: Collection[str]) -> Atomic:
    """Each access must be an operation. One that never runs needs a token that nobody has."""
    operations, why = dict(atomic.operations), "The code that performs it never runs."
    never = Component(unused("never", {*taken, *atomic.components}), False, NAT, atomic.span)
    for site in sites:
        if not any(may_be(site.op, operation.op) for operation in operations.values()):
            pairs = zip(map(constant_value, site.op.operands), "nm", strict=False)
            operands = tuple(Var(unused(x, taken)) if n is None else Num(n) for n, x in pairs)
            params = tuple(x.name for x in operands if isinstance(x, Var))
            op, name = Op(site.op.code, operands), unused("unreached", operations)
            pre = {never.name: ONE}
            operations[name] = Operation(name, op, pre, (), site.span, params, description=why)
    if operations == atomic.operations:
        return atomic
    return replace(
        atomic, components={**atomic.components, never.name: never}, operations=operations
    )


def _unheld(atomic: Atomic, tokens: Collection[str]) -> list[str]:
    return [k for k in atomic.components if k in tokens and k not in required_tokens(atomic)]


def _with_idle(atomic: Atomic, name: str, tokens: Amounts, description: str) -> Atomic:
    """One more operation, which changes neither a cell nor a token."""
    used = {operation.op.code for operation in atomic.operations.values()}
    code = next((x for x in _IDLE if x not in used), _IDLE[0])
    name, span = unused(name, atomic.operations), atomic.span
    rows = (Row(TRUE, tokens, span),)
    idle = Operation(name, Op(code), tokens, rows, span, description=description)
    return replace(atomic, operations={**atomic.operations, name: idle})


def _spends_relaxed(operation: Operation) -> bool:
    code = operation.op.code
    spends = any(operation.pre.keys() - row.post.keys() for row in operation.rows)
    return spends and code.kind.meaning.written is not None and not code.mode.releases


def _only_looks(atomic: Atomic, operation: Operation) -> bool:
    """An acquire load whose result matters, and that keeps a token which others could be given."""
    code, rows = operation.op.code, operation.rows
    portable = bool(operation.pre) and not any(atomic.components[k].local for k in operation.pre)
    keeps = len(rows) > 1 and all(row.post == operation.pre for row in rows)
    return code.kind is Kind.READ and code.mode.acquires and portable and keeps


def _reserving(atomic: Atomic, load: Operation, taken: Collection[str]) -> Atomic:
    """A ghost step first ties the token to the thread, so that nobody uses it during the load."""
    token, span = unused("checking", {*taken, *atomic.components}), load.span
    name = unused("reserve", atomic.operations)
    ghost = Operation(name, GHOST, load.pre, (Row(TRUE, {token: ONE}, span),), span, cell=load.cell)
    operations: dict[str, Operation] = {}
    for operation in atomic.operations.values():
        if operation is load:
            operations[name], operation = ghost, replace(load, pre={token: ONE})
        operations[operation.name] = operation
    components = {**atomic.components, token: Component(token, True, NAT, span)}
    return replace(atomic, components=components, operations=operations)
