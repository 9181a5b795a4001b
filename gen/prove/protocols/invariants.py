"""Facts about a protocol's token counts that every operation keeps.

Each candidate is tried against each result row, and those that fail are dropped until the
rest support one another (the Houdini method).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, permutations
from math import lcm

from gen.ir.expr import Binary, Expr, Num, Var, conjoin, evaluate, negate, substitute, variables
from gen.ir.linear import linear_form
from gen.ir.spec import Amounts, Atomic, Operation, Row
from gen.prove.logic import ONE, ZERO, Oracle, at_most, equals, from_form, implies, plus
from gen.solver import Sat, Unsat


@dataclass(frozen=True)
class Transition:
    """A result row. In its conditions, a token's name stands for its count in the frame."""

    atomic: Atomic
    operation: Operation
    row: Row

    def before(self, fact: Expr) -> Expr:
        return _with(fact, self.operation.pre)

    def after(self, fact: Expr) -> Expr:
        return _with(fact, self.row.post)

    def known(self, invariant: Sequence[Expr]) -> list[Expr]:
        lemmas = (x for x in self.atomic.lemmas.values() if x.at == self.operation.name)
        return [
            self.operation.where,
            self.row.when,
            *(at_most(ZERO, Var(token)) for token in self.atomic.components),
            *(implies(lemma.when, lemma.frame) for lemma in lemmas),
            *map(self.before, invariant),
        ]


def infer(atomic: Atomic, assumed: Sequence[Expr], oracle: Oracle) -> list[Expr]:
    """`assumed`, which each rule has to establish for itself, and what follows inductively."""
    start = {k: evaluate(atomic.start.get(k, ZERO), {}) for k in atomic.components}
    transitions = [Transition(atomic, o, row) for o in atomic.operations.values() for row in o.rows]
    kept = [c for c in _candidates(start, transitions) if evaluate(c, start)]
    stable = False
    while kept and not stable:
        stable = True
        for step in transitions:
            while kept and (remaining := _survivors(step, assumed, kept, oracle)) != kept:
                kept, stable = remaining, False
    counts = [at_most(ZERO, Var(token)) for token in start]
    for candidate in reversed(kept.copy()):
        others = [c for c in kept if c != candidate]
        if oracle.entails([*counts, *assumed, *others], candidate):
            kept = others
    return [*assumed, *kept]


def _survivors(
    step: Transition, assumed: Sequence[Expr], kept: list[Expr], oracle: Oracle
) -> list[Expr]:
    known = step.known([*assumed, *kept])
    goals = [step.after(candidate) for candidate in kept]
    answer = oracle.check([*known, negate(conjoin(goals))])
    if not isinstance(answer, Sat):
        return kept if isinstance(answer, Unsat) else []
    held = [c for c, goal in zip(kept, goals, strict=True) if evaluate(goal, answer.model)]
    return held if held != kept else []


def _candidates(start: Mapping[str, int], transitions: Sequence[Transition]) -> Iterator[Expr]:
    for weights in _conserved(list(start), transitions):
        total = sum(weight * start[token] for token, weight in weights.items())
        yield equals(from_form({Var(k): w for k, w in weights.items()}), Num(total))
    for size in (1, 2):
        for tokens in combinations(start, size):
            count = from_form({Var(token): 1 for token in tokens})
            for bound in sorted({1, sum(start[token] for token in tokens)}):
                yield at_most(count, Num(bound))
            yield at_most(ONE, count)
    for first, second in combinations(map(Var, start), 2):
        yield Binary("or", equals(first, ZERO), equals(second, ZERO))
    for first, second in permutations(map(Var, start), 2):
        yield Binary("or", equals(first, ZERO), at_most(ONE, second))


def _conserved(tokens: list[str], transitions: Sequence[Transition]) -> list[dict[str, int]]:
    """A basis of the weighted sums of tokens that no row changes."""
    basis = [{token: Fraction(1)} for token in tokens]
    for step in transitions:
        changes = {
            k: linear_form(Binary("-", step.row.post.get(k, ZERO), step.operation.pre.get(k, ZERO)))
            for k in tokens
        }
        for part in dict.fromkeys(part for form in changes.values() for part in form):
            basis = _orthogonal(basis, {k: form.get(part, 0) for k, form in changes.items()})
    scales = (lcm(*(w.denominator for w in weights.values())) for weights in basis)
    return [{k: int(w * n) for k, w in v.items() if w} for v, n in zip(basis, scales, strict=True)]


def _orthogonal(
    basis: list[dict[str, Fraction]], change: Mapping[str, int]
) -> list[dict[str, Fraction]]:
    def effect(weights: Mapping[str, Fraction]) -> Fraction:
        return sum((w * change[token] for token, w in weights.items()), Fraction(0))

    pivot = next((weights for weights in basis if effect(weights)), None)
    if pivot is None:
        return basis
    return [
        {k: v.get(k, 0) - pivot.get(k, 0) * effect(v) / effect(pivot) for k in change}
        for v in basis
        if v is not pivot
    ]


def _with(fact: Expr, amounts: Amounts) -> Expr:
    added = {k: plus(Var(k), amounts[k]) for k in variables(fact) if k in amounts}
    return substitute(fact, added)
