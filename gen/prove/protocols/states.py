"""What the rule of an operation says of a protocol's state, and of the members of bags."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

from gen.ir import assertions as a
from gen.ir import spec
from gen.ir.checks.tokens import held_bags, plain_tokens
from gen.ir.expr import FALSE, TRUE, Expr, Var, conjoin, substitute, variables
from gen.prove.logic import ZERO, at_most, equals, implies, minus, plus
from gen.prove.protocols.layout import Instance, Layout, Rule

Members = tuple[tuple[str, Expr], ...]
"""Each with its bag."""


def before(token: str) -> str:
    return f"{token}'was"


def after(token: str) -> str:
    return f"{token}'now"


@dataclass(frozen=True)
class Telling:
    """As `Tied.auto.stateful.telling`. Its conditions name the counts by `before` and `after`."""

    before: tuple[str, ...]
    after: tuple[str, ...]
    always: Expr
    needs: Expr | None
    known: Expr
    rows: tuple[Expr, ...]
    paid: Members
    got: tuple[tuple[Expr, Members], ...]

    def opened(self, instance: Instance, facts: bool) -> a.Assertion:
        """What a thread has when it shows `needs`; or with all `facts`, after the operation."""
        span = instance.layout.protocol.span
        state = instance.state({k: Var(before(k)) for k in self.before})
        if not facts:
            return a.Star((a.Pure(self.always, span=span), state), span=span)
        rows = _either([a.Pure(row, span=span) for row in self.rows or (FALSE,)])
        return a.Star((a.Pure(self.known, span=span), rows, state), span=span)

    def closed(self, instance: Instance) -> a.Assertion:
        return instance.state({k: Var(after(k)) for k in self.after})

    def received(self, instance: Instance) -> a.Assertion:
        span = instance.layout.protocol.span
        rows = ((a.Pure(when, span=span), instance.members(got)) for when, got in self.got)
        return _either([a.Star(row, span=span) for row in rows] or [a.Pure(FALSE, span=span)])


def telling(layout: Layout, rule: Rule, renaming: Mapping[str, Expr]) -> Telling:
    """`renaming` is that of the operation's parameters and result."""
    operation, tokens, bags = rule.operation, plain_tokens(layout.atomic), held_bags(layout.atomic)

    def own(e: Expr) -> Expr:
        return substitute(e, renaming)

    def members(elements: spec.Elements) -> Members:
        return tuple((b, own(x)) for b in elements if b in bags for x in elements[b].arguments)

    counts: dict[str, Expr] = {k: Var(before(k)) for k in tokens}
    pre = {k: own(operation.pre.get(k, ZERO)) for k in tokens}
    frame = {k: minus(counts[k], pre[k]) for k in tokens}
    invariant = invariant_at(layout, counts)
    enough = [at_most(pre[k], counts[k]) for k in tokens]
    guard = substitute(operation.guard, {**renaming, **counts})
    paying = conjoin(x for k, x in zip(tokens, enough, strict=True) if pre[k] != ZERO)
    lemmas = [
        implies(own(lemma.when), substitute(lemma.frame, {**renaming, **frame}))
        for lemma in rule.lemmas
        if not lemma.measures
    ]
    used = layout.protocol.counted

    def row(x: spec.Row) -> Expr:
        now = (equals(Var(after(k)), plus(frame[k], own(x.post.get(k, ZERO)))) for k in used)
        return conjoin([own(x.when), *now])

    got = [(own(x.when), members(x.post_elements)) for x in operation.rows]
    return Telling(
        tokens,
        used,
        conjoin([*invariant, *(at_most(ZERO, count) for count in counts.values())]),
        (guard if paying == TRUE else implies(paying, guard)) if rule.needs_state else None,
        conjoin([*invariant, *enough, *[guard] * rule.needs_state, *lemmas]),
        tuple(map(row, operation.rows)),
        members(operation.pre_elements),
        tuple(got) if any(found for _, found in got) else ((TRUE, ()),),
    )


def invariant_at(layout: Layout, counts: Mapping[str, Expr]) -> list[Expr]:
    return [substitute(x, counts) for x in layout.invariant if variables(x) <= counts.keys()]


def _either(sides: list[a.Assertion]) -> a.Assertion:
    return reduce(lambda rest, side: a.Or(side, rest, span=side.span), reversed(sides))
