"""The Re-Execute step, decided for a pair of graphs.

Execute steps add any event that no cycle follows. So a graph can be constructed exactly when its
core can, and the last step that builds a core is a Re-Execute step.

A committed event keeps its thread and its label, but not its position. The step has two forms:

                            Section 4 of the paper      the authors of XMM
    must be determined      each start of an rpo edge   each acquire and each release
    po among the committed  is kept                     is free; rpo then keeps itself
    determined is maximal   in the old graph            in the new graph
    a label has             the operation too           only what the memory sees
    threads                 are free                    have an order: see `_unordered`
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

from gen.explore.models.axioms import happens_before
from gen.explore.models.graph import INIT, Event, EventId, Graph, closure, members
from gen.explore.models.rules import Rules
from gen.ir.flat.code import Effect
from gen.ir.flat.subject import ThreadId
from gen.ir.operations import Kind


def low_level(graph: Graph) -> Graph:
    """Each atomic RMW as a read and a write. The write keeps the RMW's action."""
    events: list[Event] = []
    masks: list[int] = []  # what each old event has become
    positions: dict[ThreadId, int] = {}
    for event in graph.events:
        po = sum(masks[before] for before in members(event.po))
        parts = [event._replace(po=po)]
        if event.read is not None and event.written is not None and event.atomic:
            acquire, release = event.mode.halves
            parts = [
                event._replace(po=po, action=Kind.READ, mode=acquire, operands=(), written=None),
                event._replace(po=po | 1 << len(events), mode=release, read=None, source=None),
            ]
        masks.append((1 << len(parts)) - 1 << len(events))
        for part in parts:
            position = positions[event.thread] = positions.get(event.thread, -1) + 1
            events.append(part._replace(position=position))
    last = [mask.bit_length() - 1 for mask in masks]
    return Graph(
        tuple(e if e.source is None else e._replace(source=last[e.source]) for e in events),
        {address: tuple(last[w] for w in writes) for address, writes in graph.mo.items()},
    )


@dataclass(frozen=True, eq=False)
class Indexed:
    """A graph, ready to be compared with others."""

    graph: Graph
    rules: Rules

    @cached_property
    def index(self) -> dict[EventId, int]:
        return {event.id: index for index, event in enumerate(self.graph.events)}

    @cached_property
    def labels(self) -> list[object]:
        return list(map(_memory_label if self.rules.xmm else _label, self.graph.events))

    @cached_property
    def alike(self) -> dict[object, list[int]]:
        """The events with each label."""
        found: dict[object, list[int]] = {}
        for index, label in enumerate(self.labels):
            found.setdefault(label, []).append(index)
        return found

    @cached_property
    def communications(self) -> frozenset[object]:
        """The labels of the reads from other threads, each with that of its write."""
        events = self.graph.events
        return frozenset(
            (label, self.labels[event.source])
            for event, label in zip(events, self.labels, strict=True)
            if event.source is not None and events[event.source].thread not in (INIT, event.thread)
        )

    @cached_property
    def rank(self) -> dict[int, int]:
        return {w: place for writes in self.graph.mo.values() for place, w in enumerate(writes)}

    @cached_property
    def origins(self) -> dict[ThreadId, object]:
        """What tells a forked thread from others: its place, and all that was read before it."""
        events = self.graph.events
        found: dict[ThreadId, object] = {}
        for fork in events:
            if fork.action is Effect.FORK:
                past = tuple(events[e].read for e in members(fork.po) if events[e].informs)
                found[fork.child] = fork.child, past
        return found

    @cached_property
    def settled(self) -> int:
        """What a step to this graph must determine, with its past."""
        events, mask = self.graph.events, 0
        for index, event in enumerate(events):
            mask |= (event.thread == INIT) << index
            if self.rules.xmm and (event.acquires or event.releases):
                mask |= event.po | 1 << index
            for earlier in members(event.po & ~mask):
                if _rpo_edge(events[earlier], event):
                    mask |= events[earlier].po | 1 << earlier
        return mask

    @cached_property
    def threads(self) -> dict[ThreadId, int]:
        """The events of each."""
        found: dict[ThreadId, int] = {}
        for index, event in enumerate(self.graph.events):
            found[event.thread] = found.get(event.thread, 0) | 1 << index
        return found

    @cached_property
    def informers(self) -> list[int]:
        """For each of `threads`, the others whose writes are visible to it.

        A write is visible to an event if it, or a read of it, is that event or happens before it.
        The writes that precede a thread's fork are its initial writes, and do not count.
        """
        events, hb = self.graph.events, happens_before(self.graph)
        initial = {event.child: event.po for event in events if event.action is Effect.FORK}
        found = []
        for thread, own in self.threads.items():
            known, visible = own, 0
            for index in members(own):
                known |= hb[index]
            for index in members(known):
                source = events[index].source
                visible |= events[index].modifies << index | (0 if source is None else 1 << source)
            visible &= ~(own | initial.get(thread, 0))
            found.append(sum(bool(visible & m) << n for n, m in enumerate(self.threads.values())))
        return found

    def relation(self, a: int, b: int) -> object:
        """How po and mo relate two events. The order that a fork gives is not po here."""
        events, rank = self.graph.events, self.rank
        ordered = a in rank and b in rank and events[a].address == events[b].address
        kept = not self.rules.xmm and events[a].thread == events[b].thread
        po = kept and (events[a].po >> b & 1, events[b].po >> a & 1)
        return po, ordered and rank[a] < rank[b]

    def paired(self, a: int, b: int) -> bool:
        """Whether they are the halves of an RMW."""
        events = self.graph.events
        return _pair(events[a], events[b]) or _pair(events[b], events[a])


