"""The strongest invariant whose clauses are short disjunctions of given literals.

It starts from `false`. While z3 finds a step that leads outside the clauses, those that the new
state breaks are weakened by one literal, in every way that it satisfies.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

from gen.ir.expr import Var, conjoin, disjoin, evaluate
from gen.lemmas.abstraction.formulas import equal, mentioned, renamed
from gen.lemmas.abstraction.literals import Literal
from gen.lemmas.abstraction.system import FLAGS, Clauses, Rule, System, Values
from gen.solver import clock, smtlib
from gen.solver.effort import OutOfSteps, afresh, satisfiable
from gen.solver.process import Process, SolverError
from gen.solver.smtlib import operands

Clause = frozenset[int]

_MAX_CLAUSES = 20_000
_MAX_COMPARISONS = 3
"""The other literals of a clause are flags."""


def learn(
    process: Process,
    system: System,
    literals: Sequence[Literal],
    *,
    width: int,
    steps: int,
    deadline: float,
) -> Clauses | None:
    """None as soon as such clauses cannot exclude the bad states."""
    clauses, solver = _Clauses(literals, width), _Solver(process, system, literals, steps, deadline)
    while state := solver.first_outside(clauses.all):
        clauses.admit(state)
    rules, settled, turn = system.rules, 0, 0
    while settled < len(rules):
        before = clauses.all
        while state := solver.next_outside(clauses.all, rules[turn % len(rules)]):
            clauses.admit(state)
        if clauses.all is not before and solver.allows_bad(clauses.all):
            return None
        settled, turn = (settled + 1 if clauses.all is before else 1), turn + 1
    if solver.allows_bad(clauses.all):
        return None
    parts = (
        [p for n in sorted(c) for p in operands("or", literals[n].condition)] for c in clauses.all
    )
    return tuple(disjoin(dict.fromkeys(some)) for some in parts)


class _Clauses:
    """The shortest clauses that hold of all states so far."""

    def __init__(self, literals: Sequence[Literal], width: int) -> None:
        self._literals, self._width = literals, width
        self.all: list[Clause] = [frozenset()]
        numbered = list(enumerate(literals))
        self._flags = {n for n, x in numbered if mentioned([x.condition]) <= {*FLAGS}}
        self._clashes = [{m for m, b in numbered if a.clashes(b)} for a in literals]

    def admit(self, state: dict[str, int]) -> None:
        true = {n for n, x in enumerate(self._literals) if evaluate(x.condition, state)}
        kept = dict.fromkeys(clause for clause in self.all if not clause.isdisjoint(true))
        broken = [clause for clause in self.all if clause not in kept]
        if not broken:
            raise SolverError("z3 gave a model that does not fit the question")
        for clause in sorted((c for c in broken if len(c) < self._width), key=len):
            parts = [frozenset(p) for n in range(len(clause)) for p in combinations(clause, n)]
            plain = len(clause - self._flags) < _MAX_COMPARISONS
            offered = true if plain else true & self._flags
            for n in sorted(offered.difference(*(self._clashes[m] for m in clause))):
                if not any(part | {n} in kept for part in parts):
                    kept[clause | {n}] = None
        if len(kept) > _MAX_CLAUSES:
            raise OutOfSteps("there are too many clauses")
        self.all = list(kept)


class _Solver:
    def __init__(
        self,
        process: Process,
        system: System,
        literals: Sequence[Literal],
        steps: int,
        deadline: float,
    ) -> None:
        self._process, self._system, self._deadline = process, system, deadline
        self._next = {x: Var(f"next {x}") for x in system.start}
        self._assumed: list[Clause] | None = None
        self._unbroken: dict[Clause, str] = {}  # those of them that no state has broken since
        rules = (*system.rules, system.bad)
        points = tuple(dict.fromkeys(point for rule in rules for point in rule.points))
        conditions = [literal.condition for literal in literals]
        self._general = {n for n, c in enumerate(conditions) if mentioned([c]) & {*system.indexed}}
        copies: dict[str, Values] = {"now": {}, "then": self._next}
        copies |= {f"at{n}_": system.instance(point) for n, point in enumerate(points)}
        self._places = list(copies)[2:]
        named = {
            f"{copy}{n}": e
            for copy, values in copies.items()
            for n, e in enumerate(renamed(conditions, values))
        }
        known = (*system.known, *system.instances(system.known, Rule((), (), {}, points=points)))
        used = [*system.expressions, *known, *named.values(), *self._next.values()]
        script = [afresh(steps)]
        script.append(smtlib.declarations(sorted(mentioned(used).union(system.state))))
        script.append(f"(assert {smtlib.formula(conjoin(known))})\n")
        script += (f"(define-fun {x} () Bool {smtlib.formula(e)})\n" for x, e in named.items())
        for n, rule in enumerate(rules):
            moved = [equal(then, rule.updates.get(x, Var(x))) for x, then in self._next.items()]
            text = smtlib.formula(conjoin([*rule.conditions, *moved]))
            script.append(f"(declare-const rule{n} Bool)(assert (=> rule{n} {text}))\n")
        self._names = {id(rule): f"rule{n}" for n, rule in enumerate(rules)}
        process.ask("".join(script) + "(declare-const leaves Bool)(push 1)", self._left)

    def first_outside(self, clauses: list[Clause]) -> dict[str, int] | None:
        start = conjoin(equal(self._next[x], e) for x, e in self._system.start.items())
        question = f"(assert {smtlib.formula(start)})(assert (not {_text(clauses, 'then')}))"
        return self._state(f"(pop 1)(push 1){question}(check-sat)")

    def next_outside(self, clauses: list[Clause], rule: Rule) -> dict[str, int] | None:
        """Sending the clauses costs more than a question, so those that z3 has are used up first.
        They are stronger, so a step from within them is one from within `clauses` too."""
        question = f"(check-sat-assuming (leaves {self._names[id(rule)]}))"
        if self._unbroken and clauses is not self._assumed:
            kept = set(clauses)
            broken = [self._unbroken.pop(x) for x in list(self._unbroken) if x not in kept]
            if state := self._state("".join(f"(assert (not {x}))" for x in broken) + question):
                return state
        return self._state(self._assume(clauses) + question)

    def allows_bad(self, clauses: list[Clause]) -> bool:
        question = f"(check-sat-assuming ({self._names[id(self._system.bad)]}))"
        return satisfiable(self._process, self._assume(clauses) + question, self._left)

    @property
    def _left(self) -> float:
        return self._deadline - clock.now()

    def _assume(self, clauses: list[Clause]) -> str:
        if clauses is self._assumed:
            return ""
        self._assumed = clauses
        general = [clause for clause in clauses if clause & self._general]
        now = " ".join([_text(clauses, "now"), *(_text(general, at) for at in self._places)])
        self._unbroken = {clause: f"breaks{n}" for n, clause in enumerate(clauses)}
        breaks = "".join(
            f"(declare-const {x} Bool)(assert (=> {x} (not {_text([clause], 'then')})))"
            for clause, x in self._unbroken.items()
        )
        leaves = f"(=> leaves (or false {' '.join(self._unbroken.values())}))"
        return f"(pop 1)(push 1){breaks}(assert (and {now} {leaves}))"

    def _state(self, question: str) -> dict[str, int] | None:
        if not satisfiable(self._process, question, self._left):
            return None
        state = self._system.state
        terms = " ".join(smtlib.integer(self._next.get(x, Var(x))) for x in state)
        values = smtlib.values(self._process.ask(f"(get-value ({terms}))", self._left))
        if len(values) != len(state):
            raise SolverError("z3 gave a model that does not fit the question")
        return dict(zip(state, values, strict=True))


def _text(clauses: Iterable[Clause], copy: str) -> str:
    return f"(and true {' '.join(map(_disjunction, clauses))})".replace("#", copy)


@lru_cache(_MAX_CLAUSES)
def _disjunction(clause: Clause) -> str:
    return f"(or false {' '.join(f'#{n}' for n in sorted(clause))})"
