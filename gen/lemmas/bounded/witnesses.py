"""A consistent trace for each result row and lemma, which shows that it is not vacuous."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.ir.expr import TRUE, Expr, show
from gen.ir.spec import Atomic, Spec
from gen.lemmas.bounded.query import Form, NotFound, Query
from gen.lemmas.bounded.search import any_trace
from gen.lemmas.bounded.tokens import is_concrete
from gen.lemmas.bounded.trace import Trace


@dataclass(frozen=True)
class Target:
    """A result row, or the situation that a lemma speaks of."""

    path: tuple[str, ...]  # an operation and the row's number from 1, or a lemma
    operation: str
    when: Expr
    span: Span

    @property
    def is_lemma(self) -> bool:
        return len(self.path) == 1

    def __str__(self) -> str:
        if self.is_lemma:
            return f"the lemma `{self.path[0]}`"
        if self.when == TRUE:
            return f"the operation `{self.operation}`"
        return f"the result `{show(self.when)}` of `{self.operation}`"


Findings = dict[Target, Trace | NotFound]


def targets(atomic: Atomic) -> Iterator[Target]:
    for name, operation in atomic.operations.items():
        for number, row in enumerate(operation.rows, start=1):
            yield Target((name, str(number)), name, row.when, row.span)
    for lemma in atomic.lemmas.values():
        yield Target((lemma.name,), lemma.at, lemma.when, lemma.span)


def find_witnesses(atomic: Atomic, form: Form, timeout: float) -> Findings:
    """Nothing for an atomic whose monoids the search does not know."""
    if not is_concrete(atomic):
        return {}
    questions = dict.fromkeys((t.operation, t.when) for t in targets(atomic))
    found = {q: any_trace(Query(atomic, form, *q), timeout=timeout) for q in questions}
    return {target: found[target.operation, target.when] for target in targets(atomic)}


def warnings(findings: Findings) -> tuple[Diagnostic, ...]:
    return tuple(_warning(t, found) for t, found in findings.items() if isinstance(found, NotFound))


def reach_warnings(spec: Spec, timeout: float) -> tuple[Diagnostic, ...]:
    """A warning for each result row and lemma that no trace reaches within the bounds."""
    findings = (find_witnesses(a, spec.consistency, timeout) for a in spec.atomics.values())
    return tuple(warning for each in findings for warning in warnings(each))


def _warning(target: Target, missing: NotFound) -> Diagnostic:
    if not missing.events:
        message = f"could not look for a trace that reaches {target}: {missing.trouble}"
        return Diagnostic(target.span, message, "warning")
    if target.is_lemma:
        note = "a lemma that is never reached holds whatever it says"
    else:
        note = "a program is never given a result that is not reached"
    stopped = (f"the search stopped early: {missing.trouble}",) if missing.trouble else ()
    message = f"no trace {missing.extent} reaches {target}"
    return Diagnostic(target.span, message, "warning", (note, *stopped))