@dataclass(frozen=True)
class ReExecution:
    before: Graph
    after: Graph
    committed: Mapping[EventId, EventId]  # each event of `after`, with what it was in `before`
    determined: frozenset[EventId]


_Commitment = Mapping[int, int]  # from events of the new graph to events of the old


def re_execution(before: Indexed, after: Indexed, tick: Callable[[], None]) -> ReExecution | None:
    """A step from one graph to the other. `tick` is called for each choice that is tried.

    To commit more only asks more agreement of the two. So it commits what must be determined,
    then one read at a time where the Guided Steps are stuck, and one whole thread at a time where
    the threads have no order. With a read goes the write that it reads.
    """
    if before.communications.isdisjoint(after.communications):
        return None
    old, new = before.graph.events, after.graph.events
    start: _Commitment | None = {}
    for event in members(after.settled):
        twin = before.index.get(new[event].id)
        if start is None or twin is None:
            return None
        start = _commit(before, after, start, event, twin)
    choices, tried = [] if start is None else [(start, 0)], set[object]()
    while choices:
        committed, wanted = choices.pop()
        wanted &= ~sum(1 << event for event in committed)
        if (key := (frozenset(committed.items()), wanted)) in tried:
            continue
        tried.add(key)
        tick()
        if (determined := _determined(before, after, committed)) is None:
            continue
        if wanted:
            event = next(members(wanted))
            for twin in reversed(before.alike.get(after.labels[event], ())):
                if more := _commit(before, after, committed, event, twin):
                    choices.append((more, wanted))
        elif stuck := _unguided(after.graph, committed):
            choices += ((committed, 1 << read) for read in stuck)
        elif unordered := _unordered(after, committed, determined):
            choices += ((committed, thread) for thread in unordered)
        else:
            image = sum(1 << twin for twin in committed.values())
            return ReExecution(
                before.graph.restrict(before.graph.prefix(image) | before.graph.core),
                after.graph,
                {new[event].id: old[twin].id for event, twin in committed.items()},
                frozenset(new[event].id for event in members(determined)),
            )
    return None


