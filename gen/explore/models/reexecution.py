"""The Re-Execute step of Section 4, decided for a pair of graphs.

Execute steps add any event that no cycle follows. So a graph can be constructed exactly when its
core can, and the last step that builds a core is a Re-Execute step.

A committed event keeps its thread, its label and its order with the others, but not its position.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from gen.explore.models.graph import INIT, Event, EventId, Graph, members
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

    @cached_property
    def index(self) -> dict[EventId, int]:
        return {event.id: index for index, event in enumerate(self.graph.events)}

    @cached_property
    def labels(self) -> list[object]:
        return [_label(event) for event in self.graph.events]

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
        """What a step to this graph must determine: each start of an rpo edge, and its past."""
        events, mask = self.graph.events, 0
        for index, event in enumerate(events):
            mask |= (event.thread == INIT) << index
            for earlier in members(event.po & ~mask):
                if _rpo_edge(events[earlier], event):
                    mask |= events[earlier].po | 1 << earlier
        return mask

    def relation(self, a: int, b: int) -> object:
        """How po, mo and rmw relate two events. The order that a fork gives is not po here."""
        events, rank = self.graph.events, self.rank
        ordered = a in rank and b in rank and events[a].address == events[b].address
        paired = _pair(events[a], events[b]) or _pair(events[b], events[a])
        po = events[a].thread == events[b].thread and (events[a].po >> b & 1, events[b].po >> a & 1)
        return po, ordered and rank[a] < rank[b], paired


@dataclass(frozen=True)
class ReExecution:
    before: Graph
    after: Graph
    committed: Mapping[EventId, EventId]  # each event of `after`, with what it was in `before`
    determined: frozenset[EventId]


_Commitment = Mapping[int, int]  # from events of the new graph to events of the old


def re_execution(before: Indexed, after: Indexed) -> ReExecution | None:
    """A step from one graph to the other.

    To commit more only asks more agreement of the two. So it commits what must be determined,
    then one read at a time where the Guided Steps are stuck, and the writes that these read.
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
    choices, tried = [] if start is None else [start], set[frozenset[tuple[int, int]]]()
    while choices:
        committed = choices.pop()
        if (key := frozenset(committed.items())) in tried:
            continue
        tried.add(key)
        if (determined := _determined(before, after, committed)) is None:
            continue
        if not (stuck := _unguided(after.graph, committed)):
            image = sum(1 << twin for twin in committed.values())
            return ReExecution(
                before.graph.restrict(before.graph.prefix(image) | before.graph.core),
                after.graph,
                {new[event].id: old[twin].id for event, twin in committed.items()},
                frozenset(new[event].id for event in members(determined)),
            )
        for read, twin in product(stuck, reversed(range(len(old)))):
            if more := _commit(before, after, committed, read, twin):
                choices.append(more)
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
            twin == b or after.relation(event, a) != before.relation(twin, b)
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
    """A committed event that came straight after the determined ones is determined, and so must
    keep its place. A thread escapes this if nothing needs even its start to be determined."""
    old, new = before.graph.events, after.graph.events
    started = {e.thread for i, e in enumerate(new) if after.settled >> i & 1 or _releases(e)}
    unstarted: set[ThreadId] = set()
    while True:
        determined = image = 0
        for event, twin in sorted(committed.items(), key=lambda pair: pair[1]):
            thread = old[twin].thread
            if old[twin].po & ~image or thread in unstarted:
                continue
            if new[event].id == old[twin].id and not new[event].po & ~determined:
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


def _label(event: Event) -> object:
    """A failed CAS is a read, and the write of a split RMW is a write."""
    action, operands = event.action, event.operands
    if event.atomic and (event.read is None) != (event.written is None):
        action, operands = Kind.READ if event.written is None else Kind.WRITE, ()
    return action, event.mode, event.address, operands, event.read, event.written


def _pair(read: Event, write: Event) -> bool:
    half = write.atomic and write.read is None and write.action not in (Kind.WRITE, Kind.FENCE)
    return half and write.id == (read.thread, read.position + 1)


def _releases(event: Event) -> bool:
    """A seq_cst load does not, as a seq_cst store does not acquire."""
    return event.mode.releases and (event.written is not None or event.action is Kind.FENCE)


def _rpo_edge(a: Event, b: Event) -> bool:
    if (a.mode.acquires and (a.read is not None or a.action is Kind.FENCE)) or _releases(b):
        return True
    return a.thread == b.thread and (
        (a.atomic and a.read is not None and b.action is Kind.FENCE and b.mode.acquires)
        or (a.action is Kind.FENCE and a.mode.releases and b.atomic and b.written is not None)
    )
