"""`gen infer FILE [-o SPEC.yaml]`."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from gen.cli import arguments
from gen.cli.exit_codes import NOT_PROVED
from gen.cli.new import create
from gen.driver.inferred import with_verdict
from gen.driver.lint import lint
from gen.driver.options import SOLVER_SECONDS
from gen.driver.results import Report
from gen.infer import load_project
from gen.infer.printing import project_text
from gen.report import terminal


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="an annotated program, or a specification with gaps")
    add("-o", "--output", metavar="SPEC", help="write this new file, and print no YAML")
    arguments.add_timeout(parser, arguments.SEARCH_LIMIT, SOLVER_SECONDS)


def run(args: argparse.Namespace) -> int:
    project = load_project(args.file, args.timeout)
    text = project_text(project, os.path.dirname(args.output or args.file))
    if args.output:
        create({Path(args.output): text})
    else:
        print(text, end="")
    report = Report((with_verdict(project, lint(project, args.timeout)),))
    terminal.print_problems(report)
    if not report.ok:
        terminal.complain("error", "this specification does not prove the program")
    return 0 if report.ok else NOT_PROVED
