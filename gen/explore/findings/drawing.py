"""From a graph to an execution that the user can read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from gen.explore.execution import Execution, Stage, Step
from gen.explore.faults import Stuck
from gen.explore.findings.names import Names
from gen.explore.findings.places import call_stack, is_direct
from gen.explore.heap.blocks import header_of
from gen.explore.models import axioms
from gen.explore.models.graph import Event, EventId, Graph, closure, members
from gen.explore.models.reexecution import ReExecution
from gen.explore.search.stages import Search
from gen.ir.flat.code import Effect
from gen.picture.model import Edge, Relation

Roles = Mapping[EventId, str]


@dataclass(frozen=True)
class Drawing:
    search: Search

    def names(self, graph: Graph) -> Names:
        return Names(self.search.subject, self.search.steps.heap, graph)

    def constructed(
        self, title: str, graph: Graph, roles: Roles, stuck: Sequence[tuple[Stuck, str]] = ()
    ) -> Execution:
        """Each of `stuck` is shown with its label as a last step, although it is no event."""
        construction = self.search.construction
        steps = construction.steps_to(graph) if construction else ()
        execution = self._execution(title, graph, roles, stuck)
        return replace(execution, construction=(*self._stages(steps),))

    def _stages(self, steps: tuple[ReExecution, ...]) -> Iterator[Stage]:
        halves = " An RMW counts as two events." * self.search.steps.rules.split
        for number, step in enumerate(steps):
            roles = {
                e: "determined" if e in step.determined else "committed" for e in step.committed
            }
            earlier = {step.committed[event]: role for event, role in roles.items()}
            start = "extend that to" if number else "lead from the empty graph to"
            yield Stage(
                f"Execute steps {start} this graph.{halves}",
                self._execution("Before re-execution", step.before, earlier),
            )
            after = self._execution("After re-execution", step.after, roles)
            kept = self._moves(step.determined, step, after)
            others = self._moves(step.committed.keys() - step.determined, step, after)
            yield Stage(
                f"A Re-Execute step keeps the determined events {kept} (D), also "
                f"commits {others} (C), and runs the rest again.",
                after,
            )
        if steps:
            yield Stage("Execute steps add any events that remain.", None)

    def _moves(self, events: Iterable[EventId], step: ReExecution, after: Execution) -> str:
        name, shown = self.names(step.after).event, {event.id for event in after.events}
        moves = sorted((step.committed[event], event) for event in events if name(event) in shown)
        return "{" + ", ".join(name(a) + f" as {name(b)}" * (a != b) for a, b in moves) + "}"

    def _execution(
        self, title: str, graph: Graph, roles: Roles, stuck: Sequence[tuple[Stuck, str]] = ()
    ) -> Execution:
        subject, names = self.search.subject, self.names(graph)
        sw = axioms.synchronises(graph, self.search.steps.rules.wide)
        shown = self._shown(graph, sw, roles, [at for at, _ in stuck])
        events = sorted((graph.events[index] for index in members(shown)), key=lambda e: e.id)

        def step(at: Event | Stuck, position: int, label: str, role: str) -> Step:
            thread = subject.thread_name(at.thread)
            return Step(thread, position, label, names.place(at), role, call_stack(subject, at))

        steps = [
            step(e, e.position, names.label(e), roles.get(e.id, "")) for e in events if e.thread
        ]
        edges = list(dict.fromkeys(_edges(names, sw, shown)))
        for at, label in stuck:
            position = sum(event.thread == at.thread for event in graph.events)
            steps.append(step(at, position, label, "faulty"))
            before = [graph.events[i] for i in members(shown) if leads_to(graph.events[i], at)]
            for last in before[-1:]:
                relation: Relation = "po" if last.thread == at.thread else "fork"
                edges.append(Edge(names.event(last.id), steps[-1].id, relation))
        show = names.heap.show
        initial = ", ".join(f"{show(a)} = {show(value)}" for a, value in subject.memory.items())
        omitted = len(graph.events) - shown.bit_count()
        return Execution(title, initial, tuple(steps), tuple(edges), omitted=omitted)

    def _shown(self, graph: Graph, sw: list[int], roles: Roles, stuck: list[Stuck]) -> int:
        """What a library does is left out, unless it concerns the fault or another thread."""
        events, subject = graph.events, self.search.subject
        if not self.search.steps.heap.bytes:
            return (1 << len(events)) - 1
        cells = {event.address for event in events if roles.get(event.id) == "faulty"}
        cells |= {at.address for at in stuck if isinstance(at.address, int)}
        cells |= {header_of(cell) for cell in cells if cell is not None}
        cells.discard(None)
        shown = graph.core & sum(1 << index for index, e in enumerate(events) if e.atomic)
        for index, event in enumerate(events):
            plain = event.action in (Effect.ALLOC, Effect.FREE)
            source = None if event.source is None else events[event.source]
            tells = event.atomic and source and source.atomic and source.thread != event.thread
            if (
                not event.thread
                or event.action in (Effect.FORK, Effect.JOIN)
                or event.address in cells
                or (not plain and is_direct(subject, event))
                or tells
                or sw[index] & ~event.po
            ):
                shown |= 1 << index | sw[index] & ~event.po
        for index in reversed(range(len(events))):
            if shown >> index & 1 and (written := events[index].source) is not None:
                shown |= 1 << written
        return shown


def leads_to(event: Event, stuck: Stuck) -> bool:
    """Whether it is the stuck thread's, or the fork that started it."""
    forks = event.action is Effect.FORK and event.child == stuck.thread
    return forks or event.thread == stuck.thread


def _edges(names: Names, sw: list[int], shown: int) -> Iterator[Edge]:
    events = names.graph.events
    ids, po = [names.event(event.id) for event in events], [event.po for event in events]
    hb = closure([before | heads for before, heads in zip(po, sw, strict=True)])
    for index in members(shown):
        event = events[index]
        for earlier in _nearest(event.po & shown, po):
            relation: Relation = "join" if event.action is Effect.JOIN else "fork"
            within = events[earlier].thread in ((), event.thread)
            yield Edge(ids[earlier], ids[index], "po" if within else relation)
        if event.source is not None and shown >> event.source & 1:
            yield Edge(ids[event.source], ids[index], "rf")
        for head in _nearest(sw[index] & ~event.po & shown, hb):
            yield Edge(ids[head], ids[index], "sw")
    for writes in names.graph.mo.values():
        kept = (write for write in writes if shown >> write & 1)
        yield from (Edge(ids[a], ids[b], "mo") for a, b in pairwise(kept))


def _nearest(events: int, order: list[int]) -> Iterator[int]:
    """Those of the events that precede none of the others."""
    distant, rest = 0, events
    while rest:
        last = rest.bit_length() - 1
        distant |= order[last]
        rest &= ~(order[last] | 1 << last)
    return members(events & ~distant)
