"""The Re-Execute step of Section 4, decided for a pair of graphs.

Execute steps add any event that no cycle follows. So a graph can be constructed exactly when its
core can, and the last step that builds a core is a Re-Execute step.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from gen.explore.code import Action
from gen.explore.graph import INIT, Event, EventId, Graph, ThreadId, members
from gen.ir.operations import Mode


def low_level(graph: Graph) -> Graph:
    """Each atomic RMW as a read and a write. The write keeps the RMW's action."""
    events: list[Event] = []
    masks: list[int] = []  # what each old event has become
    positions: dict[ThreadId, int] = {}
    for event in graph.events:
        po = sum(masks[before] for before in members(event.po))
        parts = [event._replace(po=po)]
        if event.read is not None and event.written is not None and event.atomic:
            acquire = Mode.ACQ if event.mode.acquires else Mode.RLX
            release = Mode.REL if event.mode.releases else Mode.RLX
            parts = [
                event._replace(po=po, action=Action.READ, mode=acquire, operands=(), written=None),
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
    """A graph, ready to be compared with others by the identity of its events."""

    graph: Graph

    @cached_property
    def index(self) -> dict[EventId, int]:
        return {event.id: index for index, event in enumerate(self.graph.events)}

    @cached_property
    def labels(self) -> list[object]:
        """Each event's label, with the write that it reads."""
        events = self.graph.events
        return [(_label(e), None if e.source is None else events[e.source].id) for e in events]

    @cached_property
    def communications(self) -> frozenset[object]:
        events = self.graph.events
        return frozenset(
            (event.id, label)
            for event, label in zip(events, self.labels, strict=True)
            if event.source is not None and events[event.source].thread not in (INIT, event.thread)
        )

    @cached_property
    def rank(self) -> dict[int, int]:
        return {w: place for writes in self.graph.mo.values() for place, w in enumerate(writes)}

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
    committed: frozenset[EventId]
    determined: frozenset[EventId]


def re_execution(before: Indexed, after: Indexed) -> ReExecution | None:
    """A step from one graph to the other. The more it commits, the weaker its other conditions."""
    if before.communications.isdisjoint(after.communications):
        return None
    graph = after.graph
    twins = {
        index: twin
        for index, event in enumerate(graph.events)
        if (twin := before.index.get(event.id)) is not None
        and before.labels[twin] == after.labels[index]
    }
    choices, tried = [sum(1 << index for index in twins)], set[int]()
    while choices:
        committed = _rf_complete(graph, choices.pop())
        if committed in tried:
            continue
        tried.add(committed)
        image = sum(1 << twins[index] for index in members(committed))
        determined = sum(
            1 << index
            for index in members(committed)
            if not (graph.events[index].po & ~committed)
            and not (before.graph.events[twins[index]].po & ~image)
        )
        if not (_rpo_determined(graph, determined) and _guided(graph, committed, determined)):
            continue
        clash = next(
            (
                (a, b)
                for a, b in _pairs(committed)
                if after.relation(a, b) != before.relation(twins[a], twins[b])
            ),
            None,
        )
        if clash is None:
            needed = before.graph.restrict(before.graph.prefix(image) | before.graph.core)
            return ReExecution(needed, graph, _ids(graph, committed), _ids(graph, determined))
        choices += [committed & ~(1 << index) for index in clash]
    return None


def _label(event: Event) -> object:
    """A failed CAS is a read, and the write of a split RMW is a write."""
    action, operands = event.action, event.operands
    if event.atomic and (event.read is None) != (event.written is None):
        action, operands = Action.READ if event.written is None else Action.WRITE, ()
    return action, event.mode, event.address, operands, event.read, event.written


def _pair(read: Event, write: Event) -> bool:
    half = write.atomic and write.read is None and write.action not in (Action.WRITE, Action.FENCE)
    return half and write.id == (read.thread, read.position + 1)


def _rf_complete(graph: Graph, mask: int) -> int:
    while True:
        sources = ((index, graph.events[index].source) for index in members(mask))
        lost = sum(1 << r for r, write in sources if write is not None and not mask >> write & 1)
        if not lost:
            return mask
        mask &= ~lost


def _rpo_determined(graph: Graph, determined: int) -> bool:
    """An rpo path from an undetermined event starts with one of the four kinds of edge."""
    return not any(
        _rpo_edge(graph.events[earlier], event)
        for event in graph.events
        for earlier in members(event.po & ~determined)
    )


def _rpo_edge(a: Event, b: Event) -> bool:
    if a.mode.acquires or b.mode.releases:
        return True
    return a.thread == b.thread and (
        (a.atomic and a.read is not None and b.action is Action.FENCE and b.mode.acquires)
        or (a.action is Action.FENCE and a.mode.releases and b.atomic and b.written is not None)
    )


def _guided(graph: Graph, committed: int, determined: int) -> bool:
    added, progress = determined, True
    while progress:
        progress = False
        for index, event in enumerate(graph.events):
            fed = event.source is None or added >> event.source & 1 or committed >> index & 1
            if not added >> index & 1 and not event.po & ~added and fed:
                added |= 1 << index
                progress = True
    return added.bit_count() == len(graph.events)


def _pairs(mask: int) -> Iterator[tuple[int, int]]:
    return ((a, b) for b in members(mask) for a in members(mask & (1 << b) - 1))


def _ids(graph: Graph, mask: int) -> frozenset[EventId]:
    return frozenset(graph.events[index].id for index in members(mask))
