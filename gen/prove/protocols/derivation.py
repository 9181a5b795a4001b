"""From a protocol's clauses to its pools, its invariant, and a rule for each operation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gen.ir.checks.tokens import held_tokens, is_guarded, members_touched, pays_token
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, negate, show
from gen.ir.program import Predicate, Protocol
from gen.ir.spec import Amounts, Atomic, Lemma, Operation
from gen.prove.logic import ONE, ZERO, Oracle, OutOfTime, at_most, equals, minus, plus
from gen.prove.protocols import invariants
from gen.prove.protocols.invariants import Transition
from gen.prove.protocols.layout import Case, Layout, Pool, Rule, Transfer


def lay_out(protocol: Protocol, atomic: Atomic, oracle: Oracle) -> Layout:
    """The oracle's deadline is for the invariant, whose candidates are many."""
    pools = tuple(_pools(protocol, atomic))
    closed_are_empty = [_empty_if_closed(p) for p in pools if p.carried and p.open != TRUE]
    try:
        conditions = [pool.open for pool in pools]
        invariant, hurried = invariants.infer(atomic, closed_are_empty, conditions, oracle), False
    except OutOfTime:
        invariant, hurried = closed_are_empty, True
    oracle = Oracle(oracle.session)
    deriver = _Deriver(atomic, protocol, is_guarded(atomic), pools, invariant, oracle)
    rules = {name: deriver.rules(operation) for name, operation in atomic.operations.items()}
    return Layout(protocol, atomic, deriver.guarded, pools, tuple(invariant), rules, hurried)


def _pools(protocol: Protocol, atomic: Atomic) -> Iterator[Pool]:
    for number, clause in enumerate(protocol.clauses, 1):
        name, carried = clause.token or str(number), clause.token is not None
        resource = Predicate(
            f"{protocol.name}'{name}", protocol.params, clause.resource, clause.span, carried, False
        )
        yield Pool(name, carried, clause.condition, resource)
    for token in held_tokens(atomic, protocol):
        if all(clause.token != token for clause in protocol.clauses):
            yield Pool(token, True, TRUE, None)


def _empty_if_closed(pool: Pool) -> Expr:
    return Binary("or", pool.open, equals(Var(pool.name), ZERO))


@dataclass(frozen=True)
class _Cell:
    """Results of one row about which the same lemmas speak."""

    step: Transition
    when: Expr
    known: list[Expr]
    others: tuple[str, ...]  # the tokens that other threads may hold
    alone: bool


