"""The Coq text of an atomic specification's entries and statements."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gen.coq import names, terms
from gen.coq.names import module_of
from gen.ir.expr import TRUE, Expr, Var, substitute
from gen.ir.operations import OPERANDS
from gen.ir.parameters import solve
from gen.ir.project import Project
from gen.ir.spec import (
    NAT,
    RESULT,
    Amounts,
    Atomic,
    Component,
    Defined,
    Elements,
    Lemma,
    Measure,
    Operation,
    Row,
)


def binders(operation: Operation) -> str:
    """`(n m : Z)` after a space; nothing for an operation without parameters."""
    return f" ({' '.join(map(names.variable, operation.params))} : Z)" if operation.params else ""


def applied(name: str, operation: Operation) -> str:
    """`name n m`, in parentheses if the operation has parameters."""
    arguments = map(names.variable, operation.params)
    return f"({name} {' '.join(arguments)})" if operation.params else name


def premise(operation: Operation) -> str:
    """The side condition with its arrow; nothing where there is none."""
    return "" if operation.where == TRUE else f"{terms.proposition(operation.where)} → "


def intro_where(operation: Operation) -> str:
    return "" if operation.where == TRUE else "intros Hwhere. "


def instance(lemma: str, operation: Operation, *more: str) -> str:
    """A lemma about the operation at its parameters, after `intro_where`."""
    where = ["Hwhere"] * (operation.where != TRUE)
    arguments = [*map(names.variable, operation.params), *more, *where]
    return f"({lemma} {' '.join(arguments)})" if arguments else lemma


def for_all(operation: Operation, body: str) -> str:
    """`body` for all parameters that meet the side condition."""
    return (f"∀{binders(operation)}, " if operation.params else "") + premise(operation) + body


def recovered(operation: Operation) -> dict[str, str]:
    """The parameters that a guard gets back from the operands only up to arithmetic."""
    operands = dict(zip(OPERANDS, operation.op.operands, strict=False))
    found = {x: substitute(e, operands) for x, e in solve(operation.op).items()}
    inexact = {x: e for x, e in found.items() if e != Var(x) and operation.guard != TRUE}
    return {x: terms.integer(e, terms.ARGUMENT) for x, e in inexact.items()}


def primed(parameters: Iterable[str]) -> dict[str, str]:
    return {x: f"{x}'0" for x in parameters}


def indexed(bag: str, member: Expr, name: terms.Namer = names.variable) -> str:
    """The key of a bag's member in a table."""
    return _apply(f"indexed {names.string(bag)}", [member], name)


def listed_tokens(amounts: Amounts, elements: Elements) -> str:
    """A resource of a table, as `amounts`: first the plain tokens, then each member of a bag."""
    plain = (f"({names.string(name)}, {terms.integer(n)})" for name, n in amounts.items())
    members = (
        f"({indexed(name, x)}, {terms.integer(n)})"
        for name, bag in elements.items()
        for x, n in bag.members
    )
    return names.listed([*plain, *members])


