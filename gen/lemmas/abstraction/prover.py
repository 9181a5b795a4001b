"""Finding an invariant for each case of a goal."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

from gen.ir.expr import Binary
from gen.ir.spec import Atomic
from gen.lemmas.abstraction import cache
from gen.lemmas.abstraction.formulas import subterms
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.machine import abstraction, has_stale_threads
from gen.lemmas.abstraction.moves import cases
from gen.lemmas.abstraction.search import Invariant, Method, find, rounds
from gen.lemmas.abstraction.system import System
from gen.lemmas.bounded.query import Goal
from gen.solver import Unknown
from gen.solver.effort import OutOfSteps
from gen.solver.process import OUT_OF_TIME, Process, SolverError


@dataclass(frozen=True)
class Proved:
    invariants: tuple[Invariant | None, ...]  # one for each case; None where none is needed

    @property
    def heavy(self) -> bool:
        """Whether Coq has to reason about division, at which `lia` is slow and incomplete."""
        clauses = (clause for found in self.invariants if found for clause in found.clauses)
        parts = (part for clause in clauses for part in subterms(clause))
        return any(isinstance(p, Binary) and p.op in ("/", "%", "&", "|", "^") for p in parts)


class Prover(AbstractContextManager["Prover"]):
    """The searches for one obligation, which share a z3 process and a time limit."""

    def __init__(self, prefix: bool, timeout: float) -> None:
        self.prefix, self.timeout = prefix, timeout
        self._left, self._deadline = timeout, 0.0
        self._process = Process()
        self._found: dict[str, Invariant | Reachable | Unknown] = {}
        self._rounds: dict[str, Iterator[list[Method]]] = {}

    def __exit__(self, *_: object) -> None:
        self._process.close()

    def cancel(self) -> None:
        self._process.cancel()

    def try_briefly(self, atomic: Atomic, goal: Goal) -> Proved | Reachable | Unknown | None:
        """One more round of the search; None if a further one might settle the goal."""
        self._deadline = time.monotonic() + self._left
        try:
            return self._each_case(atomic, goal)
        finally:
            self._left = self._deadline - time.monotonic()

    def _each_case(self, atomic: Atomic, goal: Goal) -> Proved | Reachable | Unknown | None:
        invariants: list[Invariant | None] = []
        for case in cases(atomic, goal):
            if case.vacuous:
                invariants.append(None)
                continue
            found = self._advance(abstraction(atomic, self.prefix, case, fine=False))
            if isinstance(found, Reachable) and has_stale_threads(atomic, self.prefix, case):
                found = self._advance(abstraction(atomic, self.prefix, case, fine=True))
            if not isinstance(found, Invariant):
                return found
            invariants.append(found)
        return Proved(tuple(invariants))

    def try_hard(self, atomic: Atomic, goal: Goal) -> Proved | Reachable | Unknown:
        """As many rounds as there is time for."""
        while (answer := self.try_briefly(atomic, goal)) is None:
            pass
        return answer

    def _advance(self, system: System) -> Invariant | Reachable | Unknown | None:
        key = repr(system)
        found = self._found.get(key) or cache.recall(system)
        if found is None:
            found = self._round(system, next(self._rounds.setdefault(key, rounds(system))))
            if isinstance(found, Invariant | Reachable):
                cache.keep(system, found)
        if found is not None:
            self._found[key] = found
        return found

    def _round(
        self, system: System, methods: list[Method]
    ) -> Invariant | Reachable | Unknown | None:
        errors = []
        for method in methods:
            if (now := time.monotonic()) >= self._deadline:
                return Unknown(OUT_OF_TIME)
            # Parts of z3 do not count their steps, so no one method may have all the time.
            deadline = min(self._deadline, now + self.timeout / 3)
            try:
                return find(self._process, system, method, deadline)
            except SolverError as error:
                errors.append(error)
        if any(isinstance(e, OutOfSteps) or str(e) == OUT_OF_TIME for e in errors):
            return None
        return Unknown(str(errors[0]))
