"""Giving a report in the forms that the options ask for."""

from __future__ import annotations

import argparse
from pathlib import Path

from gen.base.storage import write_atomically
from gen.cli.exit_codes import NOT_PROVED
from gen.driver.errors import UsageError, reason
from gen.driver.results import Report
from gen.report import github, json_document, terminal

_INPUTS = (
    *(".yaml", ".yml", ".tied", ".v", ".litmus"),
    *(".rs", ".toml", ".c", ".h", ".cpp", ".cc", ".cxx", ".hpp", ".ll"),
)


def emit(report: Report, args: argparse.Namespace) -> int:
    """Returns the exit code."""
    if args.html:
        from gen.report.html import page

        write_report(args.html, page(report))
    if args.junit:
        from gen.report.junit import junit

        write_report(args.junit, junit(report))
    terminal.print_problems(report)
    github.annotate(github.findings(report))
    if args.json:
        terminal.print_json(json_document.document(report))
    else:
        terminal.print_summary(report)
    return 0 if report.ok else NOT_PROVED


def write_report(name: str, text: str) -> None:
    """Replaces a file whole, unless it looks like an input; a device or a pipe is written to."""
    path, data = Path(name), text.encode("utf-8", "replace")
    if path.suffix in _INPUTS and path.exists():
        raise UsageError(f"refusing to overwrite {name} with a report")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            write_atomically(path.resolve(), data)
    except OSError as error:
        raise UsageError(f"cannot write {name}: {reason(error)}") from None