@dataclass(frozen=True)
class _Deriver:
    atomic: Atomic
    protocol: Protocol
    guarded: bool
    pools: tuple[Pool, ...]
    invariant: Sequence[Expr]
    oracle: Oracle

    def rules(self, operation: Operation) -> tuple[Rule, ...] | str:
        """One that takes whole tokens, and one for each token of which a share will do."""
        whole = self._rule(operation, None)
        lent = [k for k in self._held(operation.pre) if self._returns(operation, k)]
        if isinstance(whole, str):  # another token may meet the guard, or give access
            carried = (pool.name for pool in self.pools if pool.carried)
            lent += (k for k in carried if operation.pre.get(k, ZERO) == ZERO)
        tried = (self._rule(operation, k) for k in lent if self.atomic.is_divisible(k))
        showing = tuple(rule for rule in tried if isinstance(rule, Rule))
        if isinstance(whole, str):
            return showing or whole
        regains = any(case.sole is not None for case in whole.cases)
        return (whole, *showing) if regains or not showing else showing

    def _returns(self, operation: Operation, token: str) -> bool:
        """Whether it needs one such token, and gives one on every result."""
        return operation.pre[token] == ONE and all(
            self.oracle.entails(
                [operation.where, row.when], at_most(ONE, row.post.get(token, ZERO))
            )
            for row in operation.rows
        )

    def _refusal(self, operation: Operation, shown: str | None) -> str | None:
        """Why a thread with these tokens may not perform it."""
        if self.guarded and not (shown or pays_token(operation)):
            return f"it needs a share of a token that meets its guard, `{show(operation.guard)}`"
        bags = self.protocol.counted_bags
        for bag in (x.component for x in operation.measures.values() if x.component not in bags):
            return f"its guard counts members of `{bag}`, which no clause `for n do ...` counts"
        if len(members := members_touched(operation, bags)) > 1:
            first, second = map(show, members[:2])
            return f"it opens the clause for one member only, but has `{first}` and `{second}`"
        if self.protocol.has_state or self._shows_guard(operation, shown):
            return None
        return f"no token that a thread can hold shows its guard, `{show(operation.guard)}`"

    def _shows_guard(self, operation: Operation, shown: str | None) -> bool:
        if operation.guard == TRUE:
            return True
        known = [operation.where, *self.invariant]
        known += (at_most(ZERO, Var(k)) for k in self.atomic.components)
        known += (at_most(n, Var(k)) for k, n in operation.pre.items())
        known += [at_most(ONE, Var(shown))] if shown else []
        return self.oracle.entails(known, operation.guard)

    def _rule(self, operation: Operation, shown: str | None) -> Rule | str:
        if refusal := self._refusal(operation, shown):
            return refusal
        lemmas = tuple(x for x in self.atomic.lemmas.values() if x.at == operation.name)
        cells = list(self._cells(operation, lemmas, shown))
        staying = [cell for cell in cells if not cell.alone]
        for cell in staying:
            for pool in self.pools:
                empty = cell.step.after(_empty_if_closed(pool))
                if pool.carried and not self.oracle.entails(cell.known, empty):
                    return (
                        f"when `{show(cell.when)}`, it may leave a `{pool.name}` in circulation "
                        f"while `{show(pool.open)}` is false; a lemma at `{operation.name}` "
                        "could rule that out"
                    )
        deposits = tuple(p.name for p in self.pools if any(self._opens(c, p) for c in staying))
        paid = Transfer(self._moved(operation, operation.pre, shown), deposits)
        cases = tuple(self._case(cell, paid, shown) for cell in cells)
        return Rule(operation, lemmas, paid, cases, shown, not self._shows_guard(operation, shown))

    def _cells(
        self, operation: Operation, lemmas: Sequence[Lemma], shown: str | None
    ) -> Iterator[_Cell]:
        absent = {p.name: equals(Var(p.name), ZERO) for p in self.pools if p.carried}
        for row in operation.rows:
            step = Transition(self.atomic, operation, row)
            known = step.known([*self.invariant, *([at_most(ONE, Var(shown))] if shown else [])])
            whens = [row.when] if self.oracle.possible(known) else []
            for lemma in lemmas:
                whens = [part for when in whens for part in self._split(known, when, lemma.when)]
            for when in whens:
                facts = [*known, when]
                others = tuple(
                    k for k, none in absent.items() if not self.oracle.entails(facts, none)
                )
                yield _Cell(
                    step,
                    when,
                    facts,
                    others,
                    self.guarded and not (others or shown or self.protocol.has_state),
                )

    def _split(self, known: list[Expr], when: Expr, by: Expr) -> list[Expr]:
        parts = [conjoin([when, side]) for side in (by, negate(by))]
        return parts if all(self.oracle.possible([*known, part]) for part in parts) else [when]

    def _opens(self, cell: _Cell, pool: Pool) -> bool:
        opening = [negate(cell.step.before(pool.open)), cell.step.after(pool.open)]
        return pool.open != TRUE and self.oracle.possible([*cell.known, *opening])

    def _case(self, cell: _Cell, paid: Transfer, shown: str | None) -> Case:
        filled = (pool for pool in self.pools if pool.resource)
        got = tuple(p.name for p in filled for _ in range(self._spare(cell, p, paid)))
        if not cell.alone:
            tokens = self._moved(cell.step.operation, cell.step.row.post, shown)
            return Case(cell.when, Transfer(tokens, got), None, cell.others)
        counts = {token: self._count(cell, token) for token in self.atomic.components}
        return Case(cell.when, Transfer({}, got), counts)

    def _spare(self, cell: _Cell, pool: Pool, paid: Transfer) -> int:
        """How many whole resources there are beyond what the pool has to keep."""
        had = cell.step.before(pool.open)
        released = TRUE if cell.alone else negate(cell.step.after(pool.open))
        ways = ("and", "or") if pool.name in paid.resources else ("and",)
        return sum(self.oracle.entails(cell.known, Binary(op, had, released)) for op in ways)

    def _count(self, cell: _Cell, token: str) -> Expr | None:
        """After the operation, if that is determined and its owner is known."""
        others = (self.oracle.example(cell.known) or {}).get(token, 0)
        if others and self.atomic.components[token].local:
            return None
        if not self.oracle.entails(cell.known, equals(Var(token), Num(others))):
            return None
        return plus(cell.step.row.post.get(token, ZERO), Num(others))

    def _moved(self, operation: Operation, amounts: Amounts, shown: str | None) -> Amounts:
        """The token that is only shown does not change hands."""
        if shown is not None and shown in operation.pre:
            amounts = {**amounts, shown: minus(amounts[shown], operation.pre[shown])}
        return self._held(amounts)

    def _held(self, amounts: Amounts) -> Amounts:
        carried = (pool.name for pool in self.pools if pool.carried)
        return {k: amounts[k] for k in carried if amounts.get(k, ZERO) != ZERO}
