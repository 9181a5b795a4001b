"""The JSON form of a report."""

from __future__ import annotations

from gen.base.diagnostics import Diagnostic
from gen.driver.results import Report, Result, SpecReport


def document(report: Report) -> dict[str, object]:
    extra = {"toolchain": report.toolchain} if report.toolchain else {}
    return {"specs": [_spec(spec) for spec in report.specs], **extra}


def diagnostic(found: Diagnostic) -> dict[str, object]:
    return {"location": str(found.span), "message": "\n".join([found.message, *found.notes])}


def _spec(report: SpecReport) -> dict[str, object]:
    entry: dict[str, object] = {
        "file": report.file,
        "model": report.spec.model,
        "consistency": report.spec.consistency,
        "assumptions": list(report.assumptions),
        "obligations": [_obligation(result) for result in report.obligations],
        "warnings": [diagnostic(d) for d in report.diagnostics if d.severity == "warning"],
        "errors": [diagnostic(d) for d in report.errors],
    }
    if found := report.exploration:
        execution = found.execution.json if found.execution else None
        entry["exploration"] = {
            "summary": found.summary,
            "execution": execution,
            "complete": found.complete,
        }
    return entry


def _obligation(result: Result) -> dict[str, object]:
    entry: dict[str, object] = {
        "name": result.name,
        "status": result.status,
        "location": str(result.span),
    }
    if result.problem:
        entry["message"] = result.message
        entry["error_location"] = str(result.problem.span)
    if result.counterexample:
        entry["counterexample"] = result.counterexample.json
    return entry
