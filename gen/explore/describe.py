"""Puts what a search found into words, names and source positions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from gen.explore.execution import INIT, Execution, Stage, Step
from gen.explore.machine.faults import Fault, Stuck
from gen.explore.models import axioms
from gen.explore.models.graph import Event, EventId, Graph, closure, members
from gen.explore.models.reexecution import ReExecution
from gen.explore.results import Exploration, Finding
from gen.explore.search.stages import Search
from gen.explore.search.tally import Cut, Sighting
from gen.ir.flat.code import Access, Effect
from gen.ir.operations import Kind
from gen.picture.model import Edge

_NOUNS = {Effect.ALLOC: "allocation", Kind.READ: "read", Kind.WRITE: "write"}


def describe(file: str, search: Search) -> Exploration:
    subject, tally, teller = search.subject, search.tally, _Teller(search)
    limits = [cut.value.format(bound=search.bound) for cut in Cut if cut in tally.cuts]
    if Cut.UNSUPPORTED in tally.cuts:
        limits.remove(Cut.UNSUPPORTED.value)
        limits += (
            f"{subject.span(at.thread, at.pc)}: {at.message} is not modelled"
            for at in tally.unsupported.values()
        )
    limits += subject.limits
    if search.exhausted:
        limits.append(f"the search ran into {search.exhausted}")
    show = search.steps.heap.show
    states = tuple(
        {variable.name: show(value) for variable, value in zip(subject.shown, values, strict=True)}
        for values in sorted(tally.outcomes)
    )
    title = f"{subject.name}: an execution in which the condition holds"
    return Exploration(
        file=file,
        model=search.options.model,
        condition=subject.condition.text if subject.condition else None,
        observable=subject.condition is None or tally.witness is not None,
        final_states=None if search.stopped or search.exhausted else states,
        findings=tuple(teller.finding(f, tally.faults[f]) for f in Fault if f in tally.faults),
        witness=teller.constructed(title, tally.witness, {}) if tally.witness else None,
        limits=tuple(limits),
        warnings=subject.warnings,
        advice=tuple(_advice(search)),
    )


def _advice(search: Search) -> Iterator[str]:
    """What may complete a search that was cut short."""
    options, cuts = search.options, search.tally.cuts
    if cuts & {Cut.IDLING, Cut.ALLOCATION}:
        yield "--model c20, which has all those cycles: if it finds no fault, there is none"
    if Cut.THIN_AIR in cuts and options.model == "c20":
        yield "--model yc20, where no value comes out of thin air"
    if search.exhausted and search.in_cycles:
        yield "--model rc11, which leaves out load buffering: only such cycles were left to search"
    if Cut.LOOP in cuts and not search.exhausted:
        yield f"an --unroll above {search.bound}, if the loop does end"
    if search.exhausted:
        if search.budget.spent > search.budget.seconds:
            yield f"a --timeout above {options.timeout:g}"
        if Cut.LOOP in cuts and (search.bound or 0) > 1:
            yield f"an --unroll below {search.bound}"
        yield "a smaller client: each thread and each operation multiplies the executions"


@dataclass(frozen=True)
class _Teller:
    search: Search

    def finding(self, fault: Fault, sighting: Sighting) -> Finding:
        graph, stuck, subject = sighting.graph, sighting.stuck, self.search.subject
        if fault is Fault.HANG:
            return self._hang(graph, sighting.spinning)
        events = [graph.events[index] for index in sighting.marked]
        last = stuck or events[0 if fault is Fault.LEAK else -1]
        message = self._stuck(stuck) if stuck else self._message(fault, events)
        if fault is not Fault.LEAK:
            causes = list(sighting.marked)
            if stuck:
                causes += [index for index, e in enumerate(graph.events) if _leads_to(e, stuck)]
            graph = graph.restrict(graph.prefix(sum(1 << index for index in causes)) | graph.core)
        roles = dict.fromkeys((event.id for event in events), "faulty")
        execution = self.constructed(f"{subject.name}: {message}", graph, roles)
        if fault is Fault.RACE:
            race = Edge(self._name(events[0].id), self._name(events[1].id), "race")
            execution = replace(execution, edges=(*execution.edges, race))
        if stuck:
            execution = self._with_stuck(execution, graph, stuck, "assert fails")
        return Finding(fault.value, message, subject.span(last.thread, last.pc), execution)

    def _hang(self, graph: Graph, loops: tuple[Stuck, ...]) -> Finding:
        subject = self.search.subject
        spans = [subject.span(loop.thread, loop.pc) for loop in loops]
        threads = " and ".join(
            f"{subject.thread_name(loop.thread)} (line {span.line})"
            for loop, span in zip(loops, spans, strict=True)
        )
        verb, they = ("waits", "it has") if len(loops) == 1 else ("wait", "they have")
        message = f"hang: {threads} {verb} for ever, although {they} seen every latest write"
        execution = self.constructed(f"{subject.name}: {message}", graph, {})
        for loop in loops:
            execution = self._with_stuck(execution, graph, loop, "spins for ever")
        return Finding(Fault.HANG.value, message, spans[0], execution)

    def constructed(self, title: str, graph: Graph, roles: Mapping[EventId, str]) -> Execution:
        construction = self.search.construction
        steps = construction.steps_to(graph) if construction else ()
        return replace(self._execution(title, graph, roles), construction=(*self._stages(steps),))

    def _stages(self, steps: tuple[ReExecution, ...]) -> Iterator[Stage]:
        halves = " An RMW counts as two events." * (self.search.options.model == "xc20")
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
            kept = self._names(step.determined, step)
            others = self._names(step.committed.keys() - step.determined, step)
            yield Stage(
                f"A Re-Execute step keeps the determined events {kept} (D), also "
                f"commits {others} (C), and runs the rest again.",
                self._execution("After re-execution", step.after, roles),
            )
        if steps:
            yield Stage("Execute steps add any events that remain.", None)

    def _names(self, events: Iterable[EventId], step: ReExecution) -> str:
        moves = sorted((step.committed[event], event) for event in events if event[0])
        names = [self._name(a) + f" as {self._name(b)}" * (a != b) for a, b in moves]
        return "{" + ", ".join(names) + "}"

    def _name(self, event: EventId) -> str:
        thread, position = event
        return f"{self.search.subject.thread_name(thread)}:{position}" if thread else INIT

    def _execution(self, title: str, graph: Graph, roles: Mapping[EventId, str]) -> Execution:
        subject, show = self.search.subject, self.search.steps.heap.show
        steps = tuple(
            Step(
                subject.thread_name(event.thread),
                event.position,
                self._label(event),
                subject.span(event.thread, event.pc),
                roles.get(event.id, ""),
            )
            for event in sorted(graph.events, key=lambda event: event.id)
            if event.thread
        )
        initial = ", ".join(f"{show(a)} = {show(value)}" for a, value in subject.memory.items())
        return Execution(title, initial, steps, tuple(dict.fromkeys(self._edges(graph))))

    def _edges(self, graph: Graph) -> Iterator[Edge]:
        events, names = graph.events, [self._name(event.id) for event in graph.events]
        sw = axioms.synchronises(graph, self.search.steps.wide)
        po = [event.po for event in events]
        hb = closure([before | heads for before, heads in zip(po, sw, strict=True)])
        for index, event in enumerate(events):
            for earlier in _nearest(event.po, po):
                forks = events[earlier].thread not in ((), event.thread)
                yield Edge(names[earlier], names[index], "fork" if forks else "po")
            if event.source is not None:
                yield Edge(names[event.source], names[index], "rf")
            for head in _nearest(sw[index] & ~event.po, hb):
                yield Edge(names[head], names[index], "sw")
        for writes in graph.mo.values():
            yield from (Edge(names[a], names[b], "mo") for a, b in pairwise(writes))

    def _label(self, event: Event) -> str:
        show, action = self.search.steps.heap.show, event.action
        if event.address is None:
            return f"fence_{event.mode.value}" if action is Kind.FENCE else action.value
        if action in (Effect.FREE, Effect.BEGIN, Effect.END):
            return f"{action.value}({show(event.address)})"
        if event.read is None:
            assert event.written is not None
            name = "alloc" if action is Effect.ALLOC else f"W_{event.mode.value}"
            return f"{name}({show(event.address)}, {show(event.written)})"
        arguments = ", ".join(map(show, (event.address, *event.operands)))
        return f"{action.value}_{event.mode.value}({arguments}) = {show(event.read)}"

    def _message(self, fault: Fault, events: list[Event]) -> str:
        show = self.search.steps.heap.show
        cells = list(dict.fromkeys(show(event.address or 0) for event in events))
        if fault is Fault.LEAK:
            listed = ", ".join(cells[:8]) + f" and {len(cells) - 8} more" * (len(cells) > 8)
            return f"leak: {listed} {'is' if len(cells) == 1 else 'are'} never freed"
        first, second = map(self._mention, events)
        if fault is Fault.RACE:
            return f"data race on {cells[0]}: nothing orders {first} and {second}"
        return f"{fault.value} of {cells[0]}: {second} comes after {first}"

    def _mention(self, event: Event) -> str:
        noun = _NOUNS.get(event.action, event.action.value)
        kind = "atomic " * (event.atomic and event.action in _NOUNS)
        subject = self.search.subject
        line = subject.span(event.thread, event.pc).line
        return f"the {kind}{noun} by {subject.thread_name(event.thread)} (line {line})"

    def _stuck(self, stuck: Stuck) -> str:
        thread = self.search.subject.thread_name(stuck.thread)
        if stuck.address is None or stuck.message or stuck.fault is Fault.UNINITIALISED:
            return f"{stuck.fault.value} in {thread}" + f": {stuck.message}" * bool(stuck.message)
        address = self.search.steps.heap.show(stuck.address)
        return f"invalid address: {thread} accesses {address}, which is not a cell"

    def _with_stuck(
        self, execution: Execution, graph: Graph, stuck: Stuck, label: str
    ) -> Execution:
        """Shows the step that cannot be taken, although it is no event."""
        subject = self.search.subject
        instruction = subject.roots[stuck.thread[0]].code.instructions[stuck.pc]
        if isinstance(instruction, Access) and stuck.address is not None:
            label = f"{instruction.action.value}({self.search.steps.heap.show(stuck.address)})"
        before = [event for event in graph.events if _leads_to(event, stuck)]
        own = [event for event in before if event.thread == stuck.thread]
        span = subject.span(stuck.thread, stuck.pc)
        step = Step(subject.thread_name(stuck.thread), len(own), label, span, "faulty")
        edges = [Edge(self._name(e.id), step.id, "po" if own else "fork") for e in before[-1:]]
        return replace(
            execution, events=(*execution.events, step), edges=(*execution.edges, *edges)
        )


def _nearest(events: int, order: list[int]) -> Iterator[int]:
    """Those of the events that precede none of the others."""
    distant, rest = 0, events
    while rest:
        last = rest.bit_length() - 1
        distant |= order[last]
        rest &= ~(order[last] | 1 << last)
    return members(events & ~distant)


def _leads_to(event: Event, stuck: Stuck) -> bool:
    """Whether it is the stuck thread's, or the fork that started it."""
    forks = event.action is Effect.FORK and event.child == stuck.thread
    return forks or event.thread == stuck.thread
