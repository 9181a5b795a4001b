"""`gen lint SPEC...`: the verdicts of the searches, which Coq has not checked."""

from __future__ import annotations

import argparse

from gen.cli import arguments, reporting
from gen.driver.inferred import with_verdict
from gen.driver.lint import lint
from gen.driver.options import SOLVER_SECONDS
from gen.driver.results import Report
from gen.infer import load_projects


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "specs", nargs="+", metavar="SPEC", help="a YAML spec, or an annotated program"
    )
    arguments.add_report_options(parser)
    arguments.add_timeout(parser, arguments.SEARCH_LIMIT, SOLVER_SECONDS)


def run(args: argparse.Namespace) -> int:
    projects = dict.fromkeys(load_projects(args.specs, args.timeout))
    reports = (with_verdict(project, lint(project, args.timeout)) for project in projects)
    return reporting.emit(Report(tuple(reports)), args)
