"""The clauses `for n do A` of a protocol, in which `count(bag, n)` is an integer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.formulas import Formulas, star
from gen.frontend.tied.resolve.scope import Environment, ProtocolHeader, Scope
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir.program import MEMBER, EachMember, count_of
from gen.ir.spec import BAG
from gen.ir.walk import free_names


def each_member(
    clauses: Sequence[s.MemberClause], header: ProtocolHeader, env: Environment
) -> EachMember | None:
    if not clauses:
        return None
    bags = [name for name, x in header.atomic.components.items() if x.monoid == BAG]
    scope = Scope().bind(*header.params, a.Param(MEMBER), *(a.Param(count_of(b)) for b in bags))
    parts = []
    for clause in clauses:
        reported = len(env.diagnostics.items)
        term = _Counts(clause.member.text, bags, env).within(clause.resource)
        parts.append(Formulas(env).assertion([term], scope, clause.span))
        counts = free_names(parts[-1]) & set(map(count_of, bags))
        if not counts and len(env.diagnostics.items) == reported:
            message = f"this clause must count `{clause.member.text}` in a bag"
            example = f"as in `if count(bag, {clause.member.text}) > 0 then ...`"
            env.diagnostics.error(clause.span, f"{message}, {example}")
    whole = star(parts, clauses[0].span)
    return EachMember(whole, tuple(b for b in bags if count_of(b) in free_names(whole)))


class _Counts:
    """Gives the member and its counts the names that all clauses share."""

    def __init__(self, member: str, bags: Sequence[str], env: Environment) -> None:
        self.member, self.bags, self.env = member, bags, env

    def within(self, node: Any) -> Any:
        match node:
            case s.Name(span, self.member):
                return s.Name(span, MEMBER)
            case s.Application(span, s.Name(_, "count"), (s.Name() as bag, member)):
                return self._count(node, bag, member)
            case s.Application(arguments=arguments):
                return replace(node, arguments=self.within(arguments))
            case s.Field(base=base):
                return replace(node, base=self.within(base))
            case s.Parameter(s.Name(span, self.member)) | s.Each(_, s.Name(span, self.member)):
                self.env.diagnostics.error(span, f"`{self.member}` names the member already")
                return node
            case tuple():
                return tuple(map(self.within, node))
            case s.Term():
                inner = {x.name: self.within(getattr(node, x.name)) for x in fields(node)}
                return replace(node, **inner)
        return node

    def _count(self, node: s.Application, bag: s.Name, member: s.Term) -> s.Term:
        if bag.text not in self.bags:
            message = f"there is no bag `{bag.text}`{suggestion(bag.text, self.bags)}"
            self.env.diagnostics.error(bag.span, message)
        elif not (isinstance(member, s.Name) and member.text == self.member):
            self.env.diagnostics.error(member.span, f"this clause counts only `{self.member}`")
        else:
            return s.Name(node.span, count_of(bag.text))
        return s.Invalid(node.span)
