"""A partial execution, and how events extend it.

A view is the set of events that happen before some point. Coherence asks that a thread neither
read nor write behind the last write of a cell that its view holds, or holds a read of.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, cast

from gen.explore.faults import Stuck
from gen.explore.machine.equations import Equations
from gen.explore.machine.seq_cst import Neighbours, Order
from gen.explore.models.graph import INIT, Event, Graph, members
from gen.explore.threads.control import Local
from gen.ir.flat.code import Effect
from gen.ir.flat.subject import ThreadId
from gen.ir.flat.values import Value
from gen.ir.operations import Mode

# Whether two accesses conflict depends on their classes: 2 * atomic + modifies.
CONFLICTS = ((1, 3), (0, 1, 2, 3), (1,), (0, 1))
ATOMIC_WRITE = 3


class Written(NamedTuple):
    """What a committed write keeps."""

    address: int
    value: int
    read: Value | None
    mode: Mode
    forked: bool  # its thread was; only such a thread may stand for another


Writes = set[Written]


class Message(NamedTuple):
    write: int
    value: Value
    view: int  # what a thread acquires by reading it
    seen: int  # the write and its reads
    glued: bool  # it is an RMW that reads the message before it


class Cell(NamedTuple):
    messages: tuple[Message, ...] = ()  # in modification order
    accesses: tuple[int, ...] = (0, 0, 0, 0)  # the hb-maximal ones of each class
    freed: int = 0
    atomic: bool = False

    def floor(self, view: int) -> int:
        for place in range(len(self.messages) - 1, -1, -1):
            if self.messages[place].seen & view:
                return place
        return 0

    def place(self, write: int) -> int:
        return next(place for place, m in enumerate(self.messages) if m.write == write)

    def open_after(self, place: int) -> bool:
        """Whether a write may come straight after this message."""
        return place + 1 >= len(self.messages) or not self.messages[place + 1].glued

    def gaps(self, view: int) -> list[int]:
        """Where a thread with this view may put a write."""
        places = range(len(self.messages) - 1, self.floor(view) - 1, -1)
        return [place + 1 for place in places if self.open_after(place)]

    def around(self, place: int | None, gap: int | None) -> Neighbours:
        """Those of a write at `gap`; without one, of a read of the message at `place`."""
        if not gap and place is None:
            return Neighbours()
        split = gap or cast(int, place) + 1
        earlier = writes = later = 0
        for message in self.messages[: split - 1]:
            earlier |= message.seen
        for message in self.messages[split:]:
            writes, later = writes | 1 << message.write, later | message.seen
        last = self.messages[split - 1]
        earlier |= last.seen if gap else 1 << last.write
        return Neighbours(earlier if gap else 0, earlier, writes, later)


class Debt(NamedTuple):
    """A write that was made early, and that a thread has yet to perform."""

    write: int  # an event that stands in for it
    by_heir: bool  # a thread that it is yet to start will perform it


class Thread(NamedTuple):
    id: ThreadId
    local: Local
    po: int
    view: int
    position: int = 0
    pending: int = 0  # what its next acquire fence will add to its view
    released: int = 0  # its view at its last release fence
    heads: tuple[tuple[int, int], ...] = ()  # for RC11, that at its last release of each cell
    strands: tuple[tuple[int, int], ...] = ()  # po and view of the operands set aside
    allocations: int = 0
    forks: int = 0
    awaits: int | None = None  # its read is from a write with at least this index
    joined: bool = False
    guess: tuple[Local, int] | None = None  # where it last made a promise, and that read
    owed: tuple[Debt, ...] = ()

    @property
    def least_view(self) -> int:
        """What happens before all its later events."""
        return self.strands[0][1] & self.view if self.strands else self.view


class State(NamedTuple):
    events: tuple[Event, ...]
    threads: tuple[Thread, ...]
    cells: Mapping[int, Cell]
    race: tuple[int, int] | None = None  # the first one
    stale: tuple[int, int] | None = None  # a free, and an access that it happens before
    stuck: tuple[Stuck, ...] = ()
    promised: tuple[int, ...] = ()  # the reads whose writes are yet to come
    guesses: int = 0  # the promises made, which name their unknowns
    equations: Equations = Equations()
    order: Order | None = None  # of the seq_cst events, once there is one

    @property
    def allowed(self) -> bool:
        """False if its last step has broken the axiom for seq_cst."""
        return self.order is None or not self.order.cyclic

    @property
    def indebted(self) -> bool:
        return any(thread.owed for thread in self.threads)

    def with_cell(self, address: int, cell: Cell) -> State:
        return self._replace(cells={**self.cells, address: cell})

    def with_thread(self, index: int, thread: Thread) -> State:
        threads = (*self.threads[:index], thread, *self.threads[index + 1 :])
        return State(self.events, threads, *self[2:])

    def with_local(self, index: int, local: Local) -> State:
        return self.with_thread(index, self.threads[index]._replace(local=local))

    def writes(self, first: int = 0) -> Writes:
        """The numbers that threads have written, in the events from `first` on."""
        found: Writes = set()
        for event in self.events[first:]:
            value = None if event.written is None else self.equations.resolve(event.written)
            if event.address is not None and isinstance(value, int) and event.thread != INIT:
                read = None if event.read is None else self.equations.resolve(event.read)
                found.add(Written(event.address, value, read, event.mode, len(event.thread) > 1))
        return found

    def graph(self) -> Graph:
        events = self.events
        if self.equations.bindings:
            resolve = self.equations.resolve
            events = tuple(
                e._replace(
                    operands=tuple(map(resolve, e.operands)),
                    read=None if e.read is None else resolve(e.read),
                    written=None if e.written is None else resolve(e.written),
                )
                for e in events
            )
        mo = {a: tuple(m.write for m in cell.messages) for a, cell in self.cells.items()}
        return Graph(events, mo)


def last_guess(state: State, thread: Thread) -> tuple[Local, int] | None:
    """If the thread's last event is a read that is still promised."""
    if thread.guess is None or (read := thread.guess[1]) not in state.promised:
        return None
    return thread.guess if state.events[read].position + 1 == thread.position else None


