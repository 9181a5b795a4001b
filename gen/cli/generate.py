"""`gen SPEC... -o DIR`."""

from __future__ import annotations

import argparse
import os

from gen import api
from gen.base.diagnostics import suggestion
from gen.cli.arguments import COMMANDS, SEARCH_LIMIT, add_timeout
from gen.cli.prefill import prefilling
from gen.driver.errors import UsageError
from gen.driver.options import SOLVER_SECONDS
from gen.report import terminal


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "specs", nargs="*", metavar="SPEC", help="a YAML spec, or an annotated program"
    )
    parser.add_argument("-o", "--output", metavar="DIR", help="where to write the Coq project")
    add_timeout(parser, SEARCH_LIMIT, SOLVER_SECONDS)


def run(args: argparse.Namespace) -> int:
    if not args.specs:
        raise UsageError("name a command or a spec; `gen --help` lists the commands")
    first = args.specs[0]
    if first.isalpha() and not os.path.exists(first):
        tail = suggestion(first, COMMANDS) or "; `gen --help` lists the commands"
        raise UsageError(f"`{first}` is neither a command nor a file{tail}")
    if not args.output:
        raise UsageError(f"name the output folder with `-o DIR`, or run `gen check {first}`")
    with prefilling():
        generated = api.generate(*args.specs, output=args.output, timeout=args.timeout)
    terminal.print_diagnostics(generated.diagnostics)
    for warning in generated.warnings:
        terminal.complain("warning", warning)
    if generated.unproved:
        listed = ", ".join(generated.unproved)
        terminal.complain("warning", f"there is no proof of {listed}; `gen check` says why")
    for folder in generated.folders:
        print(f"generated {folder}")
    return 0
