"""What the subcommands share: options, reports and exit codes."""

from __future__ import annotations

import argparse
import json
import math
import os
from collections.abc import Callable
from pathlib import Path

from gen.base.diagnostics import InputError
from gen.base.storage import write_atomically
from gen.driver.errors import ToolchainError, UsageError, reason
from gen.driver.results import Report
from gen.report import document, github, terminal

NOT_PROVED, BAD_INPUT, NO_TOOLCHAIN = 1, 2, 3


def seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"`{text}` is not a positive number of seconds")


def count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"`{text}` is not a positive whole number")
    return int(text)


def add_report_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument("--html", metavar="FILE", help="write a self-contained page")
    parser.add_argument("--junit", metavar="FILE", help="write JUnit XML")


def emit(report: Report, args: argparse.Namespace) -> int:
    """Gives the report in each form that was asked for. Returns the exit code."""
    if args.html:
        from gen.report.html import page

        write_report(args.html, page(report))
    if args.junit:
        from gen.report.junit import junit

        write_report(args.junit, junit(report))
    terminal.print_problems(report)
    github.annotate(github.findings(report))
    if args.json:
        print(json.dumps(document.document(report), indent=2), flush=True)
    else:
        terminal.print_summary(report)
    return 0 if report.ok else NOT_PROVED


def write_report(name: str, text: str) -> None:
    """Replaces a file whole, unless it looks like an input; a device or a pipe is written to."""
    path, data = Path(name), text.encode("utf-8", "replace")
    if path.suffix in (".yaml", ".yml", ".tied", ".v", ".litmus") and path.exists():
        raise UsageError(f"refusing to overwrite {name} with a report")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            write_atomically(path.resolve(), data)
    except OSError as error:
        raise UsageError(f"cannot write {name}: {reason(error)}") from None


def guarded(run: Callable[[argparse.Namespace], int], args: argparse.Namespace) -> int:
    """Runs a command, turning each fault into its message and its exit code."""
    errors: list[dict[str, object]]
    try:
        return run(args)
    except InputError as error:
        terminal.print_diagnostics(error.diagnostics)
        github.annotate(error.diagnostics)
        code, errors = BAD_INPUT, [document.diagnostic(d) for d in error.diagnostics]
    except (UsageError, ToolchainError) as error:
        terminal.complain("error", str(error))
        code = BAD_INPUT if isinstance(error, UsageError) else NO_TOOLCHAIN
        errors = [{"message": str(error)}]
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str) else ""
        terminal.complain("error", where + reason(error))
        code, errors = NO_TOOLCHAIN, [{"message": where + reason(error)}]
    except Exception as error:
        if os.environ.get("TIEDGEN_DEBUG"):
            raise
        # Python's own exit code, 1, would pass for a verdict.
        message = f"internal error, a bug in tiedgen: {error!r}\nTIEDGEN_DEBUG=1 shows where."
        terminal.complain("error", message)
        code, errors = NO_TOOLCHAIN, [{"message": message}]
    if getattr(args, "json", False):
        print(json.dumps({"errors": errors}, indent=2), flush=True)
    return code
