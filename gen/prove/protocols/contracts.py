"""An operation's rule under a protocol, as a contract in the annotation language."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce

from gen.ir import assertions as a
from gen.ir import spec
from gen.ir.expr import FALSE, Expr, Var, substitute
from gen.prove.protocols import states
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Case, Layout, Rule
from gen.prove.substitution import as_argument, expression

RESULT, SHARE, SHOWN = states.RESULT, "handle'0", "shown'0"


@dataclass(frozen=True)
class Contract:
    rule: Rule  # in which the operation's variables are renamed, so that none is the protocol's
    given: tuple[a.Param, ...]
    requires: a.Assertion
    ensures: a.Assertion
    telling: states.Telling | None = None  # if the protocol has a state


def contract(layout: Layout, rule: Rule) -> Contract:
    told = states.telling(layout, rule, _renaming(rule)) if layout.state else None
    protocol, span, rule = layout.protocol, layout.protocol.span, _renamed(rule)
    instance = Instance(layout, tuple(map(as_argument, protocol.params)))
    shares = [SHARE] * (not layout.guarded) + [SHOWN] * (rule.shown is not None)
    access = instance.access(a.Share(names=(SHARE,)))
    access += instance.glimpse(rule.shown, a.Share(names=(SHOWN,)))

    def ensured(case: Case) -> a.Assertion:
        parts = [a.Pure(case.when, span=span), *access, *instance.contents(case.got)]
        if case.sole is not None:
            parts.append(a.Sole(protocol.atomic, protocol.address, case.sole, span=span))
        return a.Star(tuple(parts), span=span)

    cases = list(map(ensured, reversed(rule.cases))) or [a.Pure(FALSE, span=span)]
    requires = a.Star((*access, *instance.contents(rule.paid)), span=span)
    ensures = reduce(lambda rest, case: a.Or(case, rest, span=span), cases)
    if told:
        requires = a.Star((requires, instance.members(told.paid)), span=span)
        ensures = a.Star((ensures, told.received(instance)), span=span)
    given = (*protocol.params, *(a.Param(name, a.Sort.FRAC) for name in shares))
    return Contract(rule, given, requires, ensures, told)


def _renaming(rule: Rule) -> dict[str, Expr]:
    return {**{name: Var(f"{name}'op") for name in rule.operation.params}, spec.RESULT: Var(RESULT)}


def _renamed(rule: Rule) -> Rule:
    old = rule.operation
    params = tuple(f"{name}'op" for name in old.params)
    renaming = _renaming(rule)

    def amounts(counts: spec.Amounts) -> spec.Amounts:
        return {token: substitute(count, renaming) for token, count in counts.items()}

    def case(x: Case) -> Case:
        sole = x.sole and {k: n and expression(n, renaming) for k, n in x.sole.items()}
        return Case(
            substitute(x.when, renaming), replace(x.got, tokens=amounts(x.got.tokens)), sole
        )

    op = replace(old.op, operands=tuple(substitute(e, renaming) for e in old.op.operands))
    where = substitute(old.where, renaming)
    operation = replace(old, params=params, op=op, where=where, pre=amounts(old.pre))
    operation = replace(operation, ghost_params=tuple(f"{name}'op" for name in old.ghost_params))
    members = {
        bag: replace(x, arguments=tuple(substitute(e, renaming) for e in x.arguments))
        for bag, x in old.pre_elements.items()
    }
    operation = replace(operation, pre_elements=members)
    paid = replace(rule.paid, tokens=amounts(rule.paid.tokens))
    return replace(rule, operation=operation, paid=paid, cases=tuple(map(case, rule.cases)))
