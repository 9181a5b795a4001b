"""The summary on standard output and the diagnostics on standard error.

rich is loaded only for a terminal: a pipe gets the same lines without it.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from gen.base.diagnostics import Diagnostic
from gen.driver.options import Progress
from gen.driver.results import Report, SpecReport
from gen.report import summary

Line = Sequence[tuple[str, str]]
"""Pieces of text, each with its style."""

STYLES = {
    "ok": "green",
    "proved": "green",
    "holds": "green",
    "refuted": "bold red",
    "failed": "bold red",
    "error": "bold red",
    "open": "yellow",
    "unknown": "yellow",
    "warning": "bold yellow",
}
# Input is quoted in messages, and must not be able to steer the terminal.
_CONTROLS = {code: "\ufffd" for code in (*range(32), *range(127, 160)) if chr(code) not in "\t\n"}


def write(stream: TextIO, lines: Iterable[Line]) -> None:
    clean = [[(text.translate(_CONTROLS), style) for text, style in line] for line in lines]
    if clean and _is_styled(stream):
        from rich.console import Console
        from rich.text import Text

        console = Console(file=stream, soft_wrap=True)
        console.print(*(Text.assemble(*line) for line in clean), sep="\n")
    else:
        stream.writelines("".join(text for text, _ in line) + "\n" for line in clean)
    stream.flush()


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def complain(severity: str, message: str) -> None:
    """For what has no place in an input file."""
    write(sys.stderr, [[("gen: ", "bold"), (f"{severity}: ", STYLES[severity]), (message, "")]])


def print_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    write(sys.stderr, map(_diagnostic, diagnostics))


def print_problems(report: Report) -> None:
    for warning in report.warnings:
        complain("warning", warning)
    for spec in report.specs:
        print_diagnostics(summary.diagnostics(spec))
        if (found := spec.exploration) and not spec.ok:
            write(sys.stderr, [[(f"{spec.file}: note: ", "bold"), (found.text, "")]])


def print_summary(report: Report) -> None:
    lines = [line for spec in report.specs for line in _spec(spec)]
    colour = "red" if not report.ok else "yellow" if summary.proviso(report) else "green"
    write(sys.stdout, [*lines, [(summary.last_line(report), f"bold {colour}")]])


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Appears with the first file that must be compiled, and leaves no trace."""
    if not _is_styled(sys.stderr):
        yield _plain_progress() if sys.stderr.isatty() else None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.BarColumn(bar_width=24),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    )
    task = bar.add_task("")

    def show(done: int, total: int, running: Sequence[str]) -> None:
        bar.start()
        doing = ", ".join(running) or ("waiting for another run" if done < total else "")
        if doing.startswith("Tied."):
            doing = f"the library, built once: {doing}"
        bar.update(task, completed=done, total=total, description=doing, refresh=True)

    try:
        yield show
    finally:
        bar.live.stop()


def _plain_progress() -> Progress:
    """A line for each file, for a terminal that is to get no escape codes."""
    seen: set[str] = set()

    def show(done: int, total: int, running: Sequence[str]) -> None:
        write(sys.stderr, [[(f"[{done}/{total}] {m}", "")] for m in running if m not in seen])
        seen.update(running)

    return show


def _is_styled(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb" and not os.environ.get("NO_COLOR")


def _diagnostic(diagnostic: Diagnostic) -> Line:
    place, severity = f"{diagnostic.span}: ", f"{diagnostic.severity}: "
    rest = str(diagnostic).removeprefix(place + severity)
    return [(place, "bold"), (severity, STYLES[diagnostic.severity]), (rest, "")]


def _spec(report: SpecReport) -> Iterator[Line]:
    yield [(report.file, "bold"), (f" ({summary.setting(report)})", "dim")]
    width = max((len(result.name) for result in report.obligations), default=0)
    for result in report.obligations:
        status = (f"  {result.status:<8} ", STYLES[result.status])
        if result.problem is None:
            yield [status, (result.name, "")]
        else:
            why = result.problem.message if result.status == "open" else str(result.problem.span)
            yield [status, (f"{result.name:<{width}}  ", ""), (why, "dim")]
    for assumption in report.assumptions:
        yield [("  assumes  ", "yellow"), (assumption, "")]
    if report.assumptions and (found := report.exploration):
        style = "bold red" if found.execution else "green" if found.complete else "yellow"
        yield [("  searched ", style), (found.summary, "")]
