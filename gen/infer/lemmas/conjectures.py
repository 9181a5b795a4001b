"""Facts about the frame that hold in sequential runs, as candidates for lemmas."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, permutations

from gen.infer.conditions import Judge, atoms, size
from gen.infer.lemmas.runs import Sample, Samples
from gen.infer.names import unused
from gen.ir.checks.tokens import is_guarded, required_tokens
from gen.ir.expr import (
    TRUE,
    Binary,
    Expr,
    Num,
    Var,
    conjoin,
    disjoin,
    evaluate,
    negate,
    substitute,
    variables,
)
from gen.ir.program import Clause, Protocol
from gen.ir.spec import RESULT, Atomic, Lemma, Operation, Row
from gen.lemmas.abstraction.formulas import tidy
from gen.prove.logic import ZERO, at_most, equals, plus


@dataclass(frozen=True)
class Conjecture:
    atomic: str
    at: str
    when: Expr
    fact: Expr
    acquires: bool  # only then is it likely to hold of relaxed runs too
    refuted: bool = False
    sequential: bool = True  # if not, it only serves to explain why a function fails


def conjectures(
    atomic: Atomic,
    samples: Samples,
    protocols: Sequence[Protocol],
    judge: Judge,
    refuted: Callable[[Conjecture], bool],
) -> Iterator[Conjecture]:
    """The rows of `atomic` are the outcomes to speak of, and `samples` has the steps of each."""
    counts = [at_most(ZERO, Var(token)) for token in atomic.components]
    clauses = [clause for protocol in protocols for clause in protocol.clauses]
    counted = list(dict.fromkeys(token for protocol in protocols for token in protocol.counted))
    for (name, index), steps in samples.items():
        operation = atomic.operations[name]
        row, known = operation.rows[index], [*counts, operation.where]
        acquires = any(
            mode.acquires and judge.possible((), operation.where, row.when, when)
            for when, mode, _ in operation.op.outcomes(Var(RESULT))
        )
        facts = list(_facts(atomic, operation, row, steps, clauses))
        tried: list[Expr] = []
        for fact in (*facts, *_values(operation, steps, counted)) if steps else ():
            if not all(_truths(fact, steps)) or judge.entails(known, fact):
                continue
            fact = fact if RESULT in variables(fact) else judge.simplified(fact, counts)
            if fact not in tried:
                tried.append(fact)
                found = Conjecture(atomic.name, name, row.when, fact, acquires)
                found = replace(found, refuted=refuted(found))
                # One that is refuted must not hide a weaker one.
                known += [fact] * (not found.refuted)
                yield found
        known += tried
        for fact in _wishes(facts, operation, row, steps):
            if judge.possible(known, fact) and not judge.entails(known, fact):
                known.append(fact := judge.simplified(fact, counts))
                yield Conjecture(atomic.name, name, row.when, fact, acquires, True, False)


def _wishes(
    facts: Iterable[Expr], operation: Operation, row: Row, steps: Sequence[Sample]
) -> Iterator[Expr]:
    """False ones that the author may count on: true of some runs, or that a new token is unique."""
    unique = [equals(Var(token), ZERO) for token in row.post if token not in operation.pre]
    for fact in facts:
        if not all(_truths(fact, steps)) and (fact in unique or any(_truths(fact, steps))):
            yield fact


def _truths(fact: Expr, steps: Sequence[Sample]) -> Iterator[int]:
    return (evaluate(fact, {**step.values, **step.frame}) for step in steps)


def _facts(
    atomic: Atomic,
    operation: Operation,
    row: Row,
    steps: Sequence[Sample],
    clauses: Sequence[Clause],
) -> Iterator[Expr]:
    """That nobody else has a token, and which way each test in a clause goes."""
    touched = {*operation.pre, *row.post}
    moved = {token for token in touched if operation.pre.get(token) != row.post.get(token)}
    conditions = [c for c in clauses if moved & {c.token, *variables(c.condition)}]
    held = required_tokens(atomic) | {clause.token for clause in clauses}
    spoken = {token for clause in conditions for token in variables(clause.condition)}
    others = [k for k in held if k and k not in row.post]
    alone = is_guarded(atomic) and any(not any(x.frame[k] for k in others) for x in steps)
    for token in atomic.components:
        if token in spoken or (token in held and (alone or moved)):
            yield equals(Var(token), ZERO)
    for test in (test for clause in conditions for test in atoms(tidy(clause.condition))):
        for amounts in (operation.pre, row.post):
            total = substitute(test, {k: plus(Var(k), n) for k, n in amounts.items()})
            yield from (tidy(total), tidy(negate(total)))


def _values(
    operation: Operation, steps: Sequence[Sample], counted: Sequence[str]
) -> Iterator[Expr]:
    """Bounds on the counts that a protocol's resources mention, also by the result."""
    counts: list[Expr] = [*map(Var, counted)]
    counts += (Binary("-", Var(x), Var(y)) for x, y in permutations(counted, 2))
    for count in counts if operation.op.code.kind.reads else ():
        yield from (Binary(op, count, Var(RESULT)) for op in ("==", ">=", "<="))
    for count in counts:
        if early := [evaluate(count, step.frame) for step in steps if step.early]:
            yield from (at_most(Num(min(early)), count), at_most(count, Num(max(early))))


def lemma_groups(chosen: Iterable[Conjecture]) -> list[list[Conjecture]]:
    """Those about one outcome make one lemma."""
    return [list(group) for _, group in groupby(chosen, lambda x: (x.atomic, x.at, x.when))]


def with_lemmas(atomic: Atomic, chosen: Iterable[Conjecture], judge: Judge) -> Atomic:
    """One lemma for all the outcomes of an operation that have the same facts."""
    frames: dict[tuple[str, Expr], list[Expr]] = {}
    for group in lemma_groups(x for x in chosen if x.atomic == atomic.name):
        frames.setdefault((group[0].at, conjoin(x.fact for x in group)), []).append(group[0].when)
    lemmas: dict[str, Lemma] = {}
    for (at, frame), cases in frames.items():
        operation = atomic.operations[at]
        enabled = [operation.where, disjoin(row.when for row in operation.rows)]
        forms = [conjoin([disjoin(cases), enabled[1]]), disjoin(cases)]
        when = min((judge.simplified(form, enabled[:1]) for form in forms), key=size)
        when = TRUE if judge.entails(enabled, when) else when
        name = unused(f"{_gist(atomic, frame)}_at_{at}", lemmas)
        lemmas[name] = Lemma(name, at, when, frame, operation.span)
    return replace(atomic, lemmas=lemmas)


def _gist(atomic: Atomic, frame: Expr) -> str:
    tokens = [token for token in atomic.components if token in variables(frame)]
    if RESULT in variables(frame) or not all(
        isinstance(x, Binary) and (x.op, x.right) == ("==", Num(0)) for x in atoms(frame)
    ):
        return "_and_".join(tokens)
    alone = len(tokens) > 1 and required_tokens(atomic) <= set(tokens)
    return "alone" if alone else f"no_other_{'_or_'.join(tokens)}"
