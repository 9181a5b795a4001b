"""The Coq files that check the invariants of one atomic and conclude its obligations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gen.coq import names, terms
from gen.coq.plan import CoqFile, Ref
from gen.coq.render import render
from gen.ir.project import Project
from gen.ir.spec import RESULT, Atomic
from gen.lemmas.abstraction.formulas import mentioned
from gen.lemmas.abstraction.induction import Instance, Invariant, Uses
from gen.lemmas.abstraction.moves import Key, Moves
from gen.lemmas.abstraction.prover import Found, Proved
from gen.lemmas.abstraction.sharing import shared
from gen.lemmas.abstraction.system import (
    CELL,
    FLAGS,
    INDEX,
    POOLS,
    STALE_STEP,
    SUBJECT_STEP,
    Pair,
    pool,
)
from gen.lemmas.bounded.query import Goal
from gen.lemmas.emit.moves import MovePrinter

_FIELDS = {x: f"{x.removeprefix('the ')} σ" for x in (CELL, *FLAGS)} | {INDEX: "index"}
_HEADING = "(** * "


@dataclass(frozen=True)
class Printed:
    """`term` proves the goal from `lemmas`, in this order. With any, `claim` is its type."""

    term: Ref
    lemmas: tuple[str, ...]
    claim: Ref


def proof_files(
    project: Project, atomic: Atomic, proved: Sequence[tuple[Goal, Proved]]
) -> tuple[list[CoqFile], dict[str, Printed]]:
    """The files, and the proof of each goal by its name.

    Starting `coqc` costs more than most proofs, so they share a file. A heavy one is kept apart,
    where it is checked in parallel and its failure would not take the others along.
    """
    used = frozenset[str]().union(*(proof.lemmas for _, proof in proved))
    moves = MovePrinter(project, Moves(atomic), [name for name in atomic.lemmas if name in used])
    first = names.module(project, f"lemmas_{atomic.name}")
    light = _File(moves, first, [(goal, proof) for goal, proof in proved if not proof.heavy])
    text = render("lemmas.v.j2", **moves.machine(), goals=light.goals())
    headings = (n for n, line in enumerate(text.split("\n"), 1) if line.startswith(_HEADING))
    origins = {n: goal.span(atomic) for n, (goal, _) in zip(headings, light.proved, strict=True)}
    files, printed = [CoqFile(first, text, atomic.span, origins)], light.printed()
    for goal, proof in proved:
        if proof.heavy:
            module = names.module(project, f"lemmas{len(files)}_{atomic.name}")
            apart = _File(moves, module, [(goal, proof)])
            context = {"atomic": atomic.name, "machine_module": first, "goals": apart.goals()}
            files.append(CoqFile(module, render("lemma_apart.v.j2", **context), goal.span(atomic)))
            printed |= apart.printed()
    return files, printed


class _File:
    def __init__(self, moves: MovePrinter, module: str, proved: list[tuple[Goal, Proved]]) -> None:
        self._printer, self._atomic, self._module = moves, moves.atomic, module
        self._stops = moves.project.spec.consistency != "paper"
        self.proved = shared(proved) if self._stops else proved
        self._checked: dict[tuple[object, ...], str] = {}

    def printed(self) -> dict[str, Printed]:
        def ref(kind: str, goal: Goal) -> Ref:
            return Ref(self._module, f"{kind}'{goal.statement(self._atomic)}")

        return {
            goal.name: Printed(ref("proved", goal), self._lemmas(proof), ref("claim", goal))
            for goal, proof in self.proved
        }

    def goals(self) -> list[dict[str, object]]:
        return [self._goal(goal, proof) for goal, proof in self.proved]

    def _lemmas(self, proof: Proved) -> tuple[str, ...]:
        return tuple(name for name in self._printer.assumed if name in proof.lemmas)

    def _goal(self, goal: Goal, proof: Proved) -> dict[str, object]:
        printer, lemma = self._printer, goal.lemma
        operation, statement = self._atomic.operations[goal.operation], goal.statement(self._atomic)
        refused = [case.subject for case in printer.moves.cases(goal)]
        lemmas = self._lemmas(proof)
        return {
            "name": f"{self._atomic.name}.{goal.name}",
            "statement": statement,
            "fact": lemma and printer.frame(lemma),
            "operation": (
                printer.enabled(operation)
                if lemma
                else printer.operation(operation, refused, "refusals")
            ),
            "lemmas": [(printer.name("lemma", x), names.hypothesis(x)) for x in lemmas],
            "use": f"{names.listed(map(printer.assumed.index, lemmas))}%nat",
            "cases": [
                found and self._case(f"{statement}'{number}", goal, found)
                for number, found in enumerate(proof.cases, 1)
            ],
        }

    def _case(self, name: str, goal: Goal, found: Found) -> dict[str, object]:
        """Before the subject, an invariant is checked once for all the goals that share it."""
        view, invariant, kinds = found.view, found.invariant, self._printer.kinds
        before = self._stops and goal.lemma is None
        known = self._checked.setdefault((view.cell, view.precision), name) if before else name
        variables = [*self._atomic.operations[goal.operation].params, RESULT] * (not before)
        tracked = names.listed(kinds[token] for token in view.tokens)
        indexed = any(self._atomic.components[token].monoid != "nat" for token in view.tokens)
        needs = _Needs(invariant, indexed)
        return {
            "name": known,
            "new": known == name,
            "before": before,
            "variables": "".join(f" {names.variable(x)}" for x in variables),
            "view": f"(View {view.cell} {view.precision.value} {tracked}%nat)",
            **self._invariant(invariant),
            "type": "premise" if indexed else "nat",
            "operations": [
                (name, needs.of(name, len(moves[0].points) if moves else 0))
                for name, moves in self._printer.moves.enabled.items()
            ],
            "stale": needs.of(STALE_STEP),
            "subject": needs.of(SUBJECT_STEP),
            "end": needs.listed(invariant.end),
        }

    def _invariant(self, invariant: Invariant) -> dict[str, object]:
        used = mentioned(invariant.clauses)
        fields = _FIELDS | {
            pool(kind, *key): f"{kind} (held σ) {self._printer.key(key, 'index')}"
            for token in self._atomic.components
            for key in (Key(token), Key(token, 0))
            for kind in POOLS
        }

        def variable(x: str) -> str:
            return names.declared(*x.split()) if x in fields else names.variable(x)

        return {
            "fields": [(variable(x), value) for x, value in fields.items() if x in used],
            "clauses": [terms.proposition(c, terms.AND - 1, variable) for c in invariant.clauses],
        }


@dataclass(frozen=True)
class _Needs:
    """Premises by their positions. Coq lists the index, then the move's points, then the
    subject's."""

    invariant: Invariant
    indexed: bool

    def of(self, origin: str, own_points: int = 0) -> str:
        uses = [self.invariant.steps.get((origin, c), ()) for c in self.invariant.clauses]
        while uses and not uses[-1]:
            uses.pop()
        return names.listed(self.listed(some, own_points) for some in uses)

    def listed(self, uses: Uses, own_points: int = 0) -> str:
        def position(point: int) -> int:
            return point if point >= 0 else own_points - point

        def premise(use: Instance | Pair) -> object:
            if isinstance(use, Pair):
                return f"Pair {position(use.first)} {position(use.second)}"
            number = self.invariant.clauses.index(use.clause)
            return f"Clause {number} {position(use.point)}" if self.indexed else number

        return names.listed(map(premise, uses))
