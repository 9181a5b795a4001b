"""The comparisons of which learnt clauses are made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from gen.ir.expr import COMPARISONS, Binary, Expr, Num, Var, disjoin, substitute
from gen.ir.linear import linear
from gen.lemmas.abstraction.formulas import (
    ONE,
    ZERO,
    at_most,
    mentioned,
    renamed,
    subterms,
    term,
    tidy,
)
from gen.lemmas.abstraction.guesses import balances
from gen.lemmas.abstraction.system import CELL, FLAGS, INDEX, PAST, System, at_point, clear


@dataclass(frozen=True)
class Literal:
    """Where it is a linear bound, it says that `sum` is at most `bound`."""

    condition: Expr
    sum: frozenset[tuple[str, int]] | None
    bound: int
    balance: bool

    def clashes(self, other: Literal) -> bool:
        """Whether a clause with both would be redundant, or is too unlikely to be worth it."""
        if self.balance and other.balance:
            return True
        if self.sum is None or other.sum is None:
            return other.condition in (self.condition, tidy(self.condition, positive=False))
        opposite = frozenset((x, -factor) for x, factor in other.sum)
        return self.sum == other.sum or (self.sum == opposite and self.bound + other.bound >= -1)


def literals(system: System) -> list[Literal]:
    found: dict[Expr, bool] = {}
    for split in _splits(system):
        found |= {tidy(split): False, tidy(split, positive=False): False}
    for bound in _bounds(system):
        found.setdefault(tidy(bound), False)
    for bound in balances(system):
        found.setdefault(tidy(bound), True)
    plain = [_literal(e, balance) for e, balance in found.items() if not isinstance(e, Num)]
    # Until the subject has run, its variables have nothing to do with the state.
    later = set(system.constants) - {INDEX}
    return [
        replace(x, condition=disjoin([clear(PAST), x.condition]))
        if mentioned([x.condition]) & later
        else x
        for x in plain
    ]


def _literal(e: Expr, balance: bool) -> Literal:
    match e:
        case Binary("<=", left, right) if form := linear(Binary("-", left, right)):
            return Literal(e, frozenset(form.coefficients.items()), -form.constant, balance)
    return Literal(e, None, 0, balance)


def _splits(system: System) -> Iterator[Expr]:
    """Conditions that may serve either way round."""
    yield from (at_most(Var(x), ZERO) for x in system.start if x != CELL)
    tests: list[Expr] = []
    for x in system.cells:
        values = [system.start[x], *(rule.updates.get(x) for rule in system.rules)]
        tests += (e for rule in system.rules for e in rule.guard if mentioned([e]) == {x})
        tests += (Binary("==", Var(x), value) for value in values if isinstance(value, Num))
    if CELL in system.start:
        tests += (Binary("==", Var(CELL), Var(x)) for x in system.constants)
    if system.indexed:
        others = [*system.constants, *(x for x in _counts(system) if _grows(system, x))]
        tests += (Binary("==", Var(INDEX), Var(x)) for x in others)
        tests.append(at_most(ZERO, Var(INDEX)))
        yield from _differences(system)
    yield from _comparisons(system, [*tests, *system.hints])


def _bounds(system: System) -> Iterator[Expr]:
    """Conditions that serve only as they stand."""
    for x in system.start:
        if x.startswith("sum "):
            first = system.start[x]
            yield at_most(Var(x), first if isinstance(first, Num) and first.value > 1 else ONE)
            if x in system.indexed:
                yield at_most(Var(x.removesuffix(" at")), Var(x))
    for e in _comparisons(system, list(system.bad.conditions)):
        yield from (e, tidy(e, positive=False))
    yield from _anticipations(system)


def _anticipations(system: System) -> Iterator[Expr]:
    """How the goal relates tokens to a value of the subject's. Before the subject, that value
    waits in the cell or in a bag."""
    later, counts = set(system.constants) - {INDEX}, set(_counts(system))
    for e in _comparisons(system, [tidy(e, positive=False) for e in system.bad.guard]):
        names = mentioned([e])
        if len(names & later) == 1 and names & counts:
            for place in (*system.cells, *system.indexed[:1]):
                yield substitute(e, dict.fromkeys(later, Var(place)))


def _comparisons(system: System, conditions: list[Expr]) -> Iterator[Expr]:
    """Those within the conditions that are about the state. A linear equation is two bounds."""
    for e in (part for condition in conditions for part in subterms(condition)):
        if isinstance(e, Binary) and e.op in COMPARISONS and mentioned([e]) <= {*system.state}:
            if e.op in ("==", "!=") and linear(Binary("-", e.left, e.right)):
                yield from (at_most(e.left, e.right), at_most(e.right, e.left))
                if INDEX in mentioned([e]):
                    yield e
            else:
                yield e


def _differences(system: System) -> Iterator[Expr]:
    """What the goal says of the counts at its points, said of those at the index. A step may move
    each side of a comparison by one."""
    general = {at_point(x, p): Var(x) for x in system.indexed[1:] for p in system.bad.points}
    for e in _comparisons(system, list(renamed(system.bad.guard, general))):
        form = linear(Binary("-", e.left, e.right)) if isinstance(e, Binary) else None
        counts = (
            [c for x, c in form.coefficients.items() if x in system.indexed[1:]] if form else []
        )
        if form and counts and min(counts) < 0 < max(counts):
            yield from (at_most(term(form), Num(bound)) for bound in (1, 0, -1))


def _counts(system: System) -> list[str]:
    return [x for x in system.start if x not in (*system.cells, *FLAGS, *system.indexed)]


def _grows(system: System, count: str) -> bool:
    """Whether no step lowers it, so that it may number the indices."""
    changes = (linear(r.updates[count]) for r in system.rules if count in r.updates)
    return all(form and form.constant >= 0 for form in changes)
