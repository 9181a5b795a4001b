"""What format 2 can add to a design that format 1 does not prove."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from gen.infer.names import unused
from gen.ir.expr import TRUE
from gen.ir.operations import GHOST, Kind
from gen.ir.spec import NAT, Atomic, Component, Operation, Row
from gen.prove.logic import ONE


@dataclass(frozen=True)
class Design:
    """`atomic` has a row for each outcome, whether or not a run can reach it, and no lemma."""

    atomic: Atomic
    format: int  # the first that can state it


def variants(design: Design, taken: Collection[str]) -> Iterator[Design]:
    yield design
    atomic = design.atomic
    # Format 2's sufficiency knows that a relaxed write which is read has spent its tokens.
    if design.format == 1 and any(map(_spends_relaxed, atomic.operations.values())):
        yield Design(atomic, 2)
    for operation in atomic.operations.values():
        if _only_looks(atomic, operation):
            atomic = _reserving(atomic, operation, taken)
    if atomic is not design.atomic:
        yield Design(atomic, 2)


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
