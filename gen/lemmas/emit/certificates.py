"""The Coq files in which the trace checker confirms counterexamples and witnesses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gen.base.diagnostics import Diagnostic
from gen.coq import names, terms
from gen.coq.atomic_terms import Printer
from gen.coq.plan import CoqFile, Failure, Part, Ref, Refutation
from gen.coq.render import render
from gen.ir.expr import TRUE, Num
from gen.ir.project import Project
from gen.ir.spec import RESULT, Atomic
from gen.lemmas.bounded.counterexample import Counterexample
from gen.lemmas.bounded.steps import Step
from gen.lemmas.bounded.tokens import at_start
from gen.lemmas.bounded.trace import Trace
from gen.lemmas.bounded.witnesses import Target, find_witnesses, warnings

MAX_AMOUNT = 1 << 20
"""In a product of monoids Coq counts in unary, so a larger amount would fill the memory."""


def is_checkable(atomic: Atomic, trace: Trace) -> bool:
    amounts = [at_start(atomic)]
    amounts += (x for event in trace.events for x in (event.step.pre, event.step.post) if x)
    return atomic.tabular or all(n <= MAX_AMOUNT for each in amounts for n in each.counts)


def unchecked(found: Counterexample) -> Failure:
    note = f"Coq cannot check this trace, in which an amount is over the limit of {MAX_AMOUNT}"
    notes = (note, *found.text().splitlines())
    return Failure(Diagnostic(found.goal.span(found.atomic), found.message, notes=notes))


def counterexample_file(project: Project, found: Sequence[Counterexample]) -> CoqFile:
    """All of `found` are about one atomic, so that they cost one run of `coqc`."""
    atomic = found[0].atomic
    text = render(
        "refuted.v.j2",
        **_context(project, atomic),
        refutations=[
            {
                "name": refutation(project, x).term.name,
                "statement": x.goal.statement(atomic),
                "message": x.message,
                "trace": _trace(atomic, f"trace'{x.goal.statement(atomic)}", x.trace),
            }
            for x in found
        ],
    )
    return CoqFile(_refuted_module(project, atomic), text, atomic.span)


def refutation(project: Project, found: Counterexample) -> Refutation:
    term = Ref(_refuted_module(project, found.atomic), f"not'{found.goal.statement(found.atomic)}")
    return Refutation(term, found.message, found)


def witness_part(project: Project, timeout: float) -> Part:
    """For each atomic a file of witnesses, and warnings about what has none."""
    files: list[CoqFile] = []
    missing: list[Diagnostic] = []
    for atomic in project.spec.atomics.values():
        findings = find_witnesses(atomic, project.spec.consistency, timeout)
        missing += warnings(findings)
        traces = {t: trace for t, trace in findings.items() if isinstance(trace, Trace)}
        if reached := {t: trace for t, trace in traces.items() if is_checkable(atomic, trace)}:
            files.append(witness_file(project, atomic, reached))
    return Part(files=tuple(files), warnings=tuple(missing))


def witness_file(project: Project, atomic: Atomic, reached: Mapping[Target, Trace]) -> CoqFile:
    witnesses = []
    for target, trace in reached.items():
        operation = atomic.operations[target.operation]
        conditions = [c for c in (operation.where, target.when) if c != TRUE]
        witnesses.append(
            {
                "name": names.declared("reached", atomic.name, *target.path),
                "about": str(target),
                "variables": [names.variable(x) for x in (*operation.params, RESULT)],
                "conditions": [terms.proposition(c, terms.AND - 1) for c in conditions],
                "op": terms.role(operation, terms.ARGUMENT),
                "trace": _trace(atomic, names.declared("trace", atomic.name, *target.path), trace),
            }
        )
    text = render("witness.v.j2", **_context(project, atomic), witnesses=witnesses)
    return CoqFile(names.module(project, f"witness_{atomic.name}"), text, atomic.span)


def _refuted_module(project: Project, atomic: Atomic) -> str:
    return names.module(project, f"refuted_{atomic.name}")


def _context(project: Project, atomic: Atomic) -> dict[str, str]:
    spec, printer = names.declared("spec", atomic.name), Printer(project, atomic)
    minus = f"(total_minus {spec} {printer.subtraction(False)} {printer.subtraction(True)})"
    return {
        "atomic": atomic.name,
        "module": names.spec_module(project, atomic.name),
        "spec": spec,
        "variant": "" if atomic.tabular else "_with",
        "table": names.declared("table", atomic.name) if atomic.tabular else minus,
    }


def _performed(atomic: Atomic, step: Step) -> str:
    operation = replace(atomic.operations[step.operation], op=step.op)
    return terms.role(operation, terms.ARGUMENT, lambda x: terms.integer(Num(step.values[x])))


def _trace(atomic: Atomic, name: str, trace: Trace) -> dict[str, object]:
    subject = trace.events[trace.subject].step
    return {
        "name": name,
        "cells": [terms.integer(Num(cell.initial)) for cell in atomic.cells],
        "coherence": [i + 1 for i in trace.coherence],
        "entries": [
            {
                "role": event.role.value,
                "thread": event.thread,
                "op": _performed(atomic, event.step),
                "result": terms.integer(Num(event.step.result)),
                "operation": event.step.operation,
            }
            for event in trace.events
        ],
        "order": [f"({a + 1}, {b + 1})" for a, b in sorted(trace.outside)],
        "arguments": [terms.integer(Num(n)) for _, n in subject.arguments],
        "result": terms.integer(Num(subject.result)),
    }
