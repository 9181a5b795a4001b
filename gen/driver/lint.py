"""The verdicts of the searches, which Coq has not checked."""

from __future__ import annotations

from gen.base.diagnostics import Diagnostic
from gen.coq.plan import Failure, Obligation, Unattempted
from gen.driver.inferred import in_program_terms
from gen.driver.results import Exhibit, Result, SpecReport
from gen.ir.project import Project
from gen.lemmas.bounded.counterexample import Counterexample
from gen.lemmas.bounded.missing_rows import missing_rows
from gen.lemmas.bounded.witnesses import reach_warnings
from gen.lemmas.verdicts import Task, Verdict, collect, settling, tasks
from gen.pipeline.handwritten import read_handwritten
from gen.prove import program_part


def lint(project: Project, timeout: float, warnings: bool = True) -> SpecReport:
    """A function with a hand-written proof is left out, since only Coq can judge that."""
    spec = project.spec
    by_hand = read_handwritten(project).proofs if project.program else {}
    with settling(spec, timeout) as futures:
        found = (*reach_warnings(spec, timeout), *missing_rows(spec, timeout)) if warnings else ()
        program = program_part(project, by_hand, timeout)
        verdicts = collect(futures)
    results = [_result(task, verdicts[task.name]) for task in tasks(spec)]
    results += (_function(o) for o in program.obligations if o.goal and o.name not in by_hand)
    found += (*project.warnings, *program.warnings)
    return in_program_terms(project, SpecReport(spec, tuple(results), diagnostics=found))


def _function(obligation: Obligation) -> Result:
    name, span = obligation.name, obligation.span
    match obligation.attempt:
        case Failure(problem):
            return Result(name, "failed", span, problem)
        case Unattempted(reason):
            return Result(name, "unknown", span, Diagnostic(span, reason))
    return Result(name, "holds", span)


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
