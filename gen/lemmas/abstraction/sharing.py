"""One invariant for the sufficiency of all operations on a cell.

Under `prefix` those proofs look only at what comes before the subject, which is the same for all
of them. So their invariants hold together, and Coq need check the steps only once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gen.ir.expr import Expr
from gen.lemmas.abstraction.induction import Uses
from gen.lemmas.abstraction.prover import Found, Proved
from gen.lemmas.bounded.query import Goal


def shared(proved: Sequence[tuple[Goal, Proved]]) -> list[tuple[Goal, Proved]]:
    """The cases of sufficiency with one cell and precision then differ only in their `end`."""
    before = [x for goal, proof in proved if not goal.lemma for x in proof.cases if x]

    def joint(found: Found) -> Found:
        on_cell = [x for x in before if x.view.cell == found.view.cell]
        alike = [x for x in on_cell if x.view.precision is found.view.precision]
        clauses: dict[Expr, None] = {}
        steps: dict[tuple[str, Expr], Uses] = {}
        for invariant in (x.invariant for x in alike):
            steps |= {key: uses for key, uses in invariant.steps.items() if key[1] not in clauses}
            clauses |= dict.fromkeys(invariant.clauses)
        tokens = tuple(dict.fromkeys(token for x in alike for token in x.view.tokens))
        lemmas = frozenset[str]().union(*(x.invariant.lemmas for x in on_cell))
        invariant = replace(found.invariant, clauses=tuple(clauses), steps=steps, lemmas=lemmas)
        return Found(replace(found.view, tokens=tokens), invariant)

    return [
        (goal, proof if goal.lemma else Proved(tuple(x and joint(x) for x in proof.cases)))
        for goal, proof in proved
    ]
