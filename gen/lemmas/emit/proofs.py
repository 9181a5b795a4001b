"""The Coq files that check the invariants of one atomic and conclude its obligations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import starmap

from gen.coq import atomic_terms, names, terms
from gen.coq.plan import CoqFile, Ref
from gen.coq.render import render
from gen.ir.expr import TRUE, Expr, Num, conjoin
from gen.ir.project import Project
from gen.ir.spec import RESULT, Amounts, Atomic, Operation
from gen.lemmas.abstraction.formulas import ZERO, mentioned
from gen.lemmas.abstraction.induction import Support
from gen.lemmas.abstraction.moves import Case, Move, cases, enabled_moves
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.abstraction.search import Invariant
from gen.lemmas.abstraction.system import CELL, FLAGS, POOLS, STALE_STEP, SUBJECT_STEP, pool
from gen.lemmas.bounded.query import Goal

_FIELDS = {x: f"{x.removeprefix('the ')} σ" for x in (CELL, *FLAGS)}
_HEADING = "(** * "


def proof_files(
    project: Project, atomic: Atomic, proved: Sequence[tuple[Goal, Proved]]
) -> tuple[list[CoqFile], dict[str, Ref]]:
    """The files, and the proof of each goal by its name.

    Starting `coqc` costs more than most proofs, so they share a file. A heavy one is kept apart,
    where it is checked in parallel and its failure would not take the others along.
    """
    printer = _Printer(atomic)
    shared = names.module(project, f"lemmas_{atomic.name}")
    light = [(goal, proof) for goal, proof in proved if not proof.heavy]
    text = render("lemmas.v.j2", **printer.machine(project), goals=starmap(printer.goal, light))
    headings = (n for n, line in enumerate(text.split("\n"), 1) if line.startswith(_HEADING))
    origins = {n: goal.span(atomic) for n, (goal, _) in zip(headings, light, strict=True)}
    files = [CoqFile(shared, text, atomic.span, origins)]
    refs = {goal.name: Ref(shared, printer.proof(goal)) for goal, _ in light}
    for goal, proof in proved:
        if proof.heavy:
            module = names.module(project, f"lemmas{len(files)}_{atomic.name}")
            view = printer.goal(goal, proof)
            text = render("lemma_apart.v.j2", atomic=atomic.name, machine_module=shared, goal=view)
            files.append(CoqFile(module, text, goal.span(atomic)))
            refs[goal.name] = Ref(module, printer.proof(goal))
    return files, refs


@dataclass(frozen=True)
class _Printer:
    atomic: Atomic

    def machine(self, project: Project) -> dict[str, object]:
        atomic = self.atomic
        return {
            "atomic": atomic.name,
            "spec_module": names.spec_module(project, atomic.name),
            "tokens": [names.string(name) for name in atomic.components],
            "operations": [
                self._operation(o, enabled_moves(o), True) for o in atomic.operations.values()
            ],
            "prefix": _boolean(project.spec.consistency == "prefix"),
            "initial": terms.integer(Num(atomic.initial)),
            "local": [_boolean(component.local) for component in atomic.components.values()],
            "start": self._vector(atomic.start),
        }

    def goal(self, goal: Goal, proved: Proved) -> dict[str, object]:
        found, grounding = cases(self.atomic, goal), goal.lemma is None
        operation = self.atomic.operations[goal.operation]
        statement = goal.statement(self.atomic)
        return {
            "name": f"{self.atomic.name}.{goal.name}",
            "statement": statement,
            "proof": self.proof(goal),
            "grounding": grounding,
            "operation": self._operation(operation, [c.subject for c in found], not grounding),
            "cases": [
                invariant and self._case(f"{statement}'{number}", case, invariant)
                for number, (case, invariant) in enumerate(
                    zip(found, proved.invariants, strict=True), 1
                )
            ],
        }

    def proof(self, goal: Goal) -> str:
        return f"proved'{goal.statement(self.atomic)}"

    def _name(self, kind: str, name: str) -> str:
        return names.declared(kind, self.atomic.name, name)

    def _operation(
        self, operation: Operation, moves: Sequence[Move], enabled: bool
    ) -> dict[str, object]:
        """`parameters`, `where` and `arguments` are empty or start with a space."""
        name = operation.name
        parameters = "".join(f" {names.variable(x)}" for x in operation.params)
        where = "" if operation.where == TRUE else " Hwhere"
        post = atomic_terms.instance(self._name("post", name), operation, RESULT)
        return {
            "name": name,
            "op": terms.operation(operation.op, terms.ARGUMENT),
            "enabled": _boolean(enabled),
            "moves": self._name("moves" if enabled else "refusals", name),
            "lists": self._name("lists" if enabled else "lists_refusals", name),
            "parameters": parameters,
            "variables": f"{parameters} {RESULT}".strip(),
            "premise": atomic_terms.premise(operation),
            "where": where,
            "arguments": parameters + where,
            "pre": atomic_terms.instance(self._name("pre", name), operation),
            "post": f"(λ {RESULT}, {post})",
            "rows": [(_condition(move.conditions), self._move(move)) for move in moves],
        }

    def _case(self, name: str, case: Case, invariant: Invariant) -> dict[str, object]:
        used = mentioned(invariant.clauses)
        fields = _FIELDS | {
            pool(kind, token): f"{kind} (held σ) {index}%nat"
            for index, token in enumerate(self.atomic.components)
            for kind in POOLS
        }

        def variable(x: str) -> str:
            return names.declared(*x.split()) if x in fields else names.variable(x)

        premises = [case.subject.conditions] + ([] if case.grounding else [(case.when,)])
        return {
            "name": name,
            "move": self._move(case.subject),
            "precision": "Fine" if any(x.startswith("stale ") for x in used) else "Coarse",
            "premises": map(_condition, premises),
            "fields": [(variable(x), value) for x, value in fields.items() if x in used],
            "support": invariant.support and self._support(invariant.support, invariant.clauses),
            "clauses": [
                terms.proposition(clause, terms.AND - 1, variable)
                for clause in invariant.clauses or (TRUE,)
            ],
        }

    def _support(self, support: Support, clauses: Sequence[Expr]) -> dict[str, object]:
        def needs(origin: str) -> tuple[str, str]:
            return origin, names.listed(
                map(names.listed, support.steps.get(origin, [()] * len(clauses)))
            )

        return {
            "operations": list(map(needs, self.atomic.operations)),
            "others": list(map(needs, (SUBJECT_STEP, STALE_STEP))),
            "end": f"({names.listed(support.end)}%nat)" if support.end else "(@nil nat)",
        }

    def _move(self, move: Move) -> str:
        if move.written is None:
            head, values = ("Load", [RESULT]) if move.reads else ("Barrier", [])
        else:
            head, values = ("Update", [RESULT]) if move.reads else ("Store", [])
            values.append(terms.integer(move.written, terms.ARGUMENT))
        amounts = map(self._vector, (move.pre, move.post))
        return " ".join([head, terms.mode(move.mode), *values, *amounts])

    def _vector(self, amounts: Amounts) -> str:
        return names.listed(
            terms.integer(amounts.get(name, ZERO)) for name in self.atomic.components
        )


def _condition(parts: Iterable[Expr]) -> str:
    return terms.proposition(conjoin(parts))


def _boolean(value: bool) -> str:
    return str(value).lower()
