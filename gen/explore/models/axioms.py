"""The definitions of Section 2 and C++20's axiom for seq_cst, evaluated on a whole graph.

The searches keep to them step by step; this module decides them afresh. A relation is a list
that gives each event's predecessors.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from operator import or_

from gen.explore.models.graph import INIT, Graph, closure, members
from gen.ir.flat.code import Effect
from gen.ir.operations import Kind, Mode


def synchronises(graph: Graph, wide: bool = False) -> list[int]:
    """With `wide`, as in RC11, a release sequence goes on through its thread's later writes."""
    events = graph.events
    sw = [0] * len(events)
    heads = [_heads(graph, index, wide) for index in range(len(events))]
    fences = [index for index, e in enumerate(events) if e.action is Kind.FENCE]
    for index, read in enumerate(events):
        if read.source is None or not read.atomic:
            continue
        later = (f for f in fences if events[f].thread == read.thread and events[f].po >> index & 1)
        if tails := [tail for tail in (index, *later) if events[tail].mode.acquires]:
            released = reduce(or_, (heads[w] for w in _release_sequence(graph, read.source)), 0)
            for tail in tails:
                sw[tail] |= released
    return sw


def _release_sequence(graph: Graph, last: int) -> Iterator[int]:
    seen: set[int] = set()
    write: int | None = last
    while write is not None and write not in seen and graph.events[write].atomic:
        yield write
        seen.add(write)
        write = graph.events[write].source


def _heads(graph: Graph, index: int, wide: bool) -> int:
    write = graph.events[index]
    if write.written is None or not write.atomic:
        return 0
    heads = write.mode.releases << index
    for other in members(write.po):
        event = graph.events[other]
        continued = wide and event.written is not None and event.address == write.address
        if event.thread == write.thread and (event.action is Kind.FENCE or continued):
            heads |= event.mode.releases << other
    return heads


def happens_before(graph: Graph, wide: bool = False) -> list[int]:
    sw = synchronises(graph, wide)
    return closure([event.po | heads for event, heads in zip(graph.events, sw, strict=True)])


def coherent(graph: Graph, hb: list[int]) -> bool:
    """Consistency, but that a read may lack its write."""
    if not _irreflexive(hb):
        return False
    # With atomicity, eco is the order of these ranks: each read stands just after its write.
    rank = {w: 2 * place for writes in graph.mo.values() for place, w in enumerate(writes)}
    for index, event in enumerate(graph.events):
        if event.source is not None:
            if event.written is None:
                rank[index] = rank[event.source] + 1
            elif rank[index] != rank[event.source] + 2:
                return False
    if any(
        graph.events[other].address == graph.events[index].address and rank.get(other, 0) > own
        for index, own in rank.items()
        for other in members(hb[index])
    ):
        return False
    return _irreflexive(closure(psc(graph, hb, rank)))


def psc(graph: Graph, hb: list[int], rank: Mapping[int, int]) -> list[int]:
    """What C++20 asks the one order of all seq_cst events to extend. `rank` gives eco."""
    events = graph.events
    nodes = sum(1 << index for index, event in enumerate(events) if event.mode is Mode.SC)
    if not nodes:
        return []
    fences = sum(1 << index for index in members(nodes) if events[index].action is Kind.FENCE)
    cells: dict[int | None, int] = {}
    for index, event in enumerate(events):
        cells[event.address] = cells.get(event.address, 0) | (event.address is not None) << index
    local = [cells[event.address] for event in events]
    elsewhere = [event.po & ~same for event, same in zip(events, local, strict=True)]
    eco = [
        sum(1 << a for a in members(same) if a in rank and rank[a] < rank.get(b, 0))
        for b, same in enumerate(local)
    ]
    scb = [
        event.po
        | _image(elsewhere, _image(hb, elsewhere[b]))
        | hb[b] & local[b]
        | (0 if event.written is None else eco[b])  # mo and fr
        for b, event in enumerate(events)
    ]
    before = [0] * len(events)
    for b in members(nodes):
        known = hb[b] if fences >> b & 1 else 0
        direct = _image(scb, known | 1 << b)
        before[b] = direct & nodes | (known | _image(hb, direct | _image(eco, known))) & fences
    return before


def _image(relation: list[int], events: int) -> int:
    return reduce(or_, (relation[event] for event in members(events)), 0)


def _irreflexive(relation: list[int]) -> bool:
    return not any(before >> index & 1 for index, before in enumerate(relation))


def consistent(graph: Graph, wide: bool = False) -> bool:
    complete = all(event.read is None or event.source is not None for event in graph.events)
    return complete and coherent(graph, happens_before(graph, wide))


def races(graph: Graph, hb: list[int]) -> Iterator[tuple[int, int]]:
    for second, b in enumerate(graph.events):
        for first, a in enumerate(graph.events[:second]):
            if (
                a.conflicts(b)
                and a.thread not in (b.thread, INIT)
                and not (hb[second] >> first & 1 or hb[first] >> second & 1)
            ):
                yield first, second


def uses_after_free(graph: Graph, hb: list[int]) -> Iterator[tuple[int, int]]:
    for second, event in enumerate(graph.events):
        for first in members(hb[second]):
            free = graph.events[first]
            if free.action is Effect.FREE and free.address in (event.address, event.header):
                yield first, second
