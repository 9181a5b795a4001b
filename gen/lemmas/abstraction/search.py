"""The ways of looking for an invariant of one system."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from gen.ir.expr import Expr
from gen.lemmas.abstraction import digits, horn
from gen.lemmas.abstraction.formulas import renamed
from gen.lemmas.abstraction.guesses import guesses
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.induction import Induction, Support, weight
from gen.lemmas.abstraction.system import PAST, SUBJECT_STEP, Clauses, System, clear
from gen.solver.process import Process
from gen.solver.smtlib import operands

_FIRST_STEPS = 1_500_000
_LIGHT = 100
"""Up to this many cases, `lia` is quicker with all clauses at once than clause by clause."""


@dataclass(frozen=True)
class Invariant:
    clauses: Clauses
    support: Support | None = None


@dataclass(frozen=True)
class Method:
    in_digits: bool
    guessing: bool
    steps: int
    seed: int = 0


def rounds(system: System) -> Iterator[list[Method]]:
    """Spacer's luck varies, so each round starts afresh, with more work allowed."""
    views = [True, False] if digits.weights(system) else [False]
    for number in count():
        steps = _FIRST_STEPS * 3**number
        yield [
            Method(view, guessing, steps, number) for guessing in (True, False) for view in views
        ]


def find(
    process: Process, system: System, method: Method, deadline: float
) -> Invariant | Reachable:
    """Raises SolverError where the method gives no answer."""
    found = _clauses(process, system, method, deadline)
    if isinstance(found, Reachable):
        return found
    support = None
    if weight(found) > _LIGHT or (found and method.guessing):
        found, support = Induction(process, system, found, method.steps, deadline).support()
    invariant = Invariant(found, support if weight(found) > _LIGHT else None)
    return _never_past(invariant) if system.stops_at_subject else invariant


def _clauses(
    process: Process, system: System, method: Method, deadline: float
) -> Clauses | Reachable:
    facts: Clauses = ()
    if method.guessing:
        facts, enough = _true_guesses(process, system, method.steps, deadline)
        if enough:
            return facts
        system = replace(system, known=(*system.known, *facts))
    if method.in_digits:
        system, meaning = digits.split(system)
        found = _clauses(process, system, replace(method, in_digits=False), deadline)
        return found if isinstance(found, Reachable) else facts + renamed(found, meaning)
    left = deadline - time.monotonic()
    found = horn.solve(process, system, steps=method.steps, seed=method.seed, timeout=left)
    return found if isinstance(found, Reachable) else facts + found


def _true_guesses(
    process: Process, system: System, steps: int, deadline: float
) -> tuple[Clauses, bool]:
    """The strongest true form of each guess, and whether they exclude the bad states."""
    families = guesses(system)
    clauses = tuple(dict.fromkeys(clause for family in families for clause in family))
    induction = Induction(process, system, clauses, steps, deadline)
    alive = induction.largest_inductive()
    true = {clauses[i] for i in alive}
    kept: list[Expr] = []
    for clause in (clause for family in families for clause in family if clause in true):
        if not any(set(operands("or", k)) <= set(operands("or", clause)) for k in kept):
            kept.append(clause)
    return tuple(kept), induction.excludes_bad(alive)


def _never_past(invariant: Invariant) -> Invariant:
    """Coq's system goes on after the subject, so its invariant also says that it never runs."""
    clauses, support = (*invariant.clauses, clear(PAST)), invariant.support
    if support is None:
        return Invariant(clauses)
    steps = {origin: (*needs, ()) for origin, needs in support.steps.items()}
    steps[SUBJECT_STEP] = (support.end,) * len(clauses)
    return Invariant(clauses, Support((len(clauses) - 1,), steps))
