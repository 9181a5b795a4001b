"""The words that every form of report shares."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from gen.base.diagnostics import Diagnostic
from gen.driver.results import Report, Result, SpecReport

_ORDER = ("proved", "holds", "refuted", "failed", "unknown", "open")


def counts(results: Iterable[Result]) -> dict[str, int]:
    found = Counter(result.status for result in results)
    return {status: n for status in _ORDER for key, n in found.items() if key == status}


def tally(results: Iterable[Result]) -> str:
    """`7 proved, 1 open`."""
    return ", ".join(f"{n} {status}" for status, n in counts(results).items()) or "no obligations"


def last_line(report: Report) -> str:
    """`7 proved, 1 other error, under 3 assumptions`."""
    errors = sum(len(spec.errors) for spec in report.specs)
    total = tally(result for spec in report.specs for result in spec.obligations)
    return total + f", {errors} other error{'s' * (errors > 1)}" * (errors > 0) + proviso(report)


def proviso(report: Report) -> str:
    count = sum(len(spec.assumptions) for spec in report.specs)
    return f", under {count} assumption{'s' * (count > 1)}" if count else ""


def headline(report: Report) -> str:
    results = [result for spec in report.specs for result in spec.obligations]
    wanting = sum(not result.ok for result in results)
    if not wanting and not report.ok:
        faulty = any(spec.exploration and spec.exploration.execution for spec in report.specs)
        return "A program can go wrong" if faulty else f"The check fails{proviso(report)}"
    if not results:
        return "There is nothing to prove"
    if not wanting:
        return f"Every obligation {'is proved' if report.toolchain else 'holds'}{proviso(report)}"
    verb = "is" if wanting == 1 else "are"
    aim = "proved" if report.toolchain else "known to hold"
    return f"{wanting} of {len(results)} obligations {verb} not {aim}"


def first_fault(report: SpecReport) -> Result | None:
    """Where to start reading: an open obligation is usually the echo of another."""
    return next((r for r in report.obligations if not r.ok and r.status != "open"), None)


def setting(report: SpecReport) -> str:
    return f"{report.spec.model}, {report.spec.consistency} consistency"


def diagnostics(report: SpecReport) -> Iterator[Diagnostic]:
    """The warnings and errors of a spec. Obligations that fail for one reason share an error."""
    yield from report.diagnostics
    groups: dict[tuple[Diagnostic, str, str], list[str]] = {}
    for result in report.obligations:
        if result.problem and result.status != "open":
            table = result.counterexample.text if result.counterexample else ""
            groups.setdefault((result.problem, result.status, table), []).append(result.name)
    for (problem, status, table), names in groups.items():
        who = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
        first, *rest = problem.message.split("\n")
        notes = (*rest, *problem.notes, *table.splitlines())
        yield replace(problem, message=f"{who} {status}: {first}", severity="error", notes=notes)
