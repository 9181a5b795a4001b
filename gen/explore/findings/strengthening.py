"""Finds the single orderings of compiled code that remove its faults when they are stronger.

Each guess changes the register code and is searched again. Only a complete search counts.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gen.base.source import Span
from gen.explore.budget import Budget
from gen.explore.findings.places import in_library, inlined, is_direct, is_wrapper, own_place
from gen.explore.models.graph import Graph
from gen.explore.results import Remedy
from gen.explore.search.stages import Search, search
from gen.ir.flat.code import Access, Call, Fence, Instruction
from gen.ir.flat.subject import Subject
from gen.ir.operations import Kind, Mode

# All the guesses together get this many times what the search took, within these limits.
_FACTOR, _LEAST_SECONDS, _MOST_SECONDS = 10, 5.0, 20.0

_RUST = {Mode.ACQ: "Acquire", Mode.REL: "Release", Mode.ACQREL: "AcqRel", Mode.SC: "SeqCst"}
_C = {Mode.ACQ: "acquire", Mode.REL: "release", Mode.ACQREL: "acq_rel", Mode.SC: "seq_cst"}
_NOUNS = {Kind.READ: "load", Kind.WRITE: "store", Kind.FENCE: "fence", Kind.CAS: "CAS"}


class _Ordering(NamedTuple):
    """One that the source spells out, however often it was compiled."""

    place: str
    kind: Kind
    failure: bool  # it is a CAS's for failure


def remedies(found: Search, graph: Graph) -> tuple[Remedy, ...]:
    """Tries the orderings in a faulty graph, the latest first, and seq_cst only if need be."""
    seconds = min(max(_FACTOR * found.budget.spent, _LEAST_SECONDS), _MOST_SECONDS)
    clock, orderings = Budget(min(seconds, found.options.timeout)), _orderings(found.subject, graph)

    def mends(ordering: _Ordering, mode: Mode) -> bool:
        if (left := clock.seconds - clock.spent) <= 0:
            return False
        options = replace(found.options, timeout=left, states=False, first_fault=True)
        again = search(_strengthened(found.subject, ordering, mode), options)
        return not (again.tally.faults or again.tally.cuts or again.exhausted)

    mended = []
    for ordering, (span, mode) in orderings.items():
        modes = (Kind.READ if ordering.failure else ordering.kind).meaning.modes
        stronger = [other for other in modes if other is not mode and other.covers(mode)]
        if stronger and mends(ordering, stronger[-1]):
            weakest = next((m for m in stronger[:-1] if mends(ordering, m)), stronger[-1])
            mended.append(_remedy(ordering, span, weakest))
    # One seq_cst operation orders nothing more by itself.
    if not mended and any(event.mode is Mode.SC for event in graph.events):
        for ordering, (span, mode) in orderings.items():
            if mode is not Mode.SC and mends(ordering, Mode.SC):
                mended.append(_remedy(ordering, span, Mode.SC))
    return tuple(mended)


def _remedy(ordering: _Ordering, span: Span, mode: Mode) -> Remedy:
    word = _RUST[mode] if span.source.path.endswith(".rs") else f"memory_order_{_C[mode]}"
    return Remedy(span, "failed " * ordering.failure + _NOUNS.get(ordering.kind, "RMW"), word)


def _orderings(subject: Subject, graph: Graph) -> dict[_Ordering, tuple[Span, Mode]]:
    found: dict[_Ordering, tuple[Span, Mode]] = {}
    for event in reversed(graph.events):
        if event.atomic and isinstance(event.action, Kind) and is_direct(subject, event):
            span, kind = own_place(subject, event), event.action
            assert span
            failure = kind.may_fail and event.written is None
            found.setdefault(_Ordering(str(span), kind, failure), (span, event.mode))
    return found


def _strengthened(subject: Subject, ordering: _Ordering, mode: Mode) -> Subject:
    """A library function that takes the ordering as an argument is copied for this call."""
    (root,) = subject.roots
    code, spans = root.code, list(root.spans)
    instructions, live, entries = list(code.instructions), list(code.live), dict(code.entries)
    starts = sorted({*entries.values(), len(instructions)})
    ends = dict(zip(starts, starts[1:], strict=False))

    def changed(instruction: Instruction) -> Instruction:
        match instruction:
            case Fence() if ordering.kind is Kind.FENCE:
                return replace(instruction, mode=_with(instruction.mode, mode))
            case Access() if instruction.atomic and instruction.action is ordering.kind:
                if ordering.failure:
                    return replace(instruction, failure=_with(instruction.failure, mode))
                return replace(instruction, mode=_with(instruction.mode, mode))
            case Call(function=name) if name and is_wrapper(spans[entries[name]]):
                return replace(instruction, function=copied(name))
        return instruction

    def copied(name: str) -> str:
        copy, start = f"{name} strengthened", entries[name]
        if copy not in entries:
            entries[copy] = first = len(instructions)
            for pc in range(start, ends[start]):
                old = code.instructions[pc]
                target = None if old.target is None else old.target - start + first
                instructions.append(replace(old, target=target))
                live.append(live[pc])
                spans.append(spans[pc])
            for pc in range(first, len(instructions)):
                instructions[pc] = changed(instructions[pc])
        return copy

    for pc in _pcs(subject, ordering.place):
        instructions[pc] = changed(instructions[pc])
    code = replace(code, instructions=tuple(instructions), entries=entries, live=tuple(live))
    return replace(subject, roots=(replace(root, code=code, spans=tuple(spans)),))


def _pcs(subject: Subject, place: str) -> Iterator[int]:
    root = subject.roots[0]
    for pc, instruction in enumerate(root.code.instructions):
        if isinstance(instruction, Access | Fence | Call):
            span = next((s for s in inlined(root.spans[pc]) if not is_wrapper(s)), None)
            if span and not in_library(span) and str(span) == place:
                yield pc


def _with(old: Mode, wanted: Mode) -> Mode:
    return old if old.covers(wanted) else wanted if wanted.covers(old) else Mode.ACQREL
