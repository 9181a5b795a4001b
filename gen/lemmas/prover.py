"""Finding an invariant for each case of a goal."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

from gen.lemmas import cache, horn
from gen.lemmas.bounded import Goal
from gen.lemmas.horn import OutOfSteps, Reachable
from gen.lemmas.machine import has_stale_threads, system
from gen.lemmas.moves import Case, cases
from gen.solver import Process, Unknown
from gen.spec.model import Atomic
from gen.syntax.expr import Expr


@dataclass(frozen=True)
class Invariant:
    clauses: tuple[Expr, ...]
    fine: bool  # whether it needs stale threads told from the rest


@dataclass(frozen=True)
class Proved:
    invariants: tuple[Invariant | None, ...]  # one for each case; None where none is needed

    @property
    def heavy(self) -> bool:
        return False


class Prover:
    """The searches for one obligation, which share a z3 process and a time limit."""

    def __init__(self, prefix: bool, timeout: float) -> None:
        self.prefix, self.timeout = prefix, timeout
        self._left = timeout
        self._process = Process()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.close()

    def cancel(self) -> None:
        self._process.cancel()

    def try_briefly(self, atomic: Atomic, goal: Goal) -> Proved | Reachable | OutOfSteps | Unknown:
        invariants: list[Invariant | None] = []
        for case in cases(atomic, goal):
            found = None if case.vacuous else self._case(atomic, case)
            if isinstance(found, Reachable | OutOfSteps | Unknown):
                return found
            invariants.append(found)
        return Proved(tuple(invariants))

    def try_hard(self, atomic: Atomic, goal: Goal) -> Proved | Reachable | Unknown:
        return Unknown("z3 ran out of steps")

    def _case(self, atomic: Atomic, case: Case) -> Invariant | Reachable | OutOfSteps | Unknown:
        for fine in (False, True)[: 1 + has_stale_threads(atomic, self.prefix, case)]:
            problem = system(atomic, self.prefix, case, fine)
            found = cache.recall(problem)
            if found is None:
                answer = horn.solve(
                    self._process, problem, steps=9_000_000, seed=0, timeout=self._left
                )
                if isinstance(answer, OutOfSteps | Unknown):
                    return answer
                cache.keep(problem, found := answer)
            if not isinstance(found, Reachable):
                return Invariant((*found, *problem.implied), fine)
        return Reachable()
