"""What a thread's next access can read and write."""

from __future__ import annotations

from collections.abc import Iterator

from gen.explore.heap.blocks import header_of
from gen.explore.heap.layout import Layout, is_address
from gen.explore.machine.state import Cell, State, Thread
from gen.explore.models.graph import Event
from gen.explore.threads.interpreter import wrapped
from gen.ir.expr import interpret, variables
from gen.ir.flat.code import (
    Access,
    Action,
    Effect,
)
from gen.ir.flat.values import Undefined, Value, apply
from gen.ir.operations import OLD, OPERANDS, Kind, Mode


def readable(cell: Cell, thread: Thread) -> list[int]:
    """The latest first, which makes the first execution found the least surprising one."""
    places = range(len(cell.messages) - 1, cell.floor(thread.view) - 1, -1)
    return [place for place in places if cell.messages[place].write >= (thread.awaits or 0)]


def next_event(
    thread: Thread,
    action: Action,
    mode: Mode,
    address: int | None = None,
    operands: tuple[Value, ...] = (),
    read: Value | None = None,
    written: Value | None = None,
    source: int | None = None,
) -> Event:
    local, header = thread.local, None
    sized = isinstance(local.instruction, Access) and local.instruction.size
    if address is not None and action is not Effect.FREE and sized:
        header = header_of(address)
    where = thread.id, thread.position, local.pc, thread.po
    return Event(
        *where, action, mode, address, operands, read, written, source, local.callers, header
    )


def effects(
    state: State, thread: Thread, value: Value, layout: Layout
) -> Iterator[tuple[State, Action, Mode, Value | None, bool]]:
    """The ordering of a read that returns `value`, what it writes, and if it fails spuriously."""
    access, operands = thread.local.instruction, thread.local.operands
    assert isinstance(access, Access)
    action = access.action
    if isinstance(action, Effect):  # `begin_atomic`, which writes back what it reads
        yield state, action, access.mode, value, False
        return
    meaning = action.meaning
    if meaning.written is None or isinstance(value, Undefined):  # which is a fault, once read
        yield state, Kind.READ, access.mode if meaning.written is None else Mode.RLX, None, False
        return
    values = {OLD: value, **dict(zip(OPERANDS, operands[1:], strict=False))}
    new = interpret(meaning.written, values, apply)
    if action is Kind.CAS and access.size:
        layout.compare(value, operands[1])
    if action.may_fail:
        for case, succeeds in cases(state, interpret(meaning.succeeds, values, apply)):
            if succeeds:
                yield case, action, access.mode, new, False
            if access.weak or not succeeds:
                yield case, action, access.failure, None, succeeds
    elif OLD in variables(meaning.written):
        if access.size and any(map(is_address, values.values())):
            interpret(meaning.written, values, layout.operate)
        yield state, action, access.mode, wrapped(new, access.size), False
    else:
        # Whether an exchange changes the cell decides whether a loop is idle.
        for case, equal in cases(state, apply("==", value, new)):
            yield case, action, access.mode, value if equal else new, False


def cases(state: State, condition: Value) -> Iterator[tuple[State, bool]]:
    if isinstance(condition, int):
        yield state, bool(condition)
        return
    for equations, holds in state.equations.cases(condition):
        yield state._replace(equations=equations), holds
