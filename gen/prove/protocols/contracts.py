"""An operation's rule under a protocol, as a contract in the annotation language."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

from gen.ir import assertions as a
from gen.ir.expr import FALSE, Expr, Var, substitute
from gen.ir.operations import Op
from gen.ir.spec import RESULT as SPEC_RESULT
from gen.prove.protocols.layout import Case, Instance, Layout, Rule, Transfer
from gen.prove.substitution import as_argument, expression

RESULT, SHARE = "result'0", "handle'0"


@dataclass(frozen=True)
class Contract:
    """The operation's variables are renamed, so that none is also the protocol's."""

    layout: Layout
    rule: Rule
    operands: tuple[str, ...]  # the operation's parameters
    op: Op
    where: Expr
    paid: Transfer
    cases: tuple[Case, ...]
    pre: Mapping[str, Expr]

    @property
    def given(self) -> tuple[a.Param, ...]:
        share = [] if self.layout.guarded else [a.Param(SHARE, a.Sort.FRAC)]
        return (*self.layout.protocol.params, *share)

    @property
    def requires(self) -> a.Assertion:
        parts = [*self._access, *self._instance.contents(self.paid)]
        return a.Star(tuple(parts), span=self.layout.protocol.span)

    @property
    def ensures(self) -> a.Assertion:
        span = self.layout.protocol.span
        cases = [self._case(case) for case in reversed(self.cases)] or [a.Pure(FALSE, span=span)]
        return reduce(lambda rest, case: a.Or(case, rest, span=span), cases)

    def _case(self, case: Case) -> a.Assertion:
        protocol = self.layout.protocol
        parts = [a.Pure(case.when, span=protocol.span), *self._access]
        parts += self._instance.contents(case.got)
        if case.sole is not None:
            parts.append(a.Sole(protocol.atomic, protocol.address, case.sole, span=protocol.span))
        return a.Star(tuple(parts), span=protocol.span)

    @property
    def _instance(self) -> Instance:
        return Instance(self.layout, tuple(map(as_argument, self.layout.protocol.params)))

    @property
    def _access(self) -> list[a.Assertion]:
        return self._instance.access(a.Share(names=(SHARE,)))


def contract(layout: Layout, rule: Rule) -> Contract:
    operation = rule.operation
    operands = tuple(f"{name}'op" for name in operation.params)
    renaming: dict[str, Expr] = dict(zip(operation.params, map(Var, operands), strict=True))
    renaming[SPEC_RESULT] = Var(RESULT)

    def renamed(amounts: Mapping[str, Expr]) -> dict[str, Expr]:
        return {token: substitute(count, renaming) for token, count in amounts.items()}

    def case(old: Case) -> Case:
        sole = old.sole and {k: n and expression(n, renaming) for k, n in old.sole.items()}
        got = replace(old.got, tokens=renamed(old.got.tokens))
        return Case(substitute(old.when, renaming), got, sole)

    return Contract(
        layout,
        rule,
        operands,
        Op(operation.op.code, tuple(substitute(e, renaming) for e in operation.op.operands)),
        substitute(operation.where, renaming),
        replace(rule.paid, tokens=renamed(rule.paid.tokens)),
        tuple(map(case, rule.cases)),
        renamed(operation.pre),
    )