def _commit(
    before: Indexed, after: Indexed, committed: _Commitment, event: int, twin: int
) -> _Commitment | None:
    """Adds an event and the writes that feed it, if the two graphs still agree."""
    old, new = before.graph.events, after.graph.events
    if event in committed:
        return committed if committed[event] == twin else None
    if (
        after.labels[event] != before.labels[twin]
        or not _same_thread(before, after, old[twin].thread, new[event].thread)
        or any(
            twin == b
            or after.relation(event, a) != before.relation(twin, b)
            or after.paired(event, a) > before.paired(twin, b)
            for a, b in committed.items()
        )
    ):
        return None
    committed = {**committed, event: twin}
    write, its_twin = new[event].source, old[twin].source
    if write is None or its_twin is None:
        return committed
    return _commit(before, after, committed, write, its_twin)


def _same_thread(before: Indexed, after: Indexed, old: ThreadId, new: ThreadId) -> bool:
    """A thread that only one graph forks may stand for one that only the other does."""
    return old == new or (
        old in before.origins
        and new in after.origins
        and before.origins[old] != after.origins.get(old)
        and after.origins[new] != before.origins.get(new)
    )


def _determined(before: Indexed, after: Indexed, committed: _Commitment) -> int | None:
    """A committed event that comes straight after the determined ones is determined, and so must
    keep its place. A thread escapes this if nothing needs even its start to be determined."""
    old, new = before.graph.events, after.graph.events
    started = {e.thread for i, e in enumerate(new) if after.settled >> i & 1 or e.releases}
    unstarted, xmm = set[ThreadId](), after.rules.xmm
    while True:
        determined = image = 0
        for event, twin in sorted(committed.items(), key=lambda pair: pair[not xmm]):
            gap_now, gap_before = new[event].po & ~determined, old[twin].po & ~image
            thread, gap = (new[event].thread, gap_now) if xmm else (old[twin].thread, gap_before)
            if gap or thread in unstarted:
                continue
            if new[event].id == old[twin].id and not (gap_now or gap_before):
                determined, image = determined | 1 << event, image | 1 << twin
            elif thread in started:
                return None
            else:
                unstarted.add(thread)
                break
        else:
            return determined


def _unguided(graph: Graph, committed: _Commitment) -> list[int]:
    """The reads at which Guided Steps get stuck."""
    added = 0
    while True:
        ready = [i for i, e in enumerate(graph.events) if not (added >> i & 1 or e.po & ~added)]
        fed = sum(
            1 << index
            for index in ready
            if (write := graph.events[index].source) is None
            or added >> write & 1
            or index in committed
        )
        if not fed:
            return ready
        added |= fed


def _unordered(after: Indexed, committed: _Commitment, determined: int) -> list[int]:
    """A thread that runs again must come after its informers. For each thread on a cycle of that
    order, the events to commit so that it does not count as running again."""
    if not after.rules.xmm:
        return []
    static, events, threads = after.rules.static, after.graph.events, [*after.threads.values()]
    kept = sum(1 << event for event in committed) if static else determined
    before = closure([m * bool(threads[n] & ~kept) for n, m in enumerate(after.informers)])
    cyclic = [own for number, own in enumerate(threads) if before[number] >> number & 1]
    if static:
        return cyclic
    return [reduce(or_, (events[event].po for event in members(own)), own) for own in cyclic]


def _memory_label(event: Event) -> object:
    """Any write may stand for another of the same value, and so may any RMW."""
    accesses = event.read is not None or event.written is not None
    return None if accesses else event.action, event.mode, event.address, event.read, event.written


def _label(event: Event) -> object:
    """A failed CAS is a read."""
    action, operands = event.action, event.operands
    if event.atomic and event.read is not None and event.written is None:
        action, operands = Kind.READ, ()
    return action, event.mode, event.address, operands, event.read, event.written


def _pair(read: Event, write: Event) -> bool:
    half = write.atomic and write.read is None and write.action not in (Kind.WRITE, Kind.FENCE)
    return half and write.id == (read.thread, read.position + 1)


def _rpo_edge(a: Event, b: Event) -> bool:
    if a.acquires or b.releases:
        return True
    return a.thread == b.thread and (
        (a.atomic and a.read is not None and b.action is Kind.FENCE and b.mode.acquires)
        or (a.action is Kind.FENCE and a.mode.releases and b.atomic and b.written is not None)
    )
