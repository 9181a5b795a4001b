"""The tied resources of a trace whose events are unknown, as SMT terms.

A resource is read by *probes*: the count of a component, or that of one member of a bag.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from gen.ir.expr import TRUE, Expr, Num, substitute, variables
from gen.ir.spec import BAG, Amounts, Atomic, Elements, Measure, Operation
from gen.lemmas.bounded.terms import all_of, any_of, at, sum_of, values_at
from gen.solver.smtlib import formula, integer, numeral, symbol


class Probe(NamedTuple):
    component: int
    member: str | None = None


Resource = Callable[[Probe], str]


class SymbolicTokens:
    def __init__(self, atomic: Atomic) -> None:
        self.atomic = atomic
        self.names = list(atomic.components)
        self.operations = list(atomic.operations.values())
        self.local = [component.local for component in atomic.components.values()]
        self.needed = {  # for each bag, the most members that a precondition lists
            c: max(len(_members(o.pre_elements, name)) for o in self.operations)
            for c, name in enumerate(self.names)
            if atomic.components[name].monoid == BAG
        }

    def start(self, probe: Probe) -> str:
        return self._amount(self.atomic.start, self.atomic.start_elements, {}, probe)

    def pre(self, i: int, probe: Probe) -> str:
        return _read("pre", i, probe)

    def gain(self, i: int, probe: Probe) -> str:
        return _read("gain", i, probe)

    def probes(self, i: int) -> list[Probe]:
        """A resource holds the precondition of event `i` if it does at each of these."""
        slots = [(c, k) for c, most in self.needed.items() for k in range(most)]
        return [*map(Probe, range(len(self.names)))] + [
            Probe(c, at("member", i, c, k)) for c, k in slots
        ]

    def declarations(self, i: int) -> Iterator[str]:
        """They follow those of the event's operation, arguments and result."""
        for c, member in self.probes(i):
            for name in [member] if member else [at("pre", i, c), at("gain", i, c)]:
                yield f"(declare-const {name} Int)"
        for c in self.needed:
            effects = [self._effect(o, i, Probe(c, "member")) for o in self.operations]
            for name, terms in zip(("pre", "gain"), zip(*effects, strict=True), strict=True):
                body = sum_of(f"(ite (= {at('op', i)} {k}) {x} 0)" for k, x in enumerate(terms))
                yield f"(define-fun {at(f'{name}.of', i, c)} ((member Int)) Int {body})"

    def facts(self, operation: Operation, i: int) -> Iterator[str]:
        """What holds if event `i` performs `operation`."""
        values = values_at(operation, i)
        rows = (formula(substitute(row.when, values)) for row in operation.rows)
        yield f"(= {at('enabled', i)} {any_of(rows)})"
        for c, name in enumerate(self.names):
            pre, gain = self._effect(operation, i, Probe(c))
            yield f"(= {at('pre', i, c)} {pre})"
            yield f"(= {at('gain', i, c)} {gain})"
            for k, (member, _) in enumerate(_members(operation.pre_elements, name)):
                yield f"(= {at('member', i, c, k)} {integer(substitute(member, values))})"

    def guard(self, i: int, total: Resource) -> str:
        return all_of(
            f"(=> (= {at('op', i)} {k}) "
            f"{self.condition(o.guard, o.measures, values_at(o, i), total)})"
            for k, o in enumerate(self.operations)
            if o.guard != TRUE
        )

    def condition(
        self, e: Expr, measures: Mapping[str, Measure], values: Mapping[str, Expr], of: Resource
    ) -> str:
        """A `frame` or a `guard`, said of a resource."""
        probes = {name: Probe(c) for c, name in enumerate(self.names)}
        for text, measure in measures.items():
            member = [integer(substitute(x, values)) for x in measure.arguments]
            probes[text] = Probe(self.names.index(measure.component), *member)
        bound = [f"({symbol(x)} {of(probe)})" for x, probe in probes.items() if x in variables(e)]
        body = formula(substitute(e, values))
        return f"(let ({' '.join(bound)}) {body})" if bound else body

    def _effect(self, operation: Operation, i: int, probe: Probe) -> tuple[str, str]:
        """The precondition and the gain. A result that is not enabled gains nothing."""
        values = values_at(operation, i)
        pre = post = self._amount(operation.pre, operation.pre_elements, values, probe)
        for row in reversed(operation.rows):
            given = self._amount(row.post, row.post_elements, values, probe)
            post = f"(ite {formula(substitute(row.when, values))} {given} {post})"
        return pre, f"(- {post} {pre})"

    def _amount(
        self, amounts: Amounts, elements: Elements, values: Mapping[str, Expr], probe: Probe
    ) -> str:
        name = self.names[probe.component]
        if probe.component not in self.needed:
            return _natural(substitute(amounts.get(name, Num(0)), values))
        terms = []
        for member, amount in _members(elements, name):
            n, x = _natural(substitute(amount, values)), integer(substitute(member, values))
            terms.append(n if probe.member is None else f"(ite (= {x} {probe.member}) {n} 0)")
        return sum_of(terms)


def _natural(amount: Expr) -> str:
    if isinstance(amount, Num):
        return numeral(max(0, amount.value))
    return f"(let ((n {integer(amount)})) (ite (< n 0) 0 n))"


def _members(elements: Elements, name: str) -> tuple[tuple[Expr, Expr], ...]:
    return elements[name].members if name in elements else ()


def _read(name: str, i: int, probe: Probe) -> str:
    if probe.member is None:
        return at(name, i, probe.component)
    return f"({at(f'{name}.of', i, probe.component)} {probe.member})"
