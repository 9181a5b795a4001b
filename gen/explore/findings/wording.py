"""Puts a fault into words."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PurePath

from gen.base.source import Span
from gen.explore.faults import Fault, Stuck
from gen.explore.findings.drawing import Drawing, leads_to
from gen.explore.findings.names import Names
from gen.explore.findings.places import Position
from gen.explore.models.graph import Event
from gen.explore.results import Finding
from gen.explore.search.tally import Sighting
from gen.ir.flat.code import Access, Effect
from gen.ir.flat.memory import PRIVATE, SHARED
from gen.ir.operations import Kind
from gen.picture.model import Edge

_NOUNS = {Effect.ALLOC: "allocation", Kind.READ: "read", Kind.WRITE: "write"}


def finding(drawing: Drawing, fault: Fault, sighting: Sighting) -> Finding:
    if fault is Fault.HANG:
        return _hang(drawing, sighting)
    graph, stuck = sighting.graph, sighting.stuck
    events = [graph.events[index] for index in sighting.marked]
    if fault is not Fault.LEAK:
        causes = list(sighting.marked)
        if stuck:
            causes += [index for index, e in enumerate(graph.events) if leads_to(e, stuck)]
        graph = graph.restrict(graph.prefix(sum(1 << index for index in causes)) | graph.core)
    names = drawing.names(graph)
    message = _stuck(names, stuck) if stuck else _conflict(names, fault, events)
    roles = dict.fromkeys((event.id for event in events), "faulty")
    last = [(stuck, _last_step(names, stuck))] if stuck else []
    execution = drawing.constructed(f"{names.subject.name}: {message}", graph, roles, last)
    if fault is Fault.RACE:
        race = Edge(names.event(events[0].id), names.event(events[1].id), "race")
        execution = replace(execution, edges=(*execution.edges, race))
    place = names.place(stuck or events[0 if fault is Fault.LEAK else -1])
    return Finding(fault.value, message, place, execution)


def _hang(drawing: Drawing, sighting: Sighting) -> Finding:
    names, loops = drawing.names(sighting.graph), sighting.spinning
    threads = " and ".join(_thread_at(names, loop, loops[0]) for loop in loops)
    verb, they = ("waits", "it has") if len(loops) == 1 else ("wait", "they have")
    message = f"hang: {threads} {verb} for ever, although {they} seen every latest write"
    label = "waits for ever" if names.heap.bytes else "spins for ever"
    title, last = f"{names.subject.name}: {message}", [(loop, label) for loop in loops]
    execution = drawing.constructed(title, sighting.graph, {}, last)
    return Finding(Fault.HANG.value, message, names.place(loops[0]), execution)


def _conflict(names: Names, fault: Fault, events: list[Event]) -> str:
    if fault is Fault.LEAK:
        cells = list(dict.fromkeys(names.location(event.address or 0) for event in events))
        listed = ", ".join(cells[:8]) + f" and {len(cells) - 8} more" * (len(cells) > 8)
        return f"leak: {listed} {'is' if len(cells) == 1 else 'are'} never freed"
    # An access says more than the allocation or the end of its block.
    access = min(reversed(events), key=lambda event: event.action in (Effect.ALLOC, Effect.FREE))
    cell = names.location(access.address or 0, access, *names.others(access))
    first, second = (_mention(names, event, events[-1]) for event in events)
    if fault is Fault.RACE:
        return f"data race on {cell}: nothing orders {first} and {second}"
    return f"{fault.value} of {cell}: {second} comes after {first}"


def _mention(names: Names, event: Event, reported: Position) -> str:
    noun = _NOUNS.get(event.action, event.action.value)
    block = names.heap.block(event.address or 0)
    if event.action is Effect.FREE and block and block.kind == "stack":
        noun = "end of the variable's life"
    kind = "atomic " * (event.atomic and event.action in _NOUNS)
    return f"the {kind}{noun} by {_thread_at(names, event, reported)}"


def _thread_at(names: Names, at: Position, reported: Position) -> str:
    where = _line(names.place(at), names.place(reported))
    return f"{names.subject.thread_name(at.thread)} ({where})"


def _line(span: Span, reported: Span) -> str:
    same = span.source.path == reported.source.path
    return f"line {span.line}" if same else f"{PurePath(span.source.path).name}:{span.line}"


def _stuck(names: Names, stuck: Stuck) -> str:
    thread, cell = names.subject.thread_name(stuck.thread), _cell(names, stuck)
    if stuck.fault is Fault.INVALID_ADDRESS and not stuck.message:
        return f"invalid address: {thread} accesses {cell}, which is not a cell"
    of = f" {'at' if stuck.fault is Fault.INVALID_ADDRESS else 'of'} {cell}" if cell else ""
    return f"{stuck.fault.value}{of} in {thread}" + f": {stuck.message}" * bool(stuck.message)


def _cell(names: Names, stuck: Stuck) -> str | None:
    if names.heap.bytes and isinstance(stuck.address, int) and PRIVATE <= stuck.address < SHARED:
        return names.private(stuck.address, stuck)
    if isinstance(stuck.address, int):
        return names.location(stuck.address, stuck)
    return None if stuck.address is None else names.value(stuck.address)


def _last_step(names: Names, stuck: Stuck) -> str:
    instruction = names.subject.roots[stuck.thread[0]].code.instructions[stuck.pc]
    if isinstance(instruction, Access) and (cell := _cell(names, stuck)):
        return f"{instruction.action.value}({cell})"
    return "assert fails" if stuck.fault is Fault.ASSERTION else stuck.fault.value
