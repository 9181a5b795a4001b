"""The ways of looking for an invariant of one system."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

from gen.ir.expr import Expr
from gen.lemmas.abstraction import digits, horn
from gen.lemmas.abstraction.formulas import renamed
from gen.lemmas.abstraction.guesses import guesses
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.induction import Induction, Invariant
from gen.lemmas.abstraction.learning import learn
from gen.lemmas.abstraction.literals import literals
from gen.lemmas.abstraction.system import Clauses, System
from gen.solver import clock
from gen.solver.effort import OutOfSteps
from gen.solver.process import Process
from gen.solver.smtlib import operands

_GLANCE, _FIRST_STEPS = 200_000, 1_500_000


@dataclass(frozen=True)
class Method:
    in_digits: bool
    guessing: bool
    steps: int
    seed: int = 0
    width: int = 0  # of the clauses to learn; with 0, Spacer searches instead


def rounds(system: System) -> Iterator[list[Method]]:
    """Spacer's luck varies, so each round starts afresh, with more work allowed."""
    views = [True, False] if digits.weights(system) else [False]
    # Indices bring many literals, so that short clauses are much cheaper than longer ones.
    widths = [(2, 3) if system.indexed else (3,), (4,)]
    for number in count():
        steps = _FIRST_STEPS * 3**number
        glance = [Method(view, True, _GLANCE) for view in views if number == 0]
        learning = [
            Method(view, False, steps, width=n)
            for n in (widths.pop(0) if widths else ())
            for view in reversed(views)
        ]
        spacer = [Method(view, guess, steps, number) for guess in (True, False) for view in views]
        yield [*glance, *learning, *spacer]


def find(
    process: Process, system: System, method: Method, deadline: float
) -> Invariant | Reachable:
    """Raises SolverError where the method gives no answer."""
    found = _clauses(process, system, method, deadline)
    if isinstance(found, Reachable):
        return found
    return Induction(
        process, system, tuple(dict.fromkeys(found)), method.steps, deadline
    ).invariant()


def _clauses(
    process: Process, system: System, method: Method, deadline: float
) -> Clauses | Reachable:
    if method.width and not method.in_digits:
        learnt = learn(
            process,
            system,
            literals(system),
            width=method.width,
            steps=method.steps,
            deadline=deadline,
        )
        if learnt is None:
            raise OutOfSteps("no short clauses make an invariant")
        return learnt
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
    left = deadline - clock.now()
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
    true = set(alive)
    kept: list[Expr] = []
    for clause in (clause for family in families for clause in family if clause in true):
        if not any(set(operands("or", k)) <= set(operands("or", clause)) for k in kept):
            kept.append(clause)
    return tuple(kept), induction.excludes_bad(alive)
