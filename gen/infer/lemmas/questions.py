"""What inference asks the lemma prover."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.infer.lemmas.patience import Patience
from gen.ir.spec import Atomic, Consistency, Lemma
from gen.lemmas.abstraction.prover import Proved, Prover
from gen.lemmas.abstraction.views import may_assume
from gen.lemmas.bounded.counterexample import Counterexample, refute
from gen.lemmas.bounded.query import Goal, against
from gen.lemmas.bounded.search import quickly_found
from gen.solver import clock

_SHORT_TRACE = 6


@dataclass(frozen=True)
class Questions:
    form: Consistency
    patience: Patience

    def refuted(self, atomic: Atomic, lemma: Lemma) -> bool:
        """By a short search, which costs less than starting z3."""
        return self._quickly_refuted(atomic, Goal(lemma.at, lemma))

    def _quickly_refuted(self, atomic: Atomic, goal: Goal) -> bool:
        deadline = clock.now() + self.patience.seconds()
        return quickly_found(against(atomic, self.form, goal), _SHORT_TRACE, deadline)

    def holds(self, atomic: Atomic, lemma: Lemma) -> bool:
        """The atomic's other lemmas are proved already."""
        goal, others = Goal(lemma.at, lemma), atomic.lemmas.keys() - {lemma.name}
        with Prover(self.form, self.patience.seconds()) as prover:
            # Alone first, as in a check, which then finds the invariant in the cache.
            if isinstance(prover.try_briefly(atomic, goal), Proved):
                return True
            given = frozenset(others if may_assume(self.form) else ())
            return isinstance(prover.try_hard(atomic, goal, given), Proved)

    def sufficient(self, atomic: Atomic, operation: str) -> bool:
        """Only briefly: more rows cost less than a hard proof."""
        if self._quickly_refuted(atomic, Goal(operation)):
            return False
        with Prover(self.form, self.patience.seconds()) as prover:
            return isinstance(prover.try_briefly(atomic, Goal(operation)), Proved)

    def uncovered_result(self, atomic: Atomic, operation: str) -> Mapping[str, int] | None:
        """With its parameters, a result that the operation can give and that has no row."""
        found = refute(atomic, self.form, Goal(operation), timeout=self.patience.seconds())
        if not isinstance(found, Counterexample):
            return None
        return found.trace.events[found.trace.subject].step.values
