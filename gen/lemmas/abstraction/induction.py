"""Which clauses are inductive together, and which of them each one needs."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from gen.ir.expr import Binary, Expr, Num, Var, conjoin, disjoin
from gen.lemmas.abstraction.formulas import equal, mentioned, renamed
from gen.lemmas.abstraction.system import Clauses, Rule, System
from gen.solver import smtlib
from gen.solver.effort import limit, satisfiable
from gen.solver.process import Process, SolverError

Indices = tuple[int, ...]


@dataclass(frozen=True)
class Support:
    """The clauses that a proof looks at. Those of a step are by the origin of its rule, and for
    each clause they leave out the clause itself."""

    end: Indices
    steps: Mapping[str, tuple[Indices, ...]]


def branches(e: Expr) -> int:
    """How many cases `lia` considers for this hypothesis; it multiplies them all."""
    match e:
        case Binary("and", left, right):
            return branches(left) * branches(right)
        case Binary("or", left, right):
            return branches(left) + branches(right)
    return 1 + (isinstance(e, Binary) and e.op == "!=")


def weight(clauses: Iterable[Expr]) -> int:
    return math.prod(map(branches, clauses))


class Induction:
    """Questions about one system and one list of clauses, which z3 holds between them."""

    def __init__(
        self, process: Process, system: System, clauses: Clauses, steps: int, deadline: float
    ) -> None:
        self._process, self._system, self._clauses = process, system, clauses
        self._deadline = deadline
        self._next = {x: Var(f"next {x}") for x in system.start}
        names = mentioned([*system.expressions, *self._next.values()]).union(system.state)
        script = f"(reset)(set-option :produce-unsat-cores true){limit(steps)}"
        script += smtlib.declarations(sorted(names))
        script += f"(assert {smtlib.formula(conjoin(system.known))})\n"
        for i, (now, then) in enumerate(zip(clauses, renamed(clauses, self._next), strict=True)):
            script += f"(declare-const now{i} Bool)(assert (=> now{i} {smtlib.formula(now)}))"
            script += f"(define-fun then{i} () Bool {smtlib.formula(then)})\n"
        process.ask(script + "(push 1)", self._left)

    def largest_inductive(self) -> Indices:
        """Houdini's method: drop what fails, until nothing does."""
        alive = tuple(range(len(self._clauses)))
        start = conjoin(equal(self._next[x], Num(n)) for x, n in self._system.start.items())
        for relation, assume in ((start, False), (self._relation(self._system.rules), True)):
            text = smtlib.formula(relation)
            while alive:
                goals = " ".join(f"then{i}" for i in alive)
                if not self._possible(f"(and {text} (not (and {goals})))", alive if assume else ()):
                    break
                values = smtlib.values(self._process.ask(f"(get-value ({goals}))", self._left))
                if len(values) != len(alive) or all(values):
                    raise SolverError("z3 gave a model that does not fit the question")
                alive = tuple(i for i, holds in zip(alive, values, strict=True) if holds)
        return alive

    def excludes_bad(self, chosen: Indices) -> bool:
        return not self._possible(smtlib.formula(conjoin(self._system.bad)), chosen)

    def support(self) -> tuple[Clauses, Support]:
        """The clauses that the proof needs, given that all together are an invariant."""
        rules = self._system.rules
        relations = {
            origin: smtlib.formula(self._relation(r for r in rules if origin in r.origins))
            for origin in dict.fromkeys(origin for rule in rules for origin in rule.origins)
        }
        end = self._core(smtlib.formula(conjoin(self._system.bad)))
        needed, needs = list(end), {}
        for i in needed:  # it grows
            for origin, relation in relations.items():
                needs[origin, i] = self._core(f"(and now{i} {relation} (not then{i}))")
                needed += [j for j in needs[origin, i] if j not in needed]

        def renumbered(indices: Indices) -> Indices:
            return tuple(sorted(map(needed.index, indices)))

        steps = {o: tuple(renumbered(needs[o, i]) for i in needed) for o in relations}
        return tuple(self._clauses[i] for i in needed), Support(renumbered(end), steps)

    @property
    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _relation(self, rules: Iterable[Rule]) -> Expr:
        def step(rule: Rule) -> Expr:
            moved = (equal(then, rule.updates.get(x, Var(x))) for x, then in self._next.items())
            return conjoin([*rule.guard, *moved])

        return disjoin(map(step, rules))

    def _possible(self, formula: str | None, assumed: Iterable[int]) -> bool:
        """Without a formula, that of the question before."""
        question = "" if formula is None else f"(pop 1)(push 1)(assert {formula})"
        question += f"(check-sat-assuming ({' '.join(f'now{i}' for i in assumed)}))"
        return satisfiable(self._process, question, self._left)

    def _core(self, formula: str) -> Indices:
        """Clauses that contradict the formula, none of which can be spared."""
        if self._possible(formula, range(len(self._clauses))):
            raise SolverError("z3 gave an invariant that it then found wrong")
        named = self._process.ask("(get-unsat-core)", self._left)
        used = {str(x) for core in named if isinstance(core, list) for x in core}
        core = [i for i in range(len(self._clauses)) if f"now{i}" in used]
        for spare in sorted(core, key=lambda i: -branches(self._clauses[i])):
            if not self._possible(None, (i for i in core if i != spare)):
                core.remove(spare)
        return tuple(core)
