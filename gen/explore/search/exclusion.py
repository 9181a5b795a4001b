"""Whether a read is shielded from the writes to come, as one under a lock is.

A read cannot take a write that it happens before. So the thread that writes must get there unaware
of the read: each of its acquires takes a write that is there already, one that is no release, or a
release by a thread that is itself unaware. Happens-before has no cycle, so the least fixed point
has all such releases. If no thread reaches a write of the cell in this way, none can supply it.
Under re-execution, `Suppositions` knows the writes that are no release better than `Futures` does.
"""

from __future__ import annotations

from collections import defaultdict

from gen.explore.machine.state import State, Thread
from gen.explore.machine.steps import Steps
from gen.explore.threads.control import Local
from gen.explore.threads.futures import WRITES, unbounded, use, written
from gen.ir.flat.code import Access, Join
from gen.ir.flat.subject import ThreadId
from gen.ir.flat.values import Value

_MAX_STATES = 200

_Supply = dict[int | None, set[Value]]  # the values that may be written, by cell


def shielded(steps: Steps, state: State, reader: Thread, address: int) -> bool:
    supply: _Supply = defaultdict(set)
    for thread in () if steps.rules.re_executes else state.threads:
        for write in steps.futures[thread.local].writes:
            if write.unreleased is not None:
                supply[write.address].add(write.unreleased)
    others = [t for t in state.threads if not steps.follows(state, t, reader.id)]
    while True:
        known = sum(map(len, supply.values()))
        if any(_reaches(steps, state, thread, reader.id, address, supply) for thread in others):
            return False
        if known == sum(map(len, supply.values())):
            return True


def _reaches(
    steps: Steps, state: State, thread: Thread, reader: ThreadId, address: int, supply: _Supply
) -> bool:
    """Whether it may write the cell unaware. It adds what it writes on the way to `supply`."""
    futures = steps.futures
    pending, seen = [futures.abstract(thread.local)], set[Local]()
    while pending:
        local = pending.pop()
        if local in seen or not futures[local].writes:
            continue
        seen.add(local)
        if len(seen) > _MAX_STATES or unbounded(local):
            return True
        access = local.instruction
        if isinstance(access, Join) and steps.heap.threads.get(local.operands[0]) == reader:
            continue
        if not isinstance(access, Access):
            pending += futures.successors(local)
            continue
        values = None
        if local.reading and access.mode.acquires and local.operands[0] != address:
            values = _readable(steps, state, thread, local, supply)
        after, writes = futures.given(local, values)
        pending += after
        if writes and use(access) & WRITES:
            cell, value = written(local)
            if cell in (address, None):
                return True
            supply[cell].add(value)
    return False


def _readable(
    steps: Steps, state: State, thread: Thread, local: Local, supply: _Supply
) -> set[int] | None:
    """None if it may read anything. An RMW cannot take a write that another has taken."""
    address, access = local.operands[0], local.instruction
    assert isinstance(access, Access)
    if not isinstance(address, int) or (cell := steps.cell(state, address, access.size)) is None:
        return None
    places = range(cell.floor(thread.least_view), len(cell.messages))
    updates = use(access) & WRITES
    values = {cell.messages[p].value for p in places if not updates or cell.open_after(p)}
    values |= supply[address] | supply[None]
    if steps.rules.re_executes:
        values |= steps.supposed.unreleased(address)
    numbers = {value for value in values if isinstance(value, int)}
    return numbers if len(numbers) == len(values) else None
