"""`gen check SPEC...`."""

from __future__ import annotations

import argparse

from gen import api
from gen.cli import arguments, exit_codes, reporting
from gen.driver.options import COQ_SECONDS, SOLVER_SECONDS
from gen.report import terminal


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("specs", nargs="+", metavar="SPEC", help="a YAML spec, or an annotated program")
    add("-o", "--output", metavar="DIR", help="also write the Coq project there, compiled")
    arguments.add_report_options(parser)
    add(
        "-j",
        "--jobs",
        type=arguments.count,
        metavar="N",
        help="coqc processes (default: one a core)",
    )
    arguments.add_timeout(
        parser,
        f"{arguments.SEARCH_LIMIT} (default: {SOLVER_SECONDS:g}), "
        f"and seconds for Coq on each file (default: {COQ_SECONDS:g})",
    )
    add("--coqchk", action="store_true", help="have coqchk check the compiled files again")
    add("--strict", action="store_true", help="exit with 1 if a result has assumptions")
    add("--watch", action="store_true", help="check again whenever an input file changes")


def run(args: argparse.Namespace) -> int:
    if args.watch:
        from gen.cli.watch import watch

        watch(lambda: exit_codes.guarded(_once, args), args.specs)
    return _once(args)


def _once(args: argparse.Namespace) -> int:
    with terminal.progress_bar() as progress:
        report = api.check(
            *args.specs,
            output=args.output,
            jobs=args.jobs,
            timeout=args.timeout,
            coqchk=args.coqchk,
            strict=args.strict,
            progress=progress,
        )
    return reporting.emit(report, args)
