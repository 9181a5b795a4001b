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
from operator import and_, or_
from typing import NamedTuple, cast

from gen.explore.machine.state import ATOMIC_WRITE, CONFLICTS, Cell, State, Thread, last_guess
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import meets, members
from gen.explore.search.detours import Detours, Usable
from gen.explore.search.naming import Naming
from gen.explore.search.waits import one_sequence
from gen.explore.threads import futures as uses
from gen.explore.threads.control import Status
from gen.explore.threads.futures import Future
from gen.ir.flat.subject import ThreadId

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
    forgets: bool = False  # what only an access that races could use
    early: int = 0  # the writes that threads owe
    numbers: dict[int, int] = field(default_factory=dict)  # their places there, by address
    writes: list[int] = field(default_factory=list)  # one for each message
    views: list[int] = field(default_factory=list)  # of the messages
    facts: list[int] = field(default_factory=list)
    sequences: dict[int | None, int] = field(default_factory=dict)  # what any RMW will pass on
    exposed: list[tuple[int, int, int]] = field(default_factory=list)  # cell, class, accesses
    usable: list[Usable] | None = None  # only where there is seq_cst


class _Party(NamedTuple):
    """A thread that is still of concern."""

    thread: Thread
    future: Future
    po: int  # with the threads that it joins next
    view: int  # with what it will learn by those joins
    least_view: int  # what happens before all its later events
    identity: tuple[int, ...]  # as much of it as the program can tell


def fingerprint(state: State, steps: Steps, races: bool, forgets: bool = False) -> bytes:
    """Without `races`, it leaves out what only matters for finding them. With `forgets`, states
    may merge that only a racing access tells apart."""
    naming = Naming(state, steps)
    parties = _parties(state, steps, naming.renames)
    memory = _Memory(facts=[1 << read for read in state.promised])
    memory.facts += [-1 << read for read in state.promised if state.events[read].mode.acquires]
    memory.forgets = forgets
    for thread in state.threads:
        for debt in thread.owed:
            memory.early |= 1 << debt.write
    if state.order or steps.seq_cst_fences:
        memory.usable = []
    # Like threads often have one future, and so use the same cells.
    groups: dict[Future, list[int]] = {}
    for party in parties:
        groups.setdefault(party.future, []).append(party.least_view)

    def describe_cells() -> None:
        for address in naming.cells():
            users = [
                (view, kinds)
                for future, views in groups.items()
                if (kinds := future.at(address))
                for view in views
            ]
            counted = address in steps.supposed.counted
            _describe(state, address, users, memory, naming, races, counted)

    describe_cells()
    if naming.renames:
        parties.sort(key=lambda party: (party.identity, naming.outline(party.thread.local)))
    selves = []
    for party in parties:
        selves.append(naming.thread(party.thread.local))
        describe_cells()

    # A thread that has stopped may spin again, to show a hang. One that has ended gives a result.
    stopped = [t for t in state.threads if not (t.local.running or t.joined)]
    ended = [repr(naming.thread(thread.local)) for thread in stopped]
    describe_cells()

    exposed = 0
    for _, _, accesses in memory.exposed:
        exposed |= accesses
    threads = []
    for party, own in zip(parties, selves, strict=True):
        views, heads = _views(party, memory)
        profile = (
            repr(own),
            party.identity,
            heads,
            [meets(view, memory.facts) for view in views],
            _readable(state, party.thread, memory),
            sorted((meets(1 << d.write, memory.writes), d.by_heir) for d in party.thread.owed),
        )
        # How much it knows only breaks ties, unless it may fail to know its own accesses.
        known = [(view & exposed).bit_count() for view in views]
        threads.append(((*profile, known * bool(party.thread.strands)), views, party, known))
    threads.sort(key=lambda thread: (thread[0], thread[3]))
    observers = [view for _, views, *_ in threads for view in views] + memory.views
    columns = {access: meets(1 << access, observers) for access in members(exposed)}
    detours = None
    if memory.usable:
        strands = [s for _, _, p, _ in threads for s in ((p.po, p.view), *p.thread.strands)]
        detours = Detours(state, steps, memory.usable, strands, observers).summary()
    return marshal.dumps(
        (
            [profile for profile, *_ in threads],
            sorted(ended),
            memory.cells,
            naming.kinds(),
            [meets(view, memory.facts) for view in memory.views],
            [(cell, kind, _least_known(m, columns)) for cell, kind, m in memory.exposed],
            races,
            _promises(state),
            detours,
        ),
        2,  # the last version that does not depend on the sharing of objects
    )


def _parties(state: State, steps: Steps, renames: bool) -> list[_Party]:
    """Threads that are about to be joined alike may change parts, and the ended among them are as
    good as joined."""
    learnt: dict[ThreadId, tuple[int, int]] = {}
    joiner: dict[ThreadId, ThreadId] = {}
    for thread in state.threads if steps.heap.bytes else ():
        if awaited := steps.awaited(state, thread):
            past = reduce(or_, (other.po for other in awaited))
            learnt[thread.id] = past, reduce(or_, (other.view for other in awaited))
            if steps.futures.joins(thread.local)[1]:
                joiner.update((other.id, thread.id) for other in awaited if not other.joined)
    parties = []
    for thread in state.threads:
        joinable = steps.heap.bytes and not thread.joined and thread.id not in joiner
        if not (thread.local.running or (joinable and thread.local.status is Status.FINISHED)):
            continue
        future, identity = steps.futures[thread.local], joiner.get(thread.id, ())
        if future.named or (future.allocates and not renames):
            identity = (*thread.id, -1, thread.allocations * (not renames), thread.forks)
        elif joinable:
            identity = (*thread.id, -2)
        past, more = learnt.get(thread.id, (0, 0))
        views = thread.view | more, thread.least_view | more
        parties.append(_Party(thread, future, thread.po | past, *views, identity))
    return parties


