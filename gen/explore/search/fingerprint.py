"""What the rest of an execution can tell of its past. States that agree on it are merged.

The past matters through a few *facts*, each a set of events: the accesses that something to
come may race with, the frees, the promised reads and what came after them, and for each message
that can still be used, the events that put a thread beyond it. The fingerprint says which views
meet which facts, and names no event and no thread. So it is also equal for states that differ by a
permutation of like threads.
"""

from __future__ import annotations

import marshal
from dataclasses import dataclass, field
from functools import reduce
from operator import and_
from typing import cast

from gen.explore.machine import futures as uses
from gen.explore.machine.futures import Future
from gen.explore.machine.state import ATOMIC_WRITE, CONFLICTS, Cell, State, Thread
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import members
from gen.explore.search.waits import one_sequence

_CLASSES = (
    uses.PLAIN_LOAD,
    uses.PLAIN_STORE | uses.REWRITE | uses.DISPOSE,
    uses.LOAD,
    uses.STORE | uses.UPDATE,
)
_RIVALS = [sum(_CLASSES[other] for other in others) for others in CONFLICTS]


@dataclass
class _Memory:
    """The part of the memory that can still be used."""

    cells: list[object] = field(default_factory=list)
    writes: list[int] = field(default_factory=list)  # one for each message
    views: list[int] = field(default_factory=list)  # of the messages
    facts: list[int] = field(default_factory=list)
    sequences: dict[int | None, int] = field(default_factory=dict)  # what any RMW will pass on
    exposed: list[tuple[int, int, int]] = field(default_factory=list)  # address, class, accesses


def fingerprint(state: State, steps: Steps, races: bool) -> bytes:
    """Without `races`, it forgets what only matters for finding them."""
    running = [(t, steps.futures[t.local]) for t in state.threads if t.local.running]
    memory = _Memory(facts=[1 << read for read in state.promised])
    memory.facts += [-1 << read for read in state.promised if state.events[read].mode.acquires]
    for address, cell in sorted(state.cells.items()):
        users = [(t.least_view, kinds) for t, future in running if (kinds := future.at(address))]
        if users and cell.freed:
            memory.facts.append(cell.freed)
        messages = _messages(state, cell, users, memory)
        memory.cells.append((address, messages, bool(cell.freed), cell.atomic))
        if not state.guesses and one_sequence(cell, users):
            memory.sequences[address] = cell.messages[-1].view
        counted = address in steps.counters.relied_on
        for kind, accesses in enumerate(cell.accesses if users and (races or counted) else ()):
            unknown, rivals = 0, -1 if counted and kind == ATOMIC_WRITE else _RIVALS[kind]
            for view, kinds in users:
                if kinds & rivals:
                    unknown |= accesses & ~view
            if unknown:
                memory.exposed.append((address, kind, unknown))

    exposed = sum(accesses for _, _, accesses in memory.exposed)
    threads = []
    for thread, future in running:
        views = _views(thread, future, memory)
        profile = (
            thread.local.number,
            (thread.id, thread.allocations, thread.forks) if future.allocates else (),
            [address for address, _ in thread.heads],
            [(_meets(view, memory.facts), (view & exposed).bit_count()) for view in views],
            _readable(state, thread, memory),
        )
        threads.append((profile, views))
    threads.sort(key=lambda thread: thread[0])
    observers = [view for _, views in threads for view in views] + memory.views
    return marshal.dumps(
        (
            [profile for profile, _ in threads],
            sorted(t.local.number for t in state.threads if not t.local.running),
            memory.cells,
            [_meets(view, memory.facts) for view in memory.views],
            [(address, kind, _least_known(m, observers)) for address, kind, m in memory.exposed],
            races,
            _promises(state),
        ),
        2,  # the last version that does not depend on the sharing of objects
    )


def _views(thread: Thread, future: Future, memory: _Memory) -> list[int]:
    views = [thread.view, *(view for _, view in thread.strands)]
    if future.guards:
        # What the fence will acquire in any case makes the order of past RMWs irrelevant.
        certain = reduce(and_, (memory.sequences.get(cell, 0) for cell in future.guards))
        views.append(thread.view | thread.pending | certain)
    if future.writes:
        views += [thread.released, *(view for _, view in thread.heads)]
    return views


def _messages(
    state: State, cell: Cell, users: list[tuple[int, int]], memory: _Memory
) -> list[object]:
    """Describes the messages that can still be used, and adds their views and facts."""
    last = len(cell.messages) - 1
    floor = min((cell.floor(view) for view, _ in users), default=last)
    loaded = min((cell.floor(view) for view, kinds in users if kinds & uses.LOADS), default=last)
    acquired = any(kinds & (uses.LOAD | uses.UPDATE) for _, kinds in users)
    shape: list[object] = []
    later = 0
    for place in range(last, max(floor, 0) - 1, -1):
        message, is_open = cell.messages[place], cell.open_after(place)
        promise = state.promised.index(message.write) if message.write in state.promised else None
        if is_open or place >= loaded or promise is not None:
            value = message.value
            shape.append((value if isinstance(value, int) else repr(value), is_open, promise))
            memory.writes.append(1 << message.write)
            if acquired:
                memory.views.append(message.view)
            if later:
                memory.facts.append(later)
        later |= message.seen
    return shape


def _readable(state: State, thread: Thread, memory: _Memory) -> int:
    """Which messages a thread that waits for a new write is still willing to read."""
    if thread.awaits is None or not thread.local.reading:
        return -1
    cell = state.cells.get(cast(int, state.equations.resolve(thread.local.operands[0])), Cell())
    fresh = sum(1 << message.write for message in cell.messages if message.write >= thread.awaits)
    return _meets(fresh, memory.writes)


def _promises(state: State) -> str:
    if not state.guesses:
        return ""
    reads = [
        (e.address, e.read, e.mode.acquires) for e in (state.events[r] for r in state.promised)
    ]
    return repr((reads, state.guesses, state.equations))


def _meets(view: int, sets: list[int]) -> int:
    bits = 0
    for events in sets:
        bits = 2 * bits + bool(view & events)
    return bits


def _least_known(accesses: int, observers: list[int]) -> list[int]:
    """Who knows each access. If all who know one know another, the other adds no race."""
    columns = {_meets(1 << access, observers) for access in members(accesses)}
    return sorted(c for c in columns if not any(d != c and d & c == d for d in columns))
