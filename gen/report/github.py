"""Annotations for GitHub Actions, which shows them beside the lines of a pull request."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gen.base.diagnostics import Diagnostic
from gen.driver.results import Report
from gen.report import summary

_IN_MESSAGE = {ord("%"): "%25", ord("\r"): "%0D", ord("\n"): "%0A"}
_IN_PROPERTY = _IN_MESSAGE | {ord(":"): "%3A", ord(","): "%2C"}


def findings(report: Report) -> Iterator[Diagnostic]:
    for spec in report.specs:
        yield from summary.diagnostics(spec)
        for assumption in spec.assumptions:
            yield Diagnostic(spec.assumed_at, f"assumption: {assumption}", "warning")
        for result in spec.obligations:
            if result.status == "open" and result.problem:
                message = f"{result.name} open: {result.problem.message}"
                yield replace(result.problem, message=message, severity="warning")


def annotate(diagnostics: Iterable[Diagnostic]) -> None:
    """The runner also reads standard error, which leaves standard output to `--json`."""
    if os.environ.get("GITHUB_ACTIONS") == "true":
        sys.stderr.writelines(f"{_annotation(d)}\n" for d in diagnostics)


def _annotation(diagnostic: Diagnostic) -> str:
    span = diagnostic.span
    path = os.path.relpath(span.source.path, os.environ.get("GITHUB_WORKSPACE") or ".")
    place = f"file={path.translate(_IN_PROPERTY)},line={span.line},col={span.column}"
    message = "\n".join([diagnostic.message, *diagnostic.notes]).translate(_IN_MESSAGE)
    return f"::{diagnostic.severity} {place},title=tiedgen::{message}"
