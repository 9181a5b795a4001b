"""The one-cell abstraction of one case of a goal, as a transition system for z3.

It follows `Tied.abstraction.machine`, less the variables that cannot matter to the case. Leaving
a guard out only adds runs, so an invariant of this system is one of Coq's too.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from gen.ir.expr import FALSE, Binary, Expr, Var, conjoin, evaluate, negate, substitute
from gen.ir.spec import RESULT, Amounts, Atomic
from gen.lemmas.abstraction.formulas import (
    ONE,
    ZERO,
    add,
    at_most,
    conjuncts,
    equal,
    mentioned,
    pinned,
    renamed,
    sub,
)
from gen.lemmas.abstraction.moves import Case, Move, all_moves
from gen.lemmas.abstraction.system import (
    CELL,
    DIRTY,
    FLAGS,
    PAST,
    POOLS,
    RELEASED,
    SEEN,
    STALE_STEP,
    SUBJECT_STEP,
    Clauses,
    Pool,
    Rule,
    System,
    Values,
    clear,
    pool,
    raised,
)


def has_stale_threads(atomic: Atomic, prefix: bool, case: Case) -> bool:
    """Only a local token can tie an acquire fence to the thread of an earlier read."""
    fences = (m for m in all_moves(atomic) if m.is_fence and m.mode.acquires)
    tied = any(atomic.components[name].local for m in fences for name in m.pre)
    return tied and (not case.grounding if prefix else case.subject.publishes)


def abstraction(atomic: Atomic, prefix: bool, case: Case, fine: bool) -> System:
    return _Builder(atomic, prefix, case, fine).system()


@dataclass(frozen=True)
class _Builder:
    atomic: Atomic
    prefix: bool
    case: Case
    fine: bool

    @cached_property
    def moves(self) -> list[Move]:
        """Each reads the cell, and has parameters of its own."""
        moves = []
        for move in all_moves(self.atomic):
            values: dict[str, Expr] = {x: Var(f"step {x}") for x in move.operation.params}
            move = move.at(values | {RESULT: Var(CELL) if move.reads else ZERO})
            moves.append(move.at(pinned(move.conditions, [f"step {x}" for x in values])))
        return moves

    @cached_property
    def fixed(self) -> Values:
        subject = self.case.subject
        return pinned([*subject.at({}).conditions, self.case.when], reversed(subject.variables))

    @cached_property
    def subject(self) -> Move:
        return self.case.subject.at(self.fixed)

    @cached_property
    def tokens(self) -> list[str]:
        """A token that nothing needs and the fact does not name has no effect."""
        hinted = {x.partition(" ")[2] for x in mentioned(self._hints())}
        needed = (move.pre for move in (self.subject, *self.moves))
        used = mentioned([self.case.fact]).union(hinted, *needed)
        return [name for name in self.atomic.components if name in used]

    @cached_property
    def start(self) -> dict[str, int]:
        start = {CELL: self.atomic.initial}
        moves = self.moves
        releases = any(m.publishes for m in moves)
        fences = any(m.is_fence and m.mode.acquires for m in moves)
        if not self.case.grounding and releases and any(m.mode.acquires for m in moves):
            start |= dict.fromkeys([DIRTY, SEEN] if fences else [DIRTY], 0)
        waits = self.fine or any(m.reads and m.mode.acquires for m in moves)
        if not self.prefix and self.subject.publishes and waits:
            start[RELEASED] = 0
        if not self.stops_at_subject:
            start[PAST] = 0
        for name in self.tokens:
            start[pool("sum", name)] = evaluate(self.atomic.start.get(name, ZERO), {})
            if self.atomic.components[name].local:
                start[pool("mine", name)] = 0
                start |= {pool("stale", name): 0} if self.fine else {}
        return start

    @property
    def stops_at_subject(self) -> bool:
        """Under `prefix`, sufficiency is decided by what comes before the subject."""
        return self.prefix and self.case.grounding

    def system(self) -> System:
        subject = self.subject
        given = conjuncts([*subject.conditions, substitute(self.case.when, self.fixed)])
        rules = [rule for move in self.moves for rule in self._rules(move)]
        rules += self._stale_rules()
        known = self._solvent({})
        for flag in FLAGS:
            known += [at_most(ZERO, Var(flag)), at_most(Var(flag), ONE)] * (flag in self.start)
        runs = [*given, *_may_acquire(subject)]
        if subject.reads:
            runs.append(equal(Var(CELL), substitute(Var(RESULT), self.fixed)))
        pays = self._pays("mine", subject.pre)
        if self.stops_at_subject:
            return self._finish((), known, rules, [*runs, *pays])
        guard = (clear(PAST), *runs, *(pays if self.prefix else ()))
        rules.append(Rule((SUBJECT_STEP,), guard, _access(subject, DIRTY, RELEASED) | {PAST: ONE}))
        frame = {x: sub(Var(pool("sum", x)), subject.pre.get(x, ZERO)) for x in self.tokens}
        fact = substitute(substitute(self.case.fact, self.fixed), frame)
        amounts = [*subject.pre.values(), *(subject.post.values() if self.prefix else ())]
        used = mentioned([fact, *amounts, *self._hints()])
        constants = tuple(x for x in subject.variables if x in used)
        known += [c for c in given if mentioned([c]) <= set(constants)]
        return self._finish(constants, known, rules, [raised(PAST), *pays, negate(fact)])

    def _finish(
        self, constants: tuple[str, ...], known: list[Expr], rules: Iterable[Rule], bad: list[Expr]
    ) -> System:
        """A flag that is left out stays clear. Rules that do nothing, or nothing new, go."""
        absent = {flag: ZERO for flag in FLAGS if flag not in self.start}
        facts = conjuncts(known)

        def conditions(parts: Iterable[Expr]) -> Clauses:
            return tuple(c for c in conjuncts(renamed(parts, absent)) if c not in facts)

        kept: list[Rule] = []
        for rule in rules:
            updates = {x: substitute(e, absent) for x, e in rule.updates.items() if x in self.start}
            updates = {x: e for x, e in updates.items() if conjuncts([equal(Var(x), e)])}
            rule = replace(rule, guard=conditions(rule.guard), updates=updates)
            if updates and rule.guard != (FALSE,):
                kept = _merged(kept, rule)
        state = {*self.start, *constants}
        hints = conjuncts(renamed(self._hints(), absent))
        hints = tuple(hint for hint in hints if mentioned([hint]) <= state)
        return System(self.start, constants, facts, tuple(kept), conditions(bad), hints)

    def _hints(self) -> Clauses:
        words = {x.removeprefix("the "): x for x in (CELL, *FLAGS)}
        words |= {f"{p}_{x}": pool(p, x) for p in POOLS for x in self.atomic.components}
        words |= {x: pool("sum", x) for x in self.atomic.components}
        return renamed(self.atomic.hints, {**self.fixed, **{w: Var(x) for w, x in words.items()}})

    def _rules(self, move: Move) -> Iterator[Rule]:
        guard = [clear(PAST), *_may_acquire(move), *self._pays("mine", move.pre)]
        updates = _access(move) | self._trade("mine", move)
        if move.reads:
            updates[SEEN] = Binary("or", raised(SEEN), raised(DIRTY))
        origin = (move.operation.name,)
        yield Rule(origin, (*move.conditions, *guard), updates, executed=True)
        yield self._other(move, "sum")
        if self.fine and not (move.is_fence and move.mode.acquires):
            yield self._other(move, "stale")
        if move.written and not (self.case.grounding and move.mode.releases):
            yield Rule(origin, move.conditions, _access(move, DIRTY))

    def _other(self, move: Move, who: Pool) -> Rule:
        guard = [*move.conditions, *self._pays(who, move.pre)]
        if move.reads and (move.mode.acquires or (self.fine and who == "sum")):
            guard.append(clear(DIRTY if self.prefix else RELEASED))
        traded = self._trade(who, move)
        if self.prefix:
            # The local tokens of the two threads are apart, so only global ones can clash.
            commutes = self._enough(self.subject.pre, traded)
            if not self.case.grounding:
                commutes += self._enough(move.pre, self._trade("mine", self.subject))
            guard.append(Binary("or", clear(PAST), conjoin(commutes)))
        updates = _access(move) | traded
        return Rule((move.operation.name,), tuple(guard), updates, executed=True)

    def _stale_rules(self) -> Iterator[Rule]:
        pools = [pool("stale", x) for x in self.tokens if pool("stale", x) in self.start]
        more = {x: Var(f"more {x}") for x in pools}
        grows = (at_most(Var(x), more[x]) for x in pools)
        yield Rule((STALE_STEP,), (*grows, *self._solvent(more)), more)

    def _pools(self, who: Pool) -> Iterator[tuple[str, str]]:
        """The variables that change with the tokens of `who`; `sum` stands for the rest."""
        for name in self.tokens:
            yield from ((name, x) for x in (pool("sum", name), pool(who, name)) if x in self.start)

    def _trade(self, who: Pool, move: Move) -> dict[str, Expr]:
        return {
            x: add(sub(Var(x), move.pre.get(name, ZERO)), move.post.get(name, ZERO))
            for name, x in self._pools(who)
        }

    def _pays(self, who: Pool, pre: Amounts) -> list[Expr]:
        paid = {x: sub(Var(x), pre.get(name, ZERO)) for name, x in self._pools(who)}
        return self._solvent(paid)

    def _enough(self, pre: Amounts, state: Values) -> list[Expr]:
        names = (name for name in pre if not self.atomic.components[name].local)
        return [at_most(pre[name], state[pool("sum", name)]) for name in names]

    def _solvent(self, state: Values) -> list[Expr]:
        facts = []
        for name in self.tokens:
            parts: Expr = ZERO
            for x in (pool("mine", name), pool("stale", name)):
                if x in self.start:
                    facts.append(at_most(ZERO, Var(x)))
                    parts = add(parts, Var(x))
            facts.append(at_most(parts, Var(pool("sum", name))))
        return list(renamed(facts, state))


def _may_acquire(move: Move) -> list[Expr]:
    return [clear(SEEN if move.is_fence else DIRTY)] if move.mode.acquires else []


def _access(move: Move, *marks: str) -> dict[str, Expr]:
    """A store starts a new release sequence, and a release raises the flags `marks`."""
    if move.written is None:
        return {}
    fresh: Values = {} if move.reads else {DIRTY: ZERO, RELEASED: ZERO}
    return {CELL: move.written, **fresh, **dict.fromkeys(marks if move.publishes else (), ONE)}


def _merged(rules: list[Rule], new: Rule) -> list[Rule]:
    """Of two rules with one effect, that with fewer conditions stands for both."""
    for index, old in enumerate(rules):
        weak, strong = sorted((old, new), key=lambda rule: len(rule.guard))
        if weak.updates == strong.updates and set(weak.guard) <= set(strong.guard):
            origins = tuple(dict.fromkeys(old.origins + new.origins))
            both = Rule(origins, weak.guard, weak.updates, old.executed or new.executed)
            return [*rules[:index], both, *rules[index + 1 :]]
    return [*rules, new]
