"""The components of an atomic's monoids, their elements, and what a lemma can say of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from gen.base.source import Span
from gen.frontend.yaml.arithmetic import TRUTH_VALUES, Scope
from gen.frontend.yaml.document import Node, Sequence
from gen.frontend.yaml.expr_parser import Call, Name, Operator, Term, TermError
from gen.frontend.yaml.reader import Reader, unknown
from gen.ir.expr import Expr, Num, Var, show
from gen.ir.spec import BAG, NAT, RESULT, Component, Defined, Element, Measure

RESERVED = {RESULT: "it stands for an operation's result"} | {
    word: "it is a word of conditions" for word in (*TRUTH_VALUES, "and", "or", "not")
}
_UNREAD = ""
"""The monoid of a component whose declaration is wrong, and is reported already."""


@dataclass(frozen=True)
class Resource:
    """A tied pre- or postcondition, with where each component's value is written."""

    amounts: dict[str, Expr]
    elements: dict[str, Element]
    spans: dict[str, Span]


def read_components(
    reader: Reader, fields: Mapping[str, Node], defined: Mapping[str, Defined] | None
) -> Components:
    declared: dict[str, Component] = {}
    before = reader.errors
    sides = {side: reader.named(fields.get(side), "component") for side in ("global", "local")}
    complete = reader.errors == before
    monoids: dict[str, str | Defined] = {**(defined or {}), NAT: NAT, BAG: BAG}
    for side, entries in sides.items():
        for name, entry in entries.items():
            if name in RESERVED:
                reader.error(entry.key.span, f"`{name}` cannot name a component: {RESERVED[name]}")
            elif first := declared.get(name):
                message = f"`{name}` is a global component already, on line {first.span.line}"
                reader.error(entry.key.span, message)
                continue
            monoid = reader.scalar(entry.value, "a monoid, such as `nat`")
            if monoid and monoid.text not in monoids and defined is not None:
                note = "a monoid of your own is defined in a Coq file listed under `definitions`"
                reader.error(monoid.span, unknown("monoid", monoid.text, monoids), note)
            meant = monoids.get(monoid.text, _UNREAD) if monoid else _UNREAD
            declared[name] = Component(name, side == "local", meant, entry.span)
    return Components(reader, declared, defined or {}, complete)


@dataclass(frozen=True)
class Components:
    reader: Reader
    declared: Mapping[str, Component]
    defined: Mapping[str, Defined]
    complete: bool  # if not, a name that is missing here is no further error

    def resource(self, node: Node | None, scope: Scope) -> Resource:
        reader, resource = self.reader, Resource({}, {}, {})
        wanted = "a mapping from components to amounts, such as `{ref: 1}`"
        for name, entry in reader.entries(node, wanted).items():
            if name not in self.declared:
                if self.complete:
                    message = unknown("component", name, self.declared)
                    hint = "" if self.declared else "; declare it under `global` or `local`"
                    reader.error(entry.key.span, message + hint)
                continue
            resource.spans[name] = entry.value.span
            monoid = self.declared[name].monoid
            if monoid == NAT:
                amount = reader.term(entry.value, "an amount", scope.integer)
                if isinstance(amount, Num) and amount.value < 0:
                    reader.error(entry.value.span, "an amount cannot be negative")
                elif amount:
                    resource.amounts[name] = amount
            elif monoid != _UNREAD and (element := self._element(entry.value, monoid, scope)):
                resource.elements[name] = element
        return resource

    def counting(self, key: str, outer: Scope, measures: dict[str, Measure]) -> Scope:
        """The scope of a `frame` or a `guard`. It enters the measures it meets in `measures`."""
        if outer.names is None or not self.complete:
            return Scope(None, measure=lambda call: Num(0))
        counted = [name for name, c in self.declared.items() if c.monoid in (NAT, _UNREAD)]
        result = f", `{RESULT}`" * (RESULT in outer.names)
        rule = f"a `{key}` mentions `nat` components{result} and the operation's parameters"
        if len(counted) < len(self.declared):
            rule += ", and other components through a function, as in `size(held)`"
        return Scope([*counted, *outer.names], rule, partial(self._measure, outer, measures))

    def _element(self, node: Node, monoid: str | Defined, scope: Scope) -> Element | None:
        if monoid != BAG:
            wanted = "a function from `definitions` with its arguments"
            return self.reader.term(node, wanted, partial(self._applied, scope))
        if not isinstance(node, Sequence):
            self.reader.error(node.span, "expected the list of a bag's members, such as `[v]`")
            return None
        items = self.reader.items(node)
        read = [self.reader.term(x, "a number", partial(_member, scope)) for x in items]
        members, copies = (tuple(pair[i] for pair in read if pair) for i in (0, 1))
        if set(copies) <= {Num(1)}:
            return Element(None, members)
        self.reader.needs_format_2(node.span, "`n of` a member")
        return Element(None, members, copies)

    def _applied(self, scope: Scope, term: Term) -> Element:
        if not isinstance(term, Name | Call):
            raise TermError(term.offset, "expected a function from `definitions`, as in `f(v)`")
        arguments = term.arguments if isinstance(term, Call) else ()
        return Element(self._function(term), tuple(map(scope.integer, arguments)))

    def _function(self, term: Name | Call) -> Defined:
        if term.name not in self.defined:
            raise TermError(term.offset, unknown("definition", term.name, self.defined))
        return self.defined[term.name]

    def _measure(self, scope: Scope, measures: dict[str, Measure], call: Call) -> Expr:
        subject = call.arguments[0] if call.arguments else None
        component = self.declared.get(subject.name) if isinstance(subject, Name) else None
        if component is None or component.monoid == NAT:
            offset = subject.offset if subject else call.offset
            raise TermError(offset, "expected a bag, or a component with a monoid of your own")
        if component.monoid == _UNREAD:
            return Num(0)
        arguments = tuple(map(scope.integer, call.arguments[1:]))
        match call.name, len(arguments), component.monoid == BAG:
            case "size", 0, True:
                measure = Measure("size", component.name, arguments)
            case "count", 1, True:
                measure = Measure("count", component.name, arguments)
            case name, _, True if name not in self.defined:
                forms = f"`size({component.name})` or `count({component.name}, member)`"
                raise TermError(call.offset, f"expected {forms}, or a function of your own")
            case _:
                measure = Measure(self._function(call), component.name, arguments)
        text = f"{call.name}({', '.join([component.name, *map(show, arguments)])})"
        measures[text] = measure
        return Var(text)


def _member(scope: Scope, term: Term) -> tuple[Expr, Expr]:
    """`x` or `n of x`: the member, and its amount."""
    if not (isinstance(term, Operator) and term.op == "of"):
        return scope.integer(term), Num(1)
    amount, member = map(scope.integer, term.operands)
    if isinstance(amount, Num) and amount.value < 0:
        raise TermError(term.operands[0].offset, "an amount cannot be negative")
    return member, amount
