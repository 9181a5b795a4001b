"""Candidate clauses for an invariant: the author's hints, bounds, and conserved sums."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, Var, conjoin, disjoin, negate, substitute
from gen.ir.linear import Linear, Vector, combine, dot, linear, null_space
from gen.lemmas.abstraction.formulas import at_most, conjuncts, mentioned, pinned, term
from gen.lemmas.abstraction.system import (
    CARRY,
    CELL,
    DIRTY,
    FLAGS,
    PAST,
    SKIPPED,
    SUBJECT_STEP,
    Clauses,
    Rule,
    System,
    clear,
    raised,
)

_PAIRED = 24
"""Only so many conserved sums are combined in pairs, or many tokens would swamp the search."""


def guesses(system: System) -> list[Clauses]:
    """Each guess with its weaker forms, which excuse what a left-out event or the subject does
    to the cell."""
    flags = [flag for flag in (DIRTY, SKIPPED, PAST) if flag in system.start]
    excuses = [some for size in range(len(flags) + 1) for some in combinations(flags, size)]
    sums: list[Expr] = []
    for first, *later in _balances(system):
        sums += [first, *(disjoin([clear(PAST), bound]) for bound in later)]
    facts = dict.fromkeys([*system.hints, *conjuncts(sums)])
    plain = [conjuncts([fact]) for fact in _bounds(system)]
    return plain + [
        conjuncts(
            disjoin([*map(raised, some), fact])
            for some in excuses
            if mentioned([fact]).isdisjoint(some)
        )
        for fact in facts
    ]


def _bounds(system: System) -> Iterator[Expr]:
    """The goal itself, and that no token multiplies."""
    if mentioned(system.bad.guard) <= set(system.state):
        yield negate(conjoin(system.bad.guard))
    for x, first in system.start.items():
        if x.startswith("sum "):
            yield at_most(Var(x), Num(max(constant_value(first) or 0, 1)))


def balances(system: System) -> Iterator[Expr]:
    """Both bounds on each conserved sum, before the subject and after it."""
    for bounds in _balances(system):
        yield from bounds
    if CELL not in system.start:
        yield from _field_balances(system)


def _field_balances(system: System) -> Iterator[Expr]:
    """Counts that share a cell. Each keeps its sum while nothing is carried, except where another
    count is at its end: the last strong reference turns into a weak one, say."""
    start = _counters(system)
    names, inner, ends = list(start), list[Vector](), list[Vector]()
    for rule in (rule for rule in system.rules if rule.executed):
        rows = {x: row for x, row in _changes(rule, names).items() if not x.startswith(CARRY)}
        fixed = pinned(rule.guard, system.cells).values()
        (ends if any(isinstance(e, Num) for e in fixed) else inner).extend(rows.values())
    for vector in _kernel(inner, len(names)):
        form = Linear({x: c for x, c in zip(names, vector, strict=True) if c})
        if len(form.coefficients.keys() & system.cells) == 1:
            first = dot(vector, list(start.values()))
            for shift in sorted({0, *(dot(vector, row) for row in ends)}):
                value = Num(first + shift)
                yield from (at_most(term(form), value), at_most(value, term(form)))


def _counters(system: System) -> dict[str, int]:
    """What may be part of a conserved sum, with its first value."""
    start = {x: e.value for x, e in system.start.items() if isinstance(e, Num) and x not in FLAGS}
    return {x: n for x, n in start.items() if not x.startswith(("mine ", "stale "))}


def _balances(system: System) -> Iterator[tuple[Expr, ...]]:
    """Each bound on a conserved sum, since an event that is left out may break only one. It is
    followed by what it becomes once the subject has added to the sum."""
    names = list(start := _counters(system))
    executed = [(rule, _changes(rule, names)) for rule in system.rules if rule.executed]
    subject = [_changes(rule, names) for rule in system.rules if SUBJECT_STEP in rule.origins]
    # A store forgets the cell, so it keeps no sum with the cell in it, unless other facts fix
    # what it overwrites. A step that writes a constant may start or end a time without the sum.
    steady = [(r, rows) for r, rows in executed if not rows.keys() & system.start.keys()]
    counting = [(r, rows) for r, rows in steady if not isinstance(r.updates.get(CELL), Num)]
    matrices = (
        [row for _, rows in x for row in rows.values()] for x in (executed, steady, counting)
    )
    for vector in dict.fromkeys(v for rows in matrices for v in _kernel(rows, len(names))):
        total = term(Linear({x: c for x, c in zip(names, vector, strict=True) if c}))
        first = dot(vector, [start[x] for x in names])
        values: list[Expr] = [Num(first)]
        for rows in subject:
            added = {x: n for x, row in rows.items() if (n := dot(vector, row))}
            if added and added.keys() <= {"", *system.constants}:
                shift = added.pop("", 0)
                values.append(term(Linear(added, first + shift)))
        yield tuple(at_most(total, value) for value in values)
        yield tuple(at_most(value, total) for value in values)


def _changes(rule: Rule, names: Sequence[str]) -> dict[str, Vector]:
    """What the rule adds to each of `names`: per unit of each variable, and under "" besides."""
    values = pinned(rule.guard, names)
    forms = []
    for x in names:
        change = substitute(Binary("-", rule.updates.get(x, Var(x)), Var(x)), values)
        forms.append(linear(change) or Linear({x: 1}))
    rows = {"": tuple(form.constant for form in forms)}
    for variable in sorted({x for form in forms for x in form.coefficients}):
        rows[variable] = tuple(form.coefficients.get(variable, 0) for form in forms)
    return rows


def _kernel(rows: Iterable[Vector], size: int) -> list[Vector]:
    """Vectors of few entries that span those orthogonal to all rows.

    Inequalities do not follow from one another as equations do, so one basis is not enough.
    """
    basis = null_space(rows, size)
    found = dict.fromkeys(basis)
    for a, b in combinations(basis[:_PAIRED], 2):
        for index in range(size):
            if a[index] and b[index]:
                found[combine(a, b[index], b, -a[index])] = None
    return list(found)