@dataclass(frozen=True)
class Printer:
    project: Project
    atomic: Atomic

    def name(self, kind: str, *more: str) -> str:
        return names.declared(kind, self.atomic.name, *more)

    def side(self, local: bool) -> list[Component]:
        return [c for c in self.atomic.components.values() if c.local == local]

    def defined(self, constant: Defined) -> str:
        """By its full name, so that the author's file need not be imported."""
        return f"{module_of(self.project, constant.file)}.{constant.name}"

    def monoid(self, component: Component) -> str:
        monoid = component.monoid
        return self.defined(monoid) if isinstance(monoid, Defined) else f"{monoid}_monoid"

    def product(self, local: bool) -> str:
        first, *rest = list(map(self.monoid, self.side(local))) or ["unit_monoid"]
        for index, monoid in enumerate(rest):
            first = f"prod_monoid {f'({first})' if index else first} {monoid}"
        return first

    def subtraction(self, local: bool) -> str:
        """That of `product`, whose components must be `nat` and `bag`."""
        first, *rest = [f"{c.monoid}_minus" for c in self.side(local)] or ["unit_minus"]
        for minus in rest:
            first = f"(prod_minus {first} {minus})"
        return first

    def projection(self, component: Component) -> str:
        """The component of a total tied resource `ω`; a local one is summed over all threads."""
        return ("(fs_sum ω.2)" if component.local else "ω.1") + self.path(component)

    def path(self, component: Component) -> str:
        """The projections that lead to the component from the product of its side."""
        side = self.side(component.local)
        index = side.index(component)
        return ".1" * (len(side) - 1 - index) + ".2" * (index > 0)

    def start(self) -> str:
        atomic = self.atomic
        if atomic.tabular:
            return listed_tokens(atomic.start, atomic.start_elements)
        return self._tuple(self.side(local=False), atomic.start, atomic.start_elements)

    def pre(self, operation: Operation) -> str:
        return self._resource(operation.pre, operation.pre_elements)

    def post(self, row: Row) -> str:
        return self._resource(row.post, row.post_elements)

    def rows(self, operation: Operation) -> list[str]:
        """The lines of the tied postcondition, a function of `v`."""
        rows = operation.rows
        lines = [f"if {terms.boolean(row.when)} then Some {self.post(row)} else" for row in rows]
        return [*lines, "None"]

    def row_list(self, operation: Operation) -> str:
        return names.listed(
            f"({terms.boolean(row.when)}, {self.post(row)})" for row in operation.rows
        )

    def sufficient(self, operation: Operation) -> str:
        op = terms.role(operation, terms.ARGUMENT)
        return for_all(operation, f"sufficient_op {self.name('spec')} {op}")

    def lemma(self, lemma: Lemma) -> str:
        def observed(name: str) -> str:
            return self.observed(name, lemma.measures, "frame")

        operation = self.atomic.operations[lemma.at]
        op = terms.role(operation, terms.ARGUMENT)
        fact = f"{terms.proposition(lemma.when)} → {terms.proposition(lemma.frame, name=observed)}"
        body = f"frame_lemma {self.name('spec')} {op} (λ {RESULT} frame,\n  {fact})"
        return for_all(operation, body)

    def guard(self, operation: Operation, parameters: Mapping[str, str] | None = None) -> str:
        """A boolean about `tied`: for a table the amount of each token, or else the resource.

        `parameters` has the terms for those that do not stand for themselves.
        """

        def parameter(name: str) -> str:
            return (parameters or {}).get(name) or names.variable(name)

        def observed(name: str) -> str:
            return self.observed(name, operation.measures, "tied", "tied", parameter)

        return terms.boolean(operation.guard, name=observed)

    def observed(
        self,
        name: str,
        measures: Mapping[str, Measure],
        resource: str,
        reader: str = "",
        parameter: terms.Namer = names.variable,
    ) -> str:
        """A variable of a `frame` or a `guard`, as an argument. `resource` is a total one."""
        tabular, reader = self.atomic.tabular, reader or f"tally {resource}"
        if name in self.atomic.components:
            if tabular:
                return f"({reader} {names.string(name)})"
            return f"(Z.of_nat ({self.name('component', name)} {resource}))"
        if name not in measures:
            return parameter(name)
        measure = measures[name]
        if tabular and measure.function == "size":
            return f"(tally_all {resource} {names.string(measure.component)})"
        if tabular:
            return f"({reader} ({indexed(measure.component, measure.arguments[0], parameter)}))"
        function = measure.function
        head = self.defined(function) if isinstance(function, Defined) else f"bag_{function}"
        subject = f"({self.name('component', measure.component)} {resource})"
        return f"({_apply(f'{head} {subject}', measure.arguments, parameter)})"

    def _resource(self, amounts: Amounts, elements: Elements) -> str:
        if self.atomic.tabular:
            return listed_tokens(amounts, elements)
        sides = (self._tuple(self.side(local), amounts, elements) for local in (False, True))
        return f"({', '.join(sides)})"

    def _tuple(self, side: Sequence[Component], amounts: Amounts, elements: Elements) -> str:
        values = [self._value(component, amounts, elements) for component in side] or ["tt"]
        return values[0] if len(values) == 1 else f"({', '.join(values)})"

    def _value(self, component: Component, amounts: Amounts, elements: Elements) -> str:
        if component.monoid == NAT:
            amount = amounts.get(component.name)
            return _apply("Z.to_nat", [amount]) if amount else "0%nat"
        if (element := elements.get(component.name)) is None:
            return f"@munit {self.monoid(component)}"
        if element.function is None:
            return f"bag {names.listed(map(terms.integer, element.arguments))}"
        return _apply(self.defined(element.function), element.arguments)


def _apply(head: str, arguments: Iterable[Expr], name: terms.Namer = names.variable) -> str:
    return " ".join([head, *(terms.integer(e, terms.ARGUMENT, name) for e in arguments)])
