"""What the rest of an execution can tell of its past. States that agree on it are merged.

The past matters through a few *facts*, each a set of events: the accesses that something to
come may race with, and for each message that can still be used, the events that put a thread
beyond it. The fingerprint says which views meet which facts, and names no event and no thread.
So it is also equal for states that differ by a permutation of threads with the same code.
"""

from __future__ import annotations

import marshal

from gen.explore import futures as uses
from gen.explore.futures import Future, Futures
from gen.explore.graph import members
from gen.explore.state import CONFLICTS, Cell, State, Thread

_CLASSES = (
    uses.PLAIN_LOAD,
    uses.PLAIN_STORE | uses.REWRITE | uses.DISPOSE,
    uses.LOAD,
    uses.STORE | uses.UPDATE,
)
_RIVALS = [sum(_CLASSES[other] for other in others) for others in CONFLICTS]


def fingerprint(state: State, futures: Futures, races: bool) -> bytes:
    """Without `races`, it forgets what only matters for finding them."""
    running = [(t, futures[t.local]) for t in state.threads if t.local.running]
    memory: list[object] = []
    message_views: list[int] = []
    beyond: list[int] = []
    exposed: list[tuple[int, int, int]] = []
    for address, cell in sorted(state.cells.items()):
        users = [(_least(t), kinds) for t, future in running if (kinds := future.at(address))]
        messages = _messages(cell, users, message_views, beyond)
        memory.append((address, messages, bool(cell.freed), cell.atomic))
        for kind, accesses in enumerate(cell.accesses if races else ()):
            unknown = 0
            for view, kinds in users:
                if kinds & _RIVALS[kind]:
                    unknown |= accesses & ~view
            if unknown:
                exposed.append((address, kind, unknown))

    everything = sum(accesses for _, _, accesses in exposed)
    threads = []
    for thread, future in running:
        views = _views(thread, future)
        identity = (thread.id, thread.allocations, thread.forks) if future.allocates else ()
        profile = (
            thread.local.number,
            identity,
            [address for address, _ in thread.heads],
            [(_meets(view, beyond), (view & everything).bit_count()) for view in views],
        )
        threads.append((profile, views))
    threads.sort(key=lambda thread: thread[0])
    observers = [view for _, views in threads for view in views] + message_views
    return marshal.dumps(
        (
            [profile for profile, _ in threads],
            sorted(t.local.number for t in state.threads if not t.local.running),
            memory,
            [_meets(view, beyond) for view in message_views],
            [(address, kind, _least_known(mask, observers)) for address, kind, mask in exposed],
            races,
        ),
        2,  # the last version that does not depend on the sharing of objects
    )


def _least(thread: Thread) -> int:
    """What all its later events will know."""
    return thread.strands[0][1] & thread.view if thread.strands else thread.view


def _views(thread: Thread, future: Future) -> list[int]:
    views = [thread.view, *(view for _, view in thread.strands)]
    if future.acquires:
        views.append(thread.view | thread.pending)
    if future.writes:
        views += [thread.released, *(view for _, view in thread.heads)]
    return views


def _messages(
    cell: Cell, users: list[tuple[int, int]], views: list[int], beyond: list[int]
) -> list[object]:
    """Describes the messages that can still be used, and adds their views and facts."""
    last = len(cell.messages) - 1
    floor = min((cell.floor(view) for view, _ in users), default=last)
    loaded = min((cell.floor(view) for view, kinds in users if kinds & uses.LOADS), default=last)
    acquired = any(kinds & (uses.LOAD | uses.UPDATE) for _, kinds in users)
    shape: list[object] = []
    later = 0
    for place in range(last, floor - 1, -1):
        message, is_open = cell.messages[place], cell.open_after(place)
        if is_open or place >= loaded:
            shape.append((message.value, is_open))
            if acquired:
                views.append(message.view)
            if later:
                beyond.append(later)
        later |= message.seen
    return shape


def _meets(view: int, sets: list[int]) -> int:
    bits = 0
    for events in sets:
        bits = 2 * bits + bool(view & events)
    return bits


def _least_known(accesses: int, observers: list[int]) -> list[int]:
    """Who knows each access. If all who know one know another, the other adds no race."""
    columns = {_meets(1 << access, observers) for access in members(accesses)}
    return sorted(c for c in columns if not any(d != c and d & c == d for d in columns))
