"""From a protocol's clauses to its pools, its invariant, and a rule for each operation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from gen.ir import assertions as a
from gen.ir.checks.tokens import held_tokens, is_guarded, members_touched, pays_token
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, negate, show
from gen.ir.program import MEMBER, Predicate, Protocol, count_of
from gen.ir.spec import Amounts, Atomic, Lemma, Operation
from gen.prove.logic import ONE, ZERO, Oracle, OutOfTime, at_most, equals, minus, plus
from gen.prove.protocols import invariants
from gen.prove.protocols.invariants import Transition
from gen.prove.substitution import expression


@dataclass(frozen=True)
class Pool:
    """Keeps `resource` while `open` holds. Every held token has one, perhaps with nothing in it."""

    name: str  # the token's, if it is `carried`
    carried: bool
    open: Expr
    resource: Predicate | None


@dataclass(frozen=True)
class Transfer:
    """What changes hands: tokens, and a pool's whole resource each time that it is named."""

    tokens: Amounts
    resources: tuple[str, ...] = ()


@dataclass(frozen=True)
class Case:
    when: Expr
    got: Transfer
    sole: Mapping[str, Expr | None] | None  # the counts, if the location leaves the protocol
    others: tuple[str, ...] = ()  # if it stays: the tokens that other threads may still hold


@dataclass(frozen=True)
class Rule:
    operation: Operation
    lemmas: tuple[Lemma, ...]
    paid: Transfer
    cases: tuple[Case, ...]
    shown: str | None = None  # the token of which a share is enough, and is given back
    needs_state: bool = False  # the thread shows the guard from the protocol's state


@dataclass(frozen=True)
class Layout:
    protocol: Protocol
    atomic: Atomic
    guarded: bool
    pools: tuple[Pool, ...]
    invariant: tuple[Expr, ...]
    rules: Mapping[str, tuple[Rule, ...] | str]  # by operation; a string says why there is none
    hurried: bool  # the search for the invariant ran out of time, so it may be weak

    @cached_property
    def state(self) -> Predicate | None:
        """Its last parameters are counts. No clause has the number 0."""
        protocol = self.protocol
        if not _has_state(protocol):
            return None
        params = (*protocol.params, *map(a.Param, protocol.counted))
        body = protocol.state or a.Pure(TRUE, span=protocol.span)
        return Predicate(f"{protocol.name}'0", params, body, protocol.span, shareable=False)

    @cached_property
    def each(self) -> Predicate | None:
        """Its last parameters are a member and its counts. It asks nothing if those are all 0."""
        protocol, each = self.protocol, self.protocol.each
        if not each:
            return None
        counts, span = list(map(count_of, each.bags)), each.resource.span
        absent = a.Pure(conjoin(equals(Var(count), ZERO) for count in counts), span=span)
        params = (*protocol.params, *map(a.Param, (MEMBER, *counts)))
        body = a.Or(absent, each.resource, span=span)
        return Predicate(f"{protocol.name}'0'each", params, body, span, shareable=False)

    @cached_property
    def unused(self) -> Predicate | None:
        """That a ghost name has no members yet."""
        name, span = self.protocol.name, self.protocol.span
        body = a.Member(Var("g"), None, None, span=span)
        found = Predicate(f"{name}'0'unused", (a.Param("g"),), body, span, shareable=False)
        return found if self.protocol.named else None

    @property
    def predicates(self) -> list[Predicate]:
        """Those that stand for its clauses."""
        resources = (pool.resource for pool in self.pools)
        return list(filter(None, [*resources, self.state, self.each, self.unused]))

    def pool(self, name: str) -> Pool:
        return next(pool for pool in self.pools if pool.name == name)

    @property
    def derived(self) -> list[Rule]:
        return [rule for x in self.rules.values() if not isinstance(x, str) for rule in x]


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


def _has_state(protocol: Protocol) -> bool:
    return bool(protocol.kept or protocol.named)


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

    @property
    def has_state(self) -> bool:
        """Then only `end_atomic` takes the location out of the protocol."""
        return _has_state(self.protocol)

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
        if self.has_state or self._shows_guard(operation, shown):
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
                    self.guarded and not (others or shown or self.has_state),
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


@dataclass(frozen=True)
class Instance:
    """A protocol with its arguments. Its assertions are those of `all_of (access ++ contents)`."""

    layout: Layout
    arguments: tuple[a.Argument, ...]

    @property
    def address(self) -> Expr:
        protocol = self.layout.protocol
        values = dict(zip((p.name for p in protocol.params), self.arguments, strict=True))
        return expression(protocol.address, values)

    def access(self, share: a.Share) -> list[a.Assertion]:
        if self.layout.guarded:
            return []
        span = self.layout.protocol.span
        handle = a.Handle(self.layout.protocol.name, self.arguments, span=span)
        return [a.Scaled(share, handle, span=span)]

    @property
    def name(self) -> Expr | None:
        """The ghost name of the members of its bags."""
        protocol = self.layout.protocol
        values = dict(zip((p.name for p in protocol.params), self.arguments, strict=True))
        return expression(Var(protocol.named), values) if protocol.named else None

    def state(self, counts: Mapping[str, Expr]) -> a.Assertion:
        protocol, state = self.layout.protocol, self.layout.state
        assert state
        arguments = (*self.arguments, *(counts[token] for token in protocol.counted))
        return a.Apply(a.Family(state.name, arguments), span=protocol.span)

    def each(self, member: Expr, counts: Mapping[str, Expr]) -> a.Assertion:
        protocol, each = self.layout.protocol, self.layout.each
        assert each
        arguments = (*self.arguments, member, *(counts[bag] for bag in protocol.counted_bags))
        return a.Apply(a.Family(each.name, arguments), span=each.span)

    def unused(self) -> a.Assertion:
        span, unused, name = self.layout.protocol.span, self.layout.unused, self.name
        return (
            a.Apply(a.Family(unused.name, (name,)), span=span)
            if unused and name
            else a.Star((), span=span)
        )

    def members(self, members: Sequence[tuple[str, Expr]]) -> a.Assertion:
        span, name = self.layout.protocol.span, self.name or ZERO
        return a.Star(
            tuple(a.Apply(a.Family(b, (name, x)), span=span) for b, x in members), span=span
        )

    def glimpse(self, token: str | None, share: a.Share) -> list[a.Assertion]:
        if token is None:
            return []
        protocol = self.layout.protocol
        one = a.Tokens(protocol.name, token, self.arguments, ONE, span=protocol.span)
        return [a.Scaled(share, one, span=protocol.span)]

    def contents(self, given: Transfer) -> list[a.Assertion]:
        protocol = self.layout.protocol
        parts: list[a.Assertion] = []
        for pool in self.layout.pools:
            if (count := given.tokens.get(pool.name)) is not None:
                parts.append(
                    a.Tokens(protocol.name, pool.name, self.arguments, count, span=protocol.span)
                )
            parts += [self.resource(pool)] * given.resources.count(pool.name)
        return parts

    def resource(self, pool: Pool) -> a.Assertion:
        span = self.layout.protocol.span
        if pool.resource is None:
            return a.Star((), span=span)
        return a.Apply(a.Family(pool.resource.name, self.arguments), span=span)
