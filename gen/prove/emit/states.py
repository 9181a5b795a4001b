"""A protocol's state in Coq: the terms of `Tied.auto.states.stateful`."""

from __future__ import annotations

from collections.abc import Iterable

from gen.coq import assertions as coq
from gen.coq import names, terms
from gen.coq.assertions import Printer
from gen.coq.atomic_terms import indexed
from gen.ir import assertions as a
from gen.ir.checks.tokens import held_bags
from gen.ir.expr import Expr, substitute
from gen.ir.program import Predicate
from gen.prove.logic import ZERO
from gen.prove.protocols import states
from gen.prove.protocols.contracts import RESULT
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.states import Telling


def parameters(instance: Instance, printer: Printer) -> str:
    """The arguments of `counted`: the state, the clause for each member, and what threads hold."""
    layout = instance.layout
    assert layout.state
    state = _at_counts(layout.state, instance, printer, [], layout.protocol.counted)
    name, bags = coq.integer(instance.name or ZERO), coq.strings(held_bags(layout.atomic))
    counted = coq.strings(layout.protocol.counted_bags)
    return f"(λ c' : counts, {state}) {each(instance, printer)} {counted} {name} {bags}"


def each(instance: Instance, printer: Printer) -> str:
    layout = instance.layout
    if not layout.each:
        return "(λ _ _, emp%I)"
    clause = _at_counts(layout.each, instance, printer, ["i'0"], layout.protocol.counted_bags)
    return f"(λ i'0 (c' : counts), {clause})"


def _at_counts(
    predicate: Predicate, instance: Instance, printer: Printer, more: list[str], keys: Iterable[str]
) -> str:
    """Applied to the protocol's arguments, to `more`, and to these counts of `c'`."""
    words = [names.declared("pred", predicate.name)]
    words += printer.arguments(instance.layout.protocol.params, instance.arguments)
    return " ".join([*words, *more, *(f"(c' {names.string(key)})" for key in keys)])


def keys(told: Telling | None, result: Expr) -> list[str]:
    """Those of the member whose counts the thread is told."""
    if not (told and told.member):
        return []
    return [indexed(bag, substitute(told.member, {RESULT: result})) for bag in told.bags]


def of_counts(condition: Expr, tokens: Iterable[str]) -> str:
    """A proposition about the functions `c` and `c'`."""
    counts = {states.before(k): f"(c {names.string(k)})" for k in tokens}
    counts |= {states.after(k): f"(c' {names.string(k)})" for k in tokens}
    return f"({terms.proposition(condition, name=lambda x: counts.get(x) or names.variable(x))})%Z"


def telling(told: Telling) -> list[str]:
    """The arguments of `Telling`."""

    def stated(condition: Expr) -> str:
        return of_counts(condition, told.before)

    rows = (f"({stated(when)}, {names.listed(indexed(*x) for x in got)})" for when, got in told.got)
    member = told.member and f"(Some (λ {RESULT}, {coq.integer(told.member)}))"
    return [
        f"{coq.strings(told.bags)} {member or 'None'}",
        f"{coq.strings(told.before)} {coq.strings(told.after)}",
        f"(λ c, {stated(told.always)})",
        f"(Some (λ c, {stated(told.needs)}))" if told.needs else "None",
        f"(λ {RESULT} c, {stated(told.known)})",
        f"(λ {RESULT} c c', {names.listed(map(stated, told.rows))})",
        f"(λ {RESULT}, {names.listed(rows)})",
    ]


def step(told: Telling, instance: Instance, printer: Printer) -> str:
    """What `told_step` computes to."""

    def every(variables: list[str]) -> str:
        return f"∀{coq.binders(map(a.Param, variables))}, " if variables else ""

    was = list(map(states.before, told.before))
    opened, closed = told.opened(instance, True), told.closed(instance)
    moving = every([RESULT, *was, *map(states.after, told.after)])
    kept = printer.assertion(closed, coq.STAR - 1)
    moving += f"{printer.assertion(opened)} ==∗ {kept} ∗ next'0 {RESULT}"
    if told.needs:
        guard = f"{printer.assertion(told.opened(instance, False))} -∗ {coq.pure(told.needs)}"
        moving = f"({every(was)}{guard}) ∧ ({moving})"
    return f"(λ next'0, {moving})%I"
