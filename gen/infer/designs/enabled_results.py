"""Which results each operation enables: those that it can give."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from gen.infer.conditions import Judge, size
from gen.infer.lemmas.questions import Questions
from gen.infer.lemmas.runs import Sample, Samples
from gen.ir.checks.program import may_be
from gen.ir.expr import FALSE, Binary, Expr, Num, Var, conjoin, disjoin, evaluate, negate
from gen.ir.spec import RESULT, Atomic, Operation, ProofModel, Row
from gen.lemmas.abstraction.formulas import subterms
from gen.prove.logic import ZERO, at_most, equals

_LISTED = 6  # results, or gaps between them
_V = Var(RESULT)

Bounds = Mapping[str, Sequence[Expr]]
"""For each operation, conditions that all its results meet."""


def bounds(
    atomic: Atomic, samples: Samples, questions: Questions, judge: Judge, model: ProofModel
) -> Bounds:
    """Those of the sequential runs, less each that a counterexample to sufficiency breaks."""
    found = {}
    for name, operation in atomic.operations.items():
        roles = _roles(atomic, operation, model)
        steps = [x for (owner, _), each in samples.items() if owner in roles for x in each]
        found[name] = list(
            _guesses(replace(operation, params=()) if len(roles) > 1 else operation, steps)
        )
    while True:
        tight = restricted(atomic, found, judge)
        for name in (name for name in found if found[name]):
            if not questions.sufficient(tight, name):
                values = questions.uncovered_result(tight, name)
                kept = [x for x in found[name] if values and evaluate(x, values)]
                kept = kept if kept != found[name] else found[name][:-1]
                found |= dict.fromkeys(_roles(atomic, atomic.operations[name], model), kept)
                break
        else:
            return found


def _roles(atomic: Atomic, operation: Operation, model: ProofModel) -> list[str]:
    """Under `yc20` a re-executed event may change its role, so these must enable one set."""
    if model != "yc20":
        return [operation.name]
    alike = (x for x in atomic.operations.values() if x.cell == operation.cell)
    return [
        other.name
        for other in alike
        if other is operation or (other.is_role and may_be(other.op, operation.op))
    ]


def _guesses(operation: Operation, steps: Sequence[Sample]) -> Iterator[Expr]:
    """The boldest come last."""
    if not operation.op.code.kind.reads or not steps:
        return
    seen = sorted({step.values[RESULT] for step in steps})
    early = sorted({step.values[RESULT] for step in steps if step.early}) or seen[:1]
    if seen[0] == early[0]:
        yield at_most(Num(seen[0]), _V)
    for name in operation.params if not operation.op.code.kind.may_fail else ():
        pairs = [(step.values[name], step.values[RESULT]) for step in steps]
        if all(n <= v for n, v in pairs) and any(n == v > seen[0] for n, v in pairs):
            yield at_most(Var(name), _V)
    if seen[-1] == early[-1]:
        yield at_most(_V, Num(seen[-1]))
    stride = math.gcd(*(value - seen[0] for value in seen))
    if seen == early and len(seen) <= _LISTED:
        yield disjoin(equals(_V, Num(value)) for value in seen)
    elif stride > 1:
        # Division is slow in Coq, so this is stated only where the code has some already.
        tests = (part for row in operation.rows for part in subterms(row.when))
        if any(isinstance(part, Binary) and part.op in "%&" for part in tests):
            yield equals(Binary("%", _V, Num(stride)), Num(seen[0] % stride))
    elif early[-1] - early[0] < len(early) + _LISTED:
        gaps = (value for value in range(early[0], early[-1]) if value not in seen)
        yield from (Binary("!=", _V, Num(value)) for value in gaps)


def restricted(atomic: Atomic, limits: Bounds, judge: Judge) -> Atomic:
    """With rows for the results within the limits, and one row for each postcondition."""
    operations = {
        name: replace(operation, rows=tuple(_rows(operation, limits[name], judge)))
        for name, operation in atomic.operations.items()
    }
    return replace(atomic, operations=operations)


def _rows(operation: Operation, limits: Sequence[Expr], judge: Judge) -> Iterator[Row]:
    posts = [
        row.post
        for i, row in enumerate(operation.rows)
        if all(row.post != x.post for x in operation.rows[:i])
    ]
    for post in posts:
        cases = disjoin(row.when for row in operation.rows if row.post == post)
        others = negate(disjoin(row.when for row in operation.rows if row.post != post))
        bounded = [*limits, *(at_most(ZERO, amount) for amount in post.values())]
        forms = (
            judge.simplified(conjoin([x, *bounded]), [operation.where]) for x in (cases, others)
        )
        if (when := min(forms, key=size)) != FALSE:
            yield Row(when, post, operation.span)
