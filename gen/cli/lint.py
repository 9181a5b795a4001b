"""`gen lint SPEC...`: the verdicts of the searches, which Coq has not checked."""

from __future__ import annotations

import argparse

from gen.base.diagnostics import Diagnostic
from gen.cli import arguments, reporting
from gen.coq.plan import Failure, Unattempted
from gen.driver.options import SOLVER_SECONDS
from gen.driver.results import Exhibit, Report, Result, SpecReport
from gen.frontend.loading import load_projects
from gen.ir.spec import Spec
from gen.lemmas.bounded.counterexample import Counterexample
from gen.lemmas.bounded.missing_rows import missing_rows
from gen.lemmas.bounded.witnesses import reach_warnings
from gen.lemmas.verdicts import Task, Verdict, collect, settling, tasks


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("specs", nargs="+", metavar="SPEC", help="an atomic specification (YAML)")
    arguments.add_report_options(parser)
    parser.add_argument(
        "--timeout",
        type=arguments.seconds,
        default=SOLVER_SECONDS,
        metavar="S",
        help=f"the time limit for the solver on each obligation (default: {SOLVER_SECONDS:g})",
    )


def run(args: argparse.Namespace) -> int:
    projects = dict.fromkeys(load_projects(args.specs))
    return reporting.emit(Report(tuple(lint(p.spec, args.timeout) for p in projects)), args)


def lint(spec: Spec, timeout: float) -> SpecReport:
    with settling(spec, timeout) as futures:
        warnings = (*reach_warnings(spec, timeout), *missing_rows(spec, timeout))
        verdicts = collect(futures)
    results = tuple(_result(task, verdicts[task.name]) for task in tasks(spec))
    return SpecReport(spec, results, diagnostics=warnings)


def _result(task: Task, verdict: Verdict) -> Result:
    name, span = task.name, task.span
    match verdict:
        case Counterexample():
            problem = Diagnostic(span, verdict.message)
            return Result(name, "refuted", span, problem, Exhibit.of(verdict))
        case Failure(problem):
            return Result(name, "unknown", span, problem)
        case Unattempted(reason):
            return Result(name, "unknown", span, Diagnostic(span, reason))
    return Result(name, "holds", span)
