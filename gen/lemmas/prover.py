"""Finding an invariant for each case of a goal."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Self

from gen.lemmas import cache
from gen.lemmas.bounded import Goal
from gen.lemmas.formulas import subterms
from gen.lemmas.horn import Reachable
from gen.lemmas.machine import abstraction, has_stale_threads
from gen.lemmas.moves import Case, cases
from gen.lemmas.search import Invariant, Method, find, rounds
from gen.lemmas.system import System
from gen.solver import Process, SolverError, Unknown
from gen.solver.effort import OutOfSteps
from gen.spec.model import Atomic
from gen.syntax.expr import Binary


@dataclass(frozen=True)
class Proved:
    invariants: tuple[Invariant | None, ...]  # one for each case; None where none is needed

    @property
    def heavy(self) -> bool:
        """Whether Coq has to reason about division, at which `lia` is slow and incomplete."""
        clauses = (clause for found in self.invariants if found for clause in found.clauses)
        parts = (part for clause in clauses for part in subterms(clause))
        return any(isinstance(p, Binary) and p.op in ("/", "%", "&", "|", "^") for p in parts)


@dataclass(frozen=True)
class Unfinished:
    """More work might settle it."""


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

    def prove(
        self, atomic: Atomic, goal: Goal, *, patient: bool
    ) -> Proved | Reachable | Unfinished | Unknown:
        """Only a `patient` search goes on after its first round, so it is never `Unfinished`."""
        invariants: list[Invariant | None] = []
        for case in cases(atomic, goal):
            found = None if case.vacuous else self._case(atomic, case, patient)
            if isinstance(found, Reachable | Unfinished | Unknown):
                return found
            invariants.append(found)
        return Proved(tuple(invariants))

    def _case(
        self, atomic: Atomic, case: Case, patient: bool
    ) -> Invariant | Reachable | Unfinished | Unknown:
        found = self._system(abstraction(atomic, self.prefix, case, fine=False), patient)
        if isinstance(found, Reachable) and has_stale_threads(atomic, self.prefix, case):
            return self._system(abstraction(atomic, self.prefix, case, fine=True), patient)
        return found

    def _system(
        self, system: System, patient: bool
    ) -> Invariant | Reachable | Unfinished | Unknown:
        if known := cache.recall(system):
            return known
        deadline = time.monotonic() + self._left
        found = self._search(system, islice(rounds(system), None if patient else 1), deadline)
        self._left = deadline - time.monotonic()
        if isinstance(found, Invariant | Reachable):
            cache.keep(system, found)
        return found

    def _search(
        self, system: System, schedule: Iterable[list[Method]], deadline: float
    ) -> Invariant | Reachable | Unfinished | Unknown:
        for methods in schedule:
            errors = []
            for method in methods:
                try:
                    return find(self._process, system, method, deadline)
                except SolverError as error:
                    errors.append(error)
            if not any(isinstance(error, OutOfSteps) for error in errors):
                return Unknown(str(errors[0]))
        return Unfinished()
