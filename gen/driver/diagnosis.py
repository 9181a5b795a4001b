"""The short search of `main`.

After a failed proof it tells a wrong program from a wrong annotation. After a proof that has
assumptions it tests them, since a program of which they are false is proved all the same.
"""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.diagnostics import Diagnostic
from gen.driver.results import Diagnosis, Exhibit
from gen.explore.describe import describe
from gen.explore.results import Finding
from gen.explore.search.stages import Options, search
from gen.ir.flat.flatten import project_subject
from gen.ir.program import MAIN
from gen.ir.project import Project

SECONDS = 3.0

_BEYOND_PROOFS = ("leak", "hang")
"""Kinds of finding on which `race_free` is silent."""


def diagnose(
    project: Project, proved: bool, missing: Sequence[Diagnostic] = ()
) -> tuple[Diagnosis, list[Diagnostic]]:
    """With `race_free` `proved` under assumptions, a fault is an error; it cites `missing` rows."""
    model = project.spec.model
    # C20 lets values come out of thin air, which its assumptions are there to exclude.
    acyclic = proved and model == "c20"
    options = Options(model, timeout=SECONDS, cycles=not acyclic)
    found = describe(project.spec.source.path, search(project_subject(project), options))
    others = [_warning(f) for f in found.findings if proved and f.kind in _BEYOND_PROOFS]
    if fault := next((f for f in found.findings if f.kind not in _BEYOND_PROOFS), None):
        summary = f"under {model}, `main` can go wrong: {fault.message}"
        why = "an assumption of `race_free` is false of this execution, so it is not covered"
        error = Diagnostic(fault.span, summary, notes=(why, *(row.message for row in missing)))
        diagnosis = Diagnosis(summary, Exhibit.of(fault.execution), found.complete)
        return diagnosis, [*others, error] if proved else []
    result = f"search of `main` under {model} found no execution"
    result += f"{' without a cycle' * acyclic} that goes wrong"
    if found.complete:
        advice = ", so the cause may lie in the annotations or in the specification"
        return Diagnosis(f"a complete {result}{'' if proved else advice}", None, True), others
    summary = f"a {result}, up to a bound: {'; '.join(found.limits)}"
    if proved:
        message = "the search that tests the assumptions was cut short"
        notes = (*found.limits, f"`gen explore --model {model}` searches for longer")
        others.append(Diagnostic(project.functions[MAIN].span, message, "warning", notes))
    return Diagnosis(summary, None, False), others


def first_fault(project: Project) -> Finding | None:
    """One that a proof rules out. The cycles of values that C20 allows are left aside."""
    model = project.spec.model
    options = Options(model, timeout=SECONDS, cycles=model != "c20")
    found = describe(project.spec.source.path, search(project_subject(project), options))
    return next((f for f in found.findings if f.kind not in _BEYOND_PROOFS), None)


def _warning(finding: Finding) -> Diagnostic:
    note = f"no proof rules out a {finding.kind}; `gen explore` shows the execution"
    return Diagnostic(finding.span, finding.message, "warning", (note,))