def _views(party: _Party, memory: _Memory) -> tuple[list[int], list[int]]:
    """And the cells whose release sequences it may yet continue."""
    thread, future = party.thread, party.future
    views = [party.view, *(view for _, view in thread.strands)]
    if future.guards:
        # What the fence will acquire in any case makes the order of past RMWs irrelevant.
        certain = reduce(and_, (memory.sequences.get(cell, 0) for cell in future.guards))
        views.append(party.view | thread.pending | certain)
    if not future.writes:
        return views, []
    heads = sorted(
        (memory.numbers[address], view)
        for address, view in thread.heads
        if address in memory.numbers and future.at(address) & uses.WRITES
    )
    return [*views, thread.released, *(view for _, view in heads)], [cell for cell, _ in heads]


def _describe(
    state: State,
    address: int,
    users: list[tuple[int, int]],
    memory: _Memory,
    naming: Naming,
    races: bool,
    counted: bool,
) -> None:
    """Adds a cell. `users` gives the view of each thread that may use it, and the ways."""
    cell = state.cells[address]
    number = memory.numbers[address] = len(memory.cells)
    messages = _messages(state, address, users, memory, naming)
    memory.cells.append((naming.name(address), messages, bool(cell.freed), cell.atomic))
    if not users:
        return
    if cell.freed:
        memory.facts.append(cell.freed)
    if not (state.guesses or memory.early) and one_sequence(cell, users):
        memory.sequences[address] = cell.messages[-1].view
    for kind, accesses in enumerate(cell.accesses if races or counted else ()):
        if accesses:
            unknown, rivals = 0, -1 if counted and kind == ATOMIC_WRITE else _RIVALS[kind]
            for view, kinds in users:
                if kinds & rivals:
                    unknown |= accesses & ~view
            if unknown:
                memory.exposed.append((number, kind, unknown))


def _messages(
    state: State, address: int, users: list[tuple[int, int]], memory: _Memory, naming: Naming
) -> list[object]:
    """Describes the messages that can still be used, and adds their views and facts."""
    cell = state.cells[address]
    floor = loaded = last = len(cell.messages) - 1
    acquired = False
    for view, kinds in users:
        acquired |= bool(kinds & (uses.LOAD | uses.UPDATE))
        if loaded > 0 and kinds & ~uses.DISPOSE:
            place = cell.floor(view)
            floor = min(floor, place)
            loaded = min(loaded, place) if kinds & uses.LOADS else loaded
    shape: list[object] = []
    places, later = [], 0
    for place in range(last, max(floor, 0) - 1, -1):
        message, is_open = cell.messages[place], cell.open_after(place)
        promise = state.promised.index(message.write) if message.write in state.promised else None
        if early := memory.early >> message.write & 1:
            event = state.events[message.write]
            shape.append((event.atomic, naming.name(event.read)))
            memory.facts.append(later | message.seen)
        if is_open or place >= loaded or promise is not None or early:
            shape.append((naming.name(message.value), is_open, promise))
            places.append(place)
            memory.writes.append(1 << message.write)
            if acquired:
                memory.views.append(message.view)
            if later:
                memory.facts.append(later)
        later |= message.seen
        if memory.forgets and not state.events[message.write].atomic:
            break  # to go behind a non-atomic write is to race with it
    if users and memory.usable is not None:
        loads = any(kinds & uses.LOADS for _, kinds in users)
        memory.usable.append(Usable(address, places, loads))
    return shape


def _readable(state: State, thread: Thread, memory: _Memory) -> int:
    """Which messages a thread that waits for a new write is still willing to read."""
    if thread.awaits is None or not thread.local.reading:
        return -1
    cell = state.cells.get(cast(int, state.equations.resolve(thread.local.operands[0])), Cell())
    fresh = sum(1 << message.write for message in cell.messages if message.write >= thread.awaits)
    return meets(fresh, memory.writes)


def _promises(state: State) -> str:
    if not state.guesses:
        return ""
    reads = [
        (e.address, e.read, e.mode.acquires) for e in (state.events[r] for r in state.promised)
    ]
    guesses = ((t.local.number, last_guess(state, t)) for t in state.threads)
    places = sorted((number, guess[0].number) for number, guess in guesses if guess)
    return repr((reads, places, state.guesses, state.equations))


def _least_known(accesses: int, knowers: dict[int, int]) -> list[int]:
    """Who knows each access. If all who know one know another, the other adds no race."""
    if not accesses & accesses - 1:
        return [knowers[accesses.bit_length() - 1]]
    columns = {knowers[access] for access in members(accesses)}
    return sorted(c for c in columns if not any(d != c and d & c == d for d in columns))
