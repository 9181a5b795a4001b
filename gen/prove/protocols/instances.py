"""A protocol with its arguments, and the assertions that its rules are made of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gen.ir import assertions as a
from gen.ir.expr import Expr, Var
from gen.prove.logic import ONE, ZERO
from gen.prove.protocols.layout import Layout, Pool, Transfer
from gen.prove.substitution import expression


@dataclass(frozen=True)
class Instance:
    """Its assertions are those of `all_of (access ++ contents)`."""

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
