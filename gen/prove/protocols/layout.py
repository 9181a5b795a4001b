"""What a protocol comes to: its pools, its state, and a rule for each operation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from gen.ir import assertions as a
from gen.ir.expr import TRUE, Expr, Var, conjoin
from gen.ir.program import MEMBER, Predicate, Protocol, count_of
from gen.ir.spec import Amounts, Atomic, Lemma, Operation
from gen.prove.logic import ZERO, equals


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
        if not protocol.has_state:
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
