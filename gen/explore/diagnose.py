"""The short search that follows a failed proof: is the program wrong, or its annotation?"""

from __future__ import annotations

from gen.base.diagnostics import InputError
from gen.explore.describe import describe
from gen.explore.execution import Execution
from gen.explore.search import Options, search
from gen.explore.tally import Fault
from gen.explore.tied import project_subject
from gen.ir.project import Project

SECONDS = 3.0


def diagnose(project: Project) -> tuple[str, Execution | None]:
    """One sentence, and the faulty execution if there is one. A leak fails no proof."""
    model = project.spec.model
    try:
        subject = project_subject(project)
    except InputError as error:
        return f"no execution was searched: {error.diagnostics[0].message}", None
    found = describe(project.spec.source.path, search(subject, Options(model, timeout=SECONDS)))
    for finding in found.findings:
        if finding.kind != Fault.LEAK.value:
            return f"under {model}, `main` can go wrong: {finding.message}", finding.execution
    if found.complete:
        return (
            f"a complete search of `main` under {model} found no execution that goes wrong, so the "
            "cause may lie in the annotations or in the specification"
        ), None
    return (
        f"a search of `main` under {model} found no execution that goes wrong, up to a bound: "
        + "; ".join(found.limits)
    ), None
