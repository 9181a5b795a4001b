"""Which clauses are inductive together, and what a proof of each one needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gen.ir.expr import Binary, Expr, Var, conjoin
from gen.lemmas.abstraction.formulas import equal, mentioned, renamed
from gen.lemmas.abstraction.system import Clauses, Pair, Rule, System
from gen.solver import clock, smtlib
from gen.solver.effort import afresh, satisfiable
from gen.solver.process import Process, SolverError

_ANY = 1 << 30


class Instance(NamedTuple):
    """A clause, at the index of a point."""

    clause: Expr
    point: int = 0


Uses = tuple[Instance | Pair, ...]
Premise = Instance | Pair | str
"""Or the name of a lemma."""


@dataclass(frozen=True)
class Invariant:
    """With what Coq is shown of it. `lia` multiplies out the disjunctions among its hypotheses, so
    each clause is proved from only those that it needs."""

    clauses: Clauses
    steps: Mapping[tuple[str, Expr], Uses]  # by a rule's origin and a clause, besides that clause
    end: Uses  # what excludes the bad states
    lemmas: frozenset[str] = frozenset()


def branches(e: Expr) -> int:
    """How many cases `lia` considers for this hypothesis."""
    match e:
        case Binary("and", left, right):
            return branches(left) * branches(right)
        case Binary("or", left, right):
            return branches(left) + branches(right)
    return 1 + (isinstance(e, Binary) and e.op == "!=")


class Induction:
    """Questions about one system and one list of clauses, which z3 holds between them."""

    def __init__(
        self, process: Process, system: System, clauses: Clauses, steps: int, deadline: float
    ) -> None:
        self._process, self._system, self._clauses = process, system, clauses
        self._deadline = deadline
        self._next = {x: Var(f"next {x}") for x in system.start}
        rules = (*system.rules, system.bad)
        points = dict.fromkeys(point for rule in rules for point in rule.points)
        everywhere = Rule((), (), {}, points=tuple(points))
        known = (*system.known, *system.instances(system.known, everywhere))
        instances = {Instance(clause): clause for clause in clauses}
        for clause in (c for c in clauses if system.instances([c], everywhere)):
            general = zip(points, system.instances([clause], everywhere), strict=True)
            instances |= {Instance(clause, point): e for point, e in general}
        premises: list[Premise] = [*instances, *dict.fromkeys(x for r in rules for x in r.spare)]
        self._labels = {premise: f"use{n}" for n, premise in enumerate(premises)}
        self._goals = {clause: f"then{n}" for n, clause in enumerate(clauses)}
        used = [*system.expressions, *known, *instances.values(), *self._next.values()]
        script = [afresh(steps, cores=True)]
        script.append(smtlib.declarations(sorted(mentioned(used).union(system.state))))
        script.append(f"(assert {smtlib.formula(conjoin(known))})\n")
        script += (f"(declare-const {label} Bool)" for label in self._labels.values())
        for instance, e in instances.items():
            script.append(f"(assert (=> {self._labels[instance]} {smtlib.formula(e)}))\n")
        for goal, then in zip(self._goals.values(), renamed(clauses, self._next), strict=True):
            script.append(f"(define-fun {goal} () Bool {smtlib.formula(then)})\n")
        process.ask("".join(script) + "(push 1)", self._left)

    def largest_inductive(self) -> Clauses:
        """Houdini's method: drop what fails, until nothing does."""
        alive = self._clauses
        start = conjoin(equal(self._next[x], e) for x, e in self._system.start.items())
        alive = self._kept_by(smtlib.formula(start), alive, assume=False)
        relations = [self._relation([rule]) for rule in self._system.rules]
        # One rule at a time is much the easier question for z3.
        settled = turn = 0
        while settled < len(relations):
            before, alive = alive, self._kept_by(relations[turn % len(relations)], alive, True)
            settled, turn = (settled + 1 if alive == before else 1), turn + 1
        return alive

    def _kept_by(self, relation: str, alive: Clauses, assume: bool) -> Clauses:
        while alive:
            goals = " ".join(self._goals[clause] for clause in alive)
            question = f"(and {relation} (not (and {goals})))"
            if not self._possible(question, self._premises(alive) if assume else ()):
                break
            values = smtlib.values(self._process.ask(f"(get-value ({goals}))", self._left))
            if len(values) != len(alive) or all(values):
                raise SolverError("z3 gave a model that does not fit the question")
            alive = tuple(clause for clause, holds in zip(alive, values, strict=True) if holds)
        return alive

    def excludes_bad(self, chosen: Clauses) -> bool:
        return not self._possible(self._conditions(self._system.bad), self._premises(chosen))

    def invariant(self) -> Invariant:
        """The clauses that the proof needs, given that all together are an invariant."""
        by_origin: dict[str, list[Rule]] = {}
        for rule in self._system.rules:
            for origin in rule.origins:
                by_origin.setdefault(origin, []).append(rule)
        needed: list[Expr] = []
        lemmas: set[str] = set()

        def uses(formula: str, rules: Sequence[Rule]) -> Uses:
            core = self._core(formula, rules, {*needed, *lemmas})
            found = (x.clause for x in core if isinstance(x, Instance))
            needed.extend(clause for clause in dict.fromkeys(found) if clause not in needed)
            lemmas.update(x for x in core if isinstance(x, str))
            return tuple(x for x in core if not isinstance(x, str))

        end = uses(self._conditions(self._system.bad), [self._system.bad])
        steps: dict[tuple[str, Expr], Uses] = {}
        for clause in needed:  # it grows
            names, answers = mentioned([clause]), dict[str, Uses]()
            itself = f"{self._labels[Instance(clause)]} (not {self._goals[clause]})"
            for origin, rules in by_origin.items():
                if rules := [rule for rule in rules if not names.isdisjoint(rule.updates)]:
                    question = f"(and {self._relation(rules)} {itself})"
                    if question not in answers:
                        answers[question] = uses(question, rules)
                    steps[origin, clause] = answers[question]
        return Invariant(tuple(needed), steps, end, frozenset(lemmas))

    @property
    def _left(self) -> float:
        return self._deadline - clock.now()

    def _conditions(self, rule: Rule, *more: Expr) -> str:
        spare = (f"(=> {self._labels[x]} {smtlib.formula(e)})" for x, e in rule.spare.items())
        return f"(and {smtlib.formula(conjoin([*rule.guard, *more]))} {' '.join(spare)})"

    def _relation(self, rules: Iterable[Rule]) -> str:
        def step(rule: Rule) -> str:
            moved = (equal(then, rule.updates.get(x, Var(x))) for x, then in self._next.items())
            return self._conditions(rule, *moved)

        return f"(or {' '.join(map(step, rules))})"

    def _premises(self, clauses: Clauses) -> list[Premise]:
        chosen = set(clauses)
        return [x for x in self._labels if not isinstance(x, Instance) or x.clause in chosen]

    def _possible(self, formula: str | None, assumed: Iterable[Premise]) -> bool:
        """Without a formula, that of the question before."""
        question = "" if formula is None else f"(pop 1)(push 1)(assert {formula})"
        question += f"(check-sat-assuming ({' '.join(self._labels[x] for x in assumed)}))"
        return satisfiable(self._process, question, self._left)

    def _core(self, formula: str, rules: Sequence[Rule], free: set[Expr | str]) -> list[Premise]:
        """Premises that contradict the formula, none of which can be spared. Those in `free` are
        part of the proof already, so they are tried first."""
        points = {0, *(point for rule in rules for point in rule.points)}
        offered = [
            x
            for x in self._labels
            if (x.point in points if isinstance(x, Instance) else any(x in r.spare for r in rules))
        ]

        def is_new(x: Premise) -> bool:
            return not isinstance(x, Pair) and (x if isinstance(x, str) else x.clause) not in free

        if not self._possible(formula, ()):
            return []

        def cost(x: Premise) -> tuple[bool, int]:
            return is_new(x), branches(x.clause) if isinstance(x, Instance) else 2

        limits = sorted({max(cost(x), (False, _ANY)) for x in offered})
        if all(self._possible(None, (x for x in offered if cost(x) <= most)) for most in limits):
            raise SolverError("z3 gave an invariant that it then found wrong")
        named = self._process.ask("(get-unsat-core)", self._left)
        used = {str(x) for core in named if isinstance(core, list) for x in core}
        core = [x for x in offered if self._labels[x] in used]
        for spare in sorted(core, key=cost, reverse=True) if len(core) > 1 else ():
            if not self._possible(None, (x for x in core if x != spare)):
                core.remove(spare)
        return core
