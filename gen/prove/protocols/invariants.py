"""Facts about a protocol's token counts that every operation keeps.

Each candidate is tried against each result row, and those that fail are dropped until the
rest support one another (the Houdini method).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

from gen.ir.expr import (
    Binary,
    Expr,
    Num,
    Unary,
    Var,
    conjoin,
    evaluate,
    negate,
    substitute,
    variables,
)
from gen.ir.linear import Vector, linear_form, null_space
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
            self.before(self.operation.guard),
            *(at_most(ZERO, Var(token)) for token in self.atomic.components),
            *(implies(lemma.when, lemma.frame) for lemma in lemmas),
            *map(self.before, invariant),
        ]


def infer(
    atomic: Atomic, assumed: Sequence[Expr], conditions: Sequence[Expr], oracle: Oracle
) -> list[Expr]:
    """`assumed`, which each rule has to establish for itself, and what follows inductively.

    The `conditions` of the protocol's clauses suggest candidates.
    """
    start = {k: evaluate(atomic.start.get(k, ZERO), {}) for k in atomic.components}
    transitions = [Transition(atomic, o, row) for o in atomic.operations.values() for row in o.rows]
    guessed = dict.fromkeys([*_candidates(start, transitions), *_suggested(atomic, conditions)])
    kept = [c for c in guessed if evaluate(c, start)]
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


def _suggested(atomic: Atomic, conditions: Sequence[Expr]) -> Iterator[Expr]:
    """A comparison of several counts that the user wrote may hold while some token exists."""
    pending = [*conditions, *(lemma.frame for lemma in atomic.lemmas.values())]
    for part in pending:
        match part:
            case Binary("and" | "or", left, right):
                pending += (left, right)
            case Unary("not", operand):
                pending.append(operand)
            case _ if len(names := variables(part)) > 1 and names <= atomic.components.keys():
                for fact in (part, negate(part)):
                    yield fact
                    yield from (Binary("or", equals(Var(k), ZERO), fact) for k in atomic.components)


def _conserved(tokens: list[str], transitions: Sequence[Transition]) -> list[dict[str, int]]:
    """A basis of the weighted sums of tokens that no row changes."""
    rows: list[Vector] = []
    for step in transitions:
        ends = ((step.row.post.get(k, ZERO), step.operation.pre.get(k, ZERO)) for k in tokens)
        changes = [linear_form(Binary("-", *pair)) for pair in ends]
        rows += (tuple(x.get(part, 0) for x in changes) for form in changes for part in form)
    basis = null_space(rows, len(tokens))
    # In each sum, the last token that takes part counts positively.
    signed = (max(v, tuple(-w for w in v), key=lambda x: x[::-1]) for v in basis)
    return [{k: w for k, w in zip(tokens, v, strict=True) if w} for v in signed]


def _with(fact: Expr, amounts: Amounts) -> Expr:
    added = {k: plus(Var(k), amounts[k]) for k in variables(fact) if k in amounts}
    return substitute(fact, added)
