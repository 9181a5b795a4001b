"""What inference asks the lemma prover."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.ir.spec import Atomic, Consistency, Lemma
from gen.lemmas.abstraction.prover import Proved, Prover
from gen.lemmas.bounded.counterexample import Counterexample, refute
from gen.lemmas.bounded.query import Goal, against
from gen.lemmas.bounded.search import quickly_found

_SHORT_TRACE = 5


@dataclass(frozen=True)
class Questions:
    """What one round of the search does not prove counts as false."""

    form: Consistency
    timeout: float

    def holds(self, atomic: Atomic, lemma: Lemma) -> bool:
        return self._proved(atomic, Goal(lemma.at, lemma))

    def sufficient(self, atomic: Atomic, operation: str) -> bool:
        return self._proved(atomic, Goal(operation))

    def uncovered_result(self, atomic: Atomic, operation: str) -> Mapping[str, int] | None:
        """With its parameters, a result that the operation can give and that has no row."""
        found = refute(atomic, self.form, Goal(operation), timeout=self.timeout)
        if not isinstance(found, Counterexample):
            return None
        return found.trace.events[found.trace.subject].step.values

    def _proved(self, atomic: Atomic, goal: Goal) -> bool:
        if quickly_found(against(atomic, self.form, goal), _SHORT_TRACE):
            return False
        with Prover(self.form != "paper", self.timeout) as prover:
            return isinstance(prover.try_briefly(atomic, goal), Proved)
