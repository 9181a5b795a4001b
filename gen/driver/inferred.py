"""A report on an inferred specification, for a user who has only written the program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gen.base.diagnostics import Diagnostic
from gen.driver.results import Diagnosis, Result, SpecReport
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, evaluate, show
from gen.ir.program import MAIN
from gen.ir.project import Project
from gen.ir.spec import RESULT, Atomic, Lemma, Operation
from gen.solver.smtlib import operands


def in_program_terms(project: Project, report: SpecReport) -> SpecReport:
    """The user has never seen an inferred lemma, so a failure says what it claims, and where."""
    lemmas = {
        f"{atomic.name}.{lemma.name}": (atomic, lemma)
        for atomic in _inferred(project)
        for lemma in atomic.lemmas.values()
    }
    results = (_reworded(r, *lemmas[r.name]) if r.name in lemmas else r for r in report.obligations)
    return replace(report, obligations=tuple(results))


def with_verdict(project: Project, report: SpecReport) -> SpecReport:
    """Whether the code is wrong or only unproved, by a short search of `main`."""
    unproved = [result for result in report.obligations if not result.ok]
    if not unproved or not any(_inferred(member) for member in project.closure):
        return report
    if MAIN not in project.functions:
        summary = "only a search can tell whether the code is wrong or only unproved: add a `main`"
        return replace(report, exploration=Diagnosis(f"{summary} whose threads use it", None))
    from gen.driver.diagnosis import diagnose  # only a failure waits for the explorer to load

    found = report.exploration or diagnose(project, proved=False)[0]
    verdict = "the code may be only unproved"
    if found.execution or found.complete:
        verdict = "the code is wrong" if found.execution else "the code is only unproved"
    return replace(report, exploration=replace(found, summary=f"{verdict}: {found.summary}"))


def _inferred(project: Project) -> list[Atomic]:
    atomics = project.spec.atomics.values()
    return [x for x in atomics if "operations" in x.missing or ("lemmas" in x.missing and x.lemmas)]


def _reworded(result: Result, atomic: Atomic, lemma: Lemma) -> Result:
    if result.problem is None or result.status == "open":
        return result
    operation = atomic.operations[lemma.at]
    need = _in_words(lemma.frame)
    when = f", when it reads {_results(lemma.when)}," * (lemma.when != TRUE)
    claim = f"the proof needs that at this `{operation.op}`{when} {need}"
    if result.counterexample is None:
        notes = (result.problem.message, *result.problem.notes, "`gen infer` prints this lemma")
        return replace(result, problem=Diagnostic(result.problem.span, claim, notes=notes))
    hints = result.counterexample.json.get("hints")
    advice = [
        f"{atomic.operations[hint['operation']].span}: `{hint['to']}` for `{hint['from']}` would do"
        for hint in (hints if isinstance(hints, list) else ())
    ]
    if advice:
        message = f"{claim}, which the orderings do not ensure"
        notes = (*advice, result.problem.message)
    else:
        message = f"{claim}, which fails in a run of these steps"
        notes = tuple(_steps(atomic, result.counterexample.json))
    return replace(result, problem=Diagnostic(result.problem.span, message, notes=notes))


def _steps(atomic: Atomic, trace: Mapping[str, Any]) -> Iterator[str]:
    """Each at its line, with the tokens that the contracts there make it move."""
    for event in trace["events"]:
        operation = atomic.operations[event["operation"]]
        if event["executed"]:
            effect = _effect(operation, {**event["arguments"], RESULT: event["result"]})
        elif event["id"] == trace["subject"]:
            effect = "this is the one"
        else:
            effect = "not ordered before it"
        read = f" reads {event['result']}" * operation.op.code.kind.reads
        yield f"{operation.span}: `{event['op']}`{read}: {effect}"


def _effect(operation: Operation, values: Mapping[str, int]) -> str:
    row = next(row for row in operation.rows if evaluate(row.when, values))
    gains = Counter({token: -evaluate(n, values) for token, n in operation.pre.items()})
    gains.update({token: evaluate(n, values) for token, n in row.post.items()})
    return ", ".join(f"{n:+} `{token}`" for token, n in gains.items() if n) or "moves no token"


def _results(when: Expr) -> str:
    match when:
        case Binary("==", Var(name), value) if name == RESULT:
            return show(value)
    return f"a `{RESULT}` with `{show(when)}`"


def _in_words(frame: Expr) -> str:
    absent, others = [], []
    for fact in operands("and", frame):
        match fact:
            case Binary("==", Var(token), Num(0)):
                absent.append(f"`{token}`")
            case _:
                others.append(f"`{show(fact)}`")
    parts = [f"there is no other {' or '.join(absent)}"] * bool(absent)
    return " and ".join(parts + [f"the other tokens have {' and '.join(others)}"] * bool(others))
