"""Finding an invariant for each case of a goal."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

from gen.ir.expr import Binary
from gen.ir.spec import Atomic, Consistency
from gen.lemmas.abstraction import cache
from gen.lemmas.abstraction.formulas import subterms
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.induction import Invariant
from gen.lemmas.abstraction.machine import abstraction
from gen.lemmas.abstraction.moves import Case, Moves, moves_of
from gen.lemmas.abstraction.search import Method, find, rounds
from gen.lemmas.abstraction.system import System
from gen.lemmas.abstraction.views import Precision, View, views
from gen.lemmas.bounded.query import Goal
from gen.solver import Unknown, clock
from gen.solver.effort import OutOfSteps
from gen.solver.process import OUT_OF_TIME, Process, SolverError


@dataclass(frozen=True)
class Found:
    view: View
    invariant: Invariant


@dataclass(frozen=True)
class Proved:
    cases: tuple[Found | None, ...]  # None where no invariant is needed

    @property
    def lemmas(self) -> frozenset[str]:
        """Those that the proof assumes."""
        return frozenset().union(*(found.invariant.lemmas for found in self.cases if found))

    @property
    def heavy(self) -> bool:
        """Whether Coq has to reason about division, at which `lia` is slow and incomplete."""
        clauses = (clause for found in self.cases if found for clause in found.invariant.clauses)
        parts = (part for clause in clauses for part in subterms(clause))
        return any(isinstance(p, Binary) and p.op in ("/", "%", "&", "|", "^") for p in parts)


Answer = Proved | Reachable | Unknown


class Prover(AbstractContextManager["Prover"]):
    """The searches for one obligation, which share a z3 process and a time limit.

    Leaving its block ends the process. It may be entered again.
    """

    def __init__(self, form: Consistency, timeout: float) -> None:
        self.form, self.timeout = form, timeout
        self._left, self._deadline = timeout, 0.0
        self._process = Process()
        self._found: dict[str, Invariant | Reachable | Unknown] = {}
        self._rounds: dict[str, Iterator[list[Method]]] = {}

    def __exit__(self, *_: object) -> None:
        self._process.close()

    def cancel(self) -> None:
        self._process.cancel()

    def renew(self) -> None:
        """Gives back the time that has been spent."""
        self._left = self.timeout

    def try_briefly(self, atomic: Atomic, goal: Goal, given: Collection[str] = ()) -> Answer | None:
        """One more round of the search, which may assume the lemmas `given`. None if a further
        round might settle the goal."""
        self._deadline = clock.now() + self._left
        try:
            moves, cases = moves_of(atomic), list[Found | None]()
            for case in moves.cases(goal):
                if case.vacuous:
                    cases.append(None)
                elif isinstance(found := self._case(moves, case, given), Found):
                    cases.append(found)
                else:
                    return found
            return Proved(tuple(cases))
        finally:
            self._left = self._deadline - clock.now()

    def try_hard(self, atomic: Atomic, goal: Goal, given: Collection[str] = ()) -> Answer:
        """As many rounds as there is time for."""
        while (answer := self.try_briefly(atomic, goal, given)) is None:
            pass
        return answer

    def _case(
        self, moves: Moves, case: Case, given: Collection[str]
    ) -> Found | Reachable | Unknown | None:
        """A cell is settled by its finest view."""
        answers: list[Reachable | Unknown | None] = []
        for finer in views(moves, self.form, case, given):
            answer: Invariant | Reachable | Unknown | None = Reachable()
            for view in finer:
                if view.precision is Precision.FINE and not isinstance(answer, Reachable):
                    break
                answer = self._advance(abstraction(moves, self.form, case, view))
                if isinstance(answer, Invariant):
                    return Found(view, answer)
            assert not isinstance(answer, Invariant)
            answers.append(answer)
        if None in answers:
            return None
        return next((x for x in answers if isinstance(x, Unknown)), Reachable())

    def _advance(self, system: System) -> Invariant | Reachable | Unknown | None:
        key = repr(system)
        found = self._found.get(key) or cache.recall(system)
        if found is None:
            found = self._round(system, next(self._rounds.setdefault(key, rounds(system))))
            if isinstance(found, Invariant | Reachable):
                cache.keep(system, found)
        if found is not None and found != Unknown(OUT_OF_TIME):
            self._found[key] = found
        return found

    def _round(
        self, system: System, methods: list[Method]
    ) -> Invariant | Reachable | Unknown | None:
        errors = []
        for method in methods:
            if (now := clock.now()) >= self._deadline:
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
