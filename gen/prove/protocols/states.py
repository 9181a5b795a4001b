"""What the rule of an operation says of a protocol's state, and of the members of bags."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

from gen.ir import assertions as a
from gen.ir import spec
from gen.ir.checks.tokens import held_bags, members_touched, plain_tokens
from gen.ir.expr import FALSE, TRUE, Expr, Var, conjoin, substitute, variables
from gen.prove.logic import ZERO, at_most, equals, implies, minus, plus
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Layout, Rule

RESULT = "result'0"

Members = tuple[tuple[str, Expr], ...]
"""Each with its bag."""


def before(token: str) -> str:
    return f"{token}'was"


def after(token: str) -> str:
    return f"{token}'now"


@dataclass(frozen=True)
class Telling:
    """As `telling` in Coq. Its conditions name the counts by `before` and `after`."""

    bags: tuple[str, ...]
    member: Expr | None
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
        counts = {k: Var(before(k)) for k in self.before}
        if not facts:
            state = self._part(instance, counts, {RESULT: ZERO})
            return a.Star((a.Pure(self.always, span=span), state), span=span)
        state = self._part(instance, counts, {})
        rows = _either([a.Pure(row, span=span) for row in self.rows or (FALSE,)])
        return a.Star((a.Pure(self.known, span=span), rows, state), span=span)

    def closed(self, instance: Instance) -> a.Assertion:
        return self._part(instance, {k: Var(after(k)) for k in self.after}, {})

    def _part(
        self, instance: Instance, counts: Mapping[str, Expr], result: Mapping[str, Expr]
    ) -> a.Assertion:
        state = instance.state(counts)
        if self.member is None:
            return state
        each = instance.each(substitute(self.member, result), counts)
        return a.Star((state, each), span=state.span)

    def received(self, instance: Instance) -> a.Assertion:
        span = instance.layout.protocol.span
        rows = ((a.Pure(when, span=span), instance.members(got)) for when, got in self.got)
        return _either([a.Star(row, span=span) for row in rows] or [a.Pure(FALSE, span=span)])


def telling(layout: Layout, rule: Rule, renaming: Mapping[str, Expr]) -> Telling:
    """`renaming` is that of the operation's parameters and result."""
    operation, bags = rule.operation, held_bags(layout.atomic)
    member = next(iter(members_touched(operation, layout.protocol.counted_bags)), None)
    opened = layout.protocol.counted_bags if member else ()
    tokens = (*plain_tokens(layout.atomic), *opened)

    def own(e: Expr) -> Expr:
        return substitute(e, renaming)

    def members(elements: spec.Elements) -> Members:
        return tuple((b, own(x)) for b in elements if b in bags for x in elements[b].arguments)

    def amounts(plain: spec.Amounts, elements: spec.Elements) -> dict[str, Expr]:
        found = {k: plain.get(k, ZERO) for k in tokens}
        for bag in elements.keys() & opened:
            found[bag] = reduce(plus, [ZERO, *(n for _, n in elements[bag].members)])
        return {k: own(n) for k, n in found.items()}

    def is_told(measures: Mapping[str, spec.Measure]) -> bool:
        return all(x.component in opened and x.arguments == (member,) for x in measures.values())

    def said(e: Expr, measures: Mapping[str, spec.Measure], of: Mapping[str, Expr]) -> Expr:
        measured = {text: of[x.component] for text, x in measures.items()}
        return substitute(e, {**renaming, **of, **measured})

    counts: dict[str, Expr] = {k: Var(before(k)) for k in tokens}
    pre = amounts(operation.pre, operation.pre_elements)
    frame = {k: minus(counts[k], pre[k]) for k in tokens}
    invariant = invariant_at(layout, {k: counts[k] for k in plain_tokens(layout.atomic)})
    enough = [at_most(pre[k], counts[k]) for k in tokens]
    guard = said(operation.guard, operation.measures, counts)
    paying = conjoin(x for k, x in zip(tokens, enough, strict=True) if pre[k] != ZERO)
    lemmas = [
        implies(own(lemma.when), said(lemma.frame, lemma.measures, frame))
        for lemma in rule.lemmas
        if is_told(lemma.measures)
    ]
    used = (*layout.protocol.counted, *opened)

    def row(x: spec.Row) -> Expr:
        post = amounts(x.post, x.post_elements)
        now = (equals(Var(after(k)), plus(frame[k], post[k])) for k in used)
        return conjoin([own(x.when), *now])

    got = [(own(x.when), members(x.post_elements)) for x in operation.rows]
    return Telling(
        layout.protocol.counted_bags,
        member and own(member),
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