def add_marker(state: State, index: int, event: Event, local: Local) -> State:
    """Adds a fence or a fork, after which the thread is in `local`."""
    thread, bit = state.threads[index], 1 << len(state.events)
    view = thread.view | bit | (thread.pending if event.mode.acquires else 0)
    if state.order or event.mode is Mode.SC:
        state = _ordered(state, event, thread.view, view, Neighbours())
    thread = thread._replace(
        local=local,
        po=thread.po | bit,
        view=view,
        position=thread.position + 1,
        released=view if event.mode.releases else thread.released,
    )
    return state._replace(events=(*state.events, event)).with_thread(index, thread)


def add_access(
    state: State, index: int, event: Event, local: Local, place: int | None, gap: int, wide: bool
) -> State:
    """Adds an access that reads the message at `place`, if any, and writes at `gap`, if at all."""
    assert event.address is not None
    thread, cell = state.threads[index], state.cells.get(event.address) or Cell()
    number = len(state.events)
    bit, atomic, mode = 1 << number, event.atomic, event.mode
    messages, view, pending, heads = cell.messages, thread.view | bit, thread.pending, thread.heads
    carried = 0
    if place is not None:
        source = messages[place]
        seen = Message(source.write, source.value, source.view, source.seen | bit, source.glued)
        messages = (*messages[:place], seen, *messages[place + 1 :])
        carried = source.view if atomic else 0
        pending |= carried
        if mode.acquires:
            view |= carried
    if event.written is not None:
        if mode.releases:
            carried |= view
            if wide:
                heads = tuple(sorted({**dict(heads), event.address: view}.items()))
        elif atomic:
            carried |= thread.released | dict(heads).get(event.address, 0)
        message = Message(number, event.written, carried, bit, place is not None)
        messages = (*messages[:gap], message, *messages[gap:])

    if state.order or mode is Mode.SC:
        around = cell.around(place, None if event.written is None else gap)
        state = _ordered(state, event, thread.view, view, around)

    cells, race, stale = dict(state.cells), state.race, state.stale
    cells[event.address] = Cell(
        messages,
        cell.accesses,
        cell.freed | bit if event.action is Effect.FREE else cell.freed,
        event.action is Effect.BEGIN or (cell.atomic and event.action is not Effect.END),
    )
    for address, kind in ((event.address, 2 * atomic + event.modifies), (event.header, 0)):
        if address is None:
            continue
        cell = cells[address]
        accesses = list(cell.accesses)
        for other in CONFLICTS[kind]:
            if race is None and (unordered := accesses[other] & ~view):
                rivals = (e for e in members(unordered) if state.events[e].thread != thread.id)
                race = next(((rival, number) for rival in rivals), None)
        accesses[kind] = accesses[kind] & ~view | bit
        if stale is None and (freed := cell.freed & view & ~bit):
            stale = next(members(freed)), number
        cells[address] = Cell(cell.messages, tuple(accesses), cell.freed, cell.atomic)
    thread = thread._replace(
        local=local,
        po=thread.po | bit,
        view=view,
        position=thread.position + 1,
        pending=pending,
        heads=heads,
        awaits=None,
    )
    threads = (*state.threads[:index], thread, *state.threads[index + 1 :])
    return State((*state.events, event), threads, cells, race, stale, *state[5:])


def add_join(state: State, index: int, target: int, event: Event, local: Local) -> State:
    thread, joined, bit = state.threads[index], state.threads[target], 1 << len(state.events)
    event = event._replace(po=thread.po | joined.po)
    thread = thread._replace(
        local=local,
        po=event.po | bit,
        view=thread.view | joined.view | bit,
        position=thread.position + 1,
    )
    if state.order:
        state = _ordered(state, event, thread.view, thread.view, Neighbours())
    state = state.with_thread(index, thread).with_thread(target, joined._replace(joined=True))
    return state._replace(events=(*state.events, event))


def _ordered(state: State, event: Event, entry: int, view: int, around: Neighbours) -> State:
    order = (state.order or Order()).extend(1 << len(state.events), event, entry, view, around)
    return state._replace(order=order)
