"""The one-cell abstraction of one case of a goal, as a transition system for z3.

It follows `Tied.abstraction.machine`, less the variables that cannot matter to the case. Leaving
a guard out only adds runs, so an invariant of this system is one of Coq's too.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

from gen.ir.expr import (
    FALSE,
    TRUE,
    Binary,
    Expr,
    Num,
    Var,
    conjoin,
    disjoin,
    evaluate,
    negate,
    substitute,
)
from gen.ir.spec import BAG, RESULT, Consistency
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
    tidy,
)
from gen.lemmas.abstraction.ledger import Ledger
from gen.lemmas.abstraction.moves import Case, Fact, Key, Move, Moves
from gen.lemmas.abstraction.system import (
    CELL,
    DIRTY,
    END,
    FLAGS,
    INDEX,
    PAST,
    POOLS,
    RELEASED,
    SEEN,
    SKIPPED,
    STALE_STEP,
    SUBJECT_STEP,
    Clauses,
    Pair,
    Pool,
    Rule,
    System,
    Values,
    at_point,
    clear,
    pool,
    raised,
)
from gen.lemmas.abstraction.views import Precision, View

Need = tuple[Pool, Move, Ledger]
"""That a thread of this pool can make the move with these tokens."""


def abstraction(moves: Moves, form: Consistency, case: Case, view: View) -> System:
    return _Builder(moves, form, case, view).system()


@dataclass(frozen=True)
class _Builder:
    source: Moves
    form: Consistency
    case: Case
    view: View

    @property
    def prefix(self) -> bool:
        return self.form != "paper"

    @property
    def stops_at_subject(self) -> bool:
        """Under `prefix`, sufficiency is decided by what comes before the subject."""
        return self.prefix and self.case.grounding

    @cached_property
    def ledger(self) -> Ledger:
        components, tokens = self.source.atomic.components, self.view.tokens
        owners = POOLS[: 1 + list(Precision).index(self.view.precision)]
        pools = {x: owners if components[x].local else owners[:1] for x in tokens}
        return Ledger(pools, tuple(x for x in tokens if components[x].monoid == BAG))

    @cached_property
    def moves(self) -> list[Move]:
        """Those that can change the state. Each reads the cell, and has parameters of its own."""
        moves = []
        for move in (m.seen_from(self.view.cell) for m in self.source.all):
            if move.reads or move.written or any(k.token in self.ledger.pools for k in move.change):
                values: dict[str, Expr] = {x: Var(f"step {x}") for x in move.variables}
                move = move.at(values | ({RESULT: Var(CELL)} if move.reads else {}))
                moves.append(move.at(pinned(move.conditions, [f"step {x}" for x in values])))
        return moves

    @cached_property
    def fixed(self) -> Values:
        subject = self.case.subject
        return pinned([*subject.at({}).conditions, self.case.when], reversed(subject.variables))

    @cached_property
    def subject(self) -> Move:
        return self.case.subject.seen_from(self.view.cell).at(self.fixed, side=-1)

    @cached_property
    def start(self) -> dict[str, Expr]:
        atomic, moves, precision = self.source.atomic, self.moves, self.view.precision
        start: dict[str, Expr] = {CELL: Num(atomic.cells[self.view.cell].initial)}
        acquiring = [m for m in self.source.all if m.seen_from(self.view.cell).mode.acquires]
        if not self.case.grounding and acquiring and any(m.publishes for m in moves):
            start[DIRTY] = ZERO
            if precision is not Precision.BLIND and any(m.is_fence for m in acquiring):
                start[SEEN] = ZERO
        waits = precision is Precision.FINE or any(m.reads for m in acquiring)
        if not self.prefix and self.subject.publishes and waits:
            start[RELEASED] = ZERO
        if self.sourced and any(m.written and not m.publishes for m in moves):
            start[SKIPPED] = ZERO
        if not self.stops_at_subject:
            start[PAST] = ZERO
        for kind, key in self.ledger.variables():
            start[pool(kind, *key)] = self._first(key) if kind == "sum" else ZERO
        return start

    @property
    def sourced(self) -> bool:
        """Whether the write that the subject reads is executed."""
        return self.form == "grounded" and self.case.grounding and self.subject.reads

    def _first(self, key: Key) -> Expr:
        atomic = self.source.atomic
        if (bag := atomic.start_elements.get(key.token)) is None:
            return atomic.start.get(key.token, ZERO)
        if key.point is None:
            return Num(sum(evaluate(n, {}) for _, n in bag.members))
        counts = ((equal(Var(INDEX), x), n) for x, n in bag.members)
        return reduce(add, [ZERO, *(x if n == ONE else Binary("*", n, x) for x, n in counts)])

    def system(self) -> System:
        subject, ledger = self.subject, self.ledger
        given = conjuncts([*subject.conditions, substitute(self.case.when, self.fixed)])
        rules = [rule for move in self.moves for rule in self._rules(move)]
        rules += self._stale_rules()
        known = ledger.solvent()
        for flag in FLAGS:
            known += [at_most(ZERO, Var(flag)), at_most(Var(flag), ONE)] * (flag in self.start)
        runs = [*given, *_may_acquire(subject), *[clear(SKIPPED)] * self.sourced]
        if subject.reads:
            runs.append(equal(Var(CELL), substitute(Var(RESULT), self.fixed)))
        needs: list[Need] = [("mine", subject, ledger)]
        if self.stops_at_subject:
            return self._finish((), known, rules, self._rule(END, runs, {}, needs))
        updates = _access(subject, executed=False, marks=(DIRTY, RELEASED)) | {PAST: ONE}
        rules.append(self._rule(SUBJECT_STEP, [clear(PAST), *runs], updates, needs * self.prefix))
        counts = {x: Key(k.token, k.point and -k.point) for x, k in self.case.fact.counts.items()}
        fact = Fact(substitute(self.case.fact.condition, self.fixed), counts)
        broken = negate(ledger.take("mine", subject.pre).says(fact))
        bad = self._rule(END, [raised(PAST), broken], {}, needs)
        amounts = [e for k, e in subject.change.items() if self.prefix and k.token in ledger.pools]
        used = mentioned([*bad.conditions, *amounts, *self._hints()])
        constants = tuple(x for x in subject.variables if x in used)
        known += [c for c in given if mentioned([c]) <= set(constants)]
        return self._finish(constants, known, rules, bad)

    def _finish(
        self, constants: tuple[str, ...], known: list[Expr], rules: Iterable[Rule], bad: Rule
    ) -> System:
        """A flag that is left out stays clear. Rules that do nothing, or nothing new, go."""
        absent = {flag: ZERO for flag in FLAGS if flag not in self.start}
        facts = conjuncts(known)

        def tidied(rule: Rule) -> Rule:
            guard = tuple(c for c in conjuncts(renamed(rule.guard, absent)) if c not in facts)
            updates = {x: substitute(e, absent) for x, e in rule.updates.items() if x in self.start}
            updates = {x: e for x, e in updates.items() if conjuncts([equal(Var(x), e)])}
            spare = {x: tidy(substitute(e, absent)) for x, e in rule.spare.items()}
            spare = {x: e for x, e in spare.items() if e != TRUE}
            return replace(rule, guard=guard, updates=updates, spare=spare)

        kept = _merged(r for r in map(tidied, rules) if r.updates and r.guard != (FALSE,))
        indexed = [pool(kind, *key) for kind, key in self.ledger.variables() if key.point == 0]
        index = [INDEX] * bool(indexed)
        state = {*self.start, *constants}
        hints = conjuncts(renamed(self._hints(), absent))
        hints = tuple(hint for hint in hints if mentioned([hint]) <= state)
        constants = (*constants, *index)
        return System(self.start, constants, facts, kept, tidied(bad), hints, (*index, *indexed))

    def _hints(self) -> Clauses:
        atomic = self.source.atomic
        if not atomic.hints:
            return ()
        words = {x.removeprefix("the "): x for x in (CELL, *FLAGS)}
        words |= {f"{p}_{x}": pool(p, x) for p in POOLS for x in atomic.components}
        words |= {x: pool("sum", x) for x in atomic.components}
        return renamed(atomic.hints, {**self.fixed, **{w: Var(x) for w, x in words.items()}})

    def _rules(self, move: Move) -> Iterator[Rule]:
        name, precision = move.operation.name, self.view.precision
        if precision is not Precision.BLIND:
            updates = _access(move) | self.ledger.give("mine", move.change).updates()
            if move.reads:
                updates[SEEN] = Binary("or", raised(SEEN), raised(DIRTY))
            guard = [*move.conditions, clear(PAST), *_may_acquire(move)]
            own = self._rule(name, guard, updates, [("mine", move, self.ledger)])
            yield replace(own, executed=True)
        yield self._other(move, "sum")
        if precision is Precision.FINE and not (move.is_fence and move.mode.acquires):
            yield self._other(move, "stale")
        if move.written and not (self.case.grounding and move.mode.releases):
            yield Rule((name,), move.conditions, _access(move, executed=False, marks=(DIRTY,)))

    def _other(self, move: Move, who: Pool) -> Rule:
        guard, ledger, subject = list(move.conditions), self.ledger, self.subject
        fine = self.view.precision is Precision.FINE
        if move.reads and (move.mode.acquires or (fine and who == "sum")):
            guard.append(clear(DIRTY if self.prefix else RELEASED))
        traded = ledger.give(who, move.change)
        later: list[Need] = []
        if self.prefix and not self.stops_at_subject:
            later = [("mine", subject, ledger), ("mine", subject, traded)]
            later.append((who, move, ledger.give("mine", subject.change)))
        updates = _access(move) | traded.updates()
        rule = self._rule(move.operation.name, guard, updates, [(who, move, ledger)], later)
        return replace(rule, executed=True)

    def _stale_rules(self) -> Iterator[Rule]:
        names = (pool(kind, *key) for kind, key in self.ledger.variables() if kind == "stale")
        more = {x: Var(f"more {x}") for x in names}
        grows = (at_most(Var(x), more[x]) for x in more)
        yield Rule((STALE_STEP,), (*grows, *renamed(self.ledger.solvent(), more)), more)

    def _rule(
        self,
        origin: str,
        guard: Iterable[Expr],
        updates: Values,
        needs: Sequence[Need],
        later: Sequence[Need] = (),
    ) -> Rule:
        """Its guard has all of `needs`, and once the subject has run also those of `later`."""
        ledger, moves = self.ledger, [move for _, move, _ in (*needs, *later)]
        indices = {n: e for move in moves for n, e in move.points.items() if ledger.bags}
        points = (0, *indices)
        guarded = self.prefix or self.case.grounding or origin != END

        def once_past(parts: Iterable[Expr]) -> Expr:
            return disjoin([clear(PAST), conjoin(parts)])

        def allowed(some: Sequence[Need]) -> Iterator[Expr]:
            for who, move, held in some:
                yield from held.take(who, move.pre).solvent(points)
                yield held.says(move.guard) if guarded else TRUE

        def stated(some: Sequence[Need], lemma: str) -> Iterator[Expr]:
            for who, move, held in some:
                if lemma in move.lemmas:
                    yield held.take(who, move.pre).says(move.lemmas[lemma])

        guard = [*guard, *allowed(needs), once_past(allowed(later))]
        guard += (equal(Var(at_point(INDEX, n)), index) for n, index in indices.items())
        spare: dict[Pair | str, Expr] = ledger.pairs(points)
        for lemma in self.view.lemmas:
            if any(lemma in move.lemmas for move in moves):
                spare[lemma] = conjoin([*stated(needs, lemma), once_past(stated(later, lemma))])
        return Rule((origin,), tuple(guard), updates, points=points[1:], spare=spare)


def _may_acquire(move: Move) -> list[Expr]:
    return [clear(SEEN if move.is_fence else DIRTY)] if move.mode.acquires else []


def _access(move: Move, executed: bool = True, marks: Sequence[str] = ()) -> dict[str, Expr]:
    """A store starts a new release sequence, and a release raises the flags `marks`."""
    if move.written is None:
        return {}
    fresh: Values = {} if move.reads else {DIRTY: ZERO, RELEASED: ZERO}
    marked = dict.fromkeys(marks if move.publishes else (), ONE)
    return {CELL: move.written, SKIPPED: ZERO if executed else ONE, **fresh, **marked}


def _merged(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """Of two rules with one effect, that with fewer conditions stands for both."""
    alike: dict[object, list[Rule]] = {}
    for new in rules:
        others = alike.setdefault((frozenset(new.updates.items()), new.points), [])
        for index, old in enumerate(others):
            weak, strong = sorted((old, new), key=lambda rule: len(rule.conditions))
            if set(weak.guard) <= set(strong.guard) and weak.spare.items() <= strong.spare.items():
                origins = tuple(dict.fromkeys(old.origins + new.origins))
                others[index] = replace(
                    weak, origins=origins, executed=old.executed or new.executed
                )
                break
        else:
            others.append(new)
    return tuple(rule for some in alike.values() for rule in some)
