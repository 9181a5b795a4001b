"""Choosing among conjectures: those that the functions need, and that can be proved."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from gen.infer.lemmas.conjectures import Conjecture, lemma_groups
from gen.infer.lemmas.trials import Score

Conjectures = Sequence[Conjecture]


@dataclass(frozen=True)
class Selection:
    lemmas: Conjectures
    score: Score
    false: Conjectures  # those found not to hold, none of which is among the lemmas


@dataclass(frozen=True)
class Selector:
    """Proving a lemma costs more than trying the functions, so only needed ones are proved."""

    score: Callable[[Conjectures], Score]
    brief_score: Callable[[Conjectures], Score]  # of the functions that lemmas bear on
    holds: Callable[[Conjectures, Conjectures], bool]  # one lemma, given the earlier ones

    def select(self, found: Conjectures, tolerated: float) -> Selection | None:
        """None unless fewer than `tolerated` functions fail."""
        false = [conjecture for conjecture in found if conjecture.refuted]
        while True:
            kept: Conjectures = [x for x in found if x not in false]
            if len(self.score(kept).failures) >= tolerated:
                return None
            kept = self.fewest(kept)
            if not (wrong := self._unproved(kept)):
                return Selection(kept, self.score(kept), false)
            false += wrong

    def fewest(self, found: Conjectures, false: Collection[Conjecture] = ()) -> Conjectures:
        """As few as do as well. A fact is likeliest to hold, and to be needed, at an acquire."""
        goal = self.brief_score(found)
        order = sorted(found, key=lambda x: (x.sequential, x not in false, x.acquires))
        # Whole lemmas go first, so that the fewest operations are blamed.
        blocks = lemma_groups(x for x in order if x in false) or [
            [x for x in order if not x.acquires]
        ]
        blocks += ([conjecture] for conjecture in order)
        for block in blocks:
            fewer = [conjecture for conjecture in found if conjecture not in block]
            if fewer != found and (score := self.brief_score(fewer)) <= goal:
                found, goal = fewer, score
        return found

    def _unproved(self, kept: Conjectures) -> list[Conjecture]:
        earlier: list[Conjecture] = []
        for group in lemma_groups(kept):
            if not self.holds(group, earlier):
                return [
                    x for x in group if len(group) == 1 or not self.holds([x], earlier)
                ] or group
            earlier += group
        return []
