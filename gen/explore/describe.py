"""What a search found, for the user."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gen.explore.faults import Fault, Stuck
from gen.explore.findings.drawing import Drawing
from gen.explore.findings.places import call_stack, own_place
from gen.explore.findings.strengthening import remedies
from gen.explore.findings.wording import finding
from gen.explore.results import Exploration, Finding
from gen.explore.search.stages import Search
from gen.explore.search.tally import Cut
from gen.ir.flat.subject import Subject


def describe(file: str, search: Search) -> Exploration:
    subject, tally, drawing = search.subject, search.tally, Drawing(search)
    limits = [cut.value.format(bound=search.bound) for cut in Cut if cut in tally.cuts]
    if Cut.UNSUPPORTED in tally.cuts:
        limits.remove(Cut.UNSUPPORTED.value)
        limits += dict.fromkeys(_unsupported(subject, at) for at in tally.unsupported.values())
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
        findings=tuple(_findings(drawing)),
        witness=drawing.constructed(title, tally.witness, {}) if tally.witness else None,
        limits=tuple(limits),
        warnings=subject.warnings,
        advice=tuple(_advice(search)),
        assumptions=tuple(_assumptions(search)),
    )


def _findings(drawing: Drawing) -> Iterator[Finding]:
    """The first has the remedies, which remove the others too."""
    search = drawing.search
    for number, fault in enumerate(fault for fault in Fault if fault in search.tally.faults):
        sighting = search.tally.faults[fault]
        found = finding(drawing, fault, sighting)
        if number == 0 and search.steps.heap.bytes:
            found = replace(found, remedies=remedies(search, sighting.graph))
        yield found


def _unsupported(subject: Subject, at: Stuck) -> str:
    place = own_place(subject, at) or subject.span(at.thread, at.pc)
    called = [frame.function for frame in call_stack(subject, at)[:1] if frame.library]
    called = [name for name in called if not name.startswith("__")]  # the runtime's own
    return f"{place}: {at.message}{''.join(f', in `{name}`,' for name in called)} is not modelled"


def _assumptions(search: Search) -> Iterator[str]:
    yield from sorted(search.steps.setting.assumptions)
    if search.steps.heap.reuse_matters():
        yield "no block gets the address of one that has ended (the program compares addresses)"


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
