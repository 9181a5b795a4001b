"""Assertions as Iris terms, to be read in `bi_scope` with `Z_scope` open.

The term has the shape of the assertion, node for node, so that a proof can take it apart
by following the assertion.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from gen.coq import names, terms
from gen.coq.atomic_terms import indexed
from gen.ir import assertions as a
from gen.ir import low_level as low
from gen.ir.expr import Expr, Num
from gen.ir.program import Predicate
from gen.ir.project import Project

ARGUMENT, ATOM, STAR, OR, TOP = 9, 20, 80, 85, 200
"""Coq's notation levels."""

LOW_LEVEL = "Tied.logic.manual"
"""The module that defines the low-level assertions."""

_PART = "part'0"

_TYPES = {
    a.Sort.INT: "Z",
    a.Sort.FRAC: "Qp",
    a.Sort.PROP: "iProp Σ",
    a.Sort.SHARED: "Qp → iProp Σ",
    a.Sort.GHOST: "gname",
    a.Sort.BAG: "gmultiset Qp",
}


def share(value: a.Share) -> str:
    """A `Qp`, as an argument."""
    factors = list(map(names.variable, value.names))
    if value.factor.numerator != 1 or not factors:
        factors.insert(0, _numeral(value.factor.numerator))
    text = " * ".join(factors)
    if value.factor.denominator != 1:
        text += f" / {_numeral(value.factor.denominator)}"
    return f"({text})%Qp" if " " in text else f"{text}%Qp" if text.isdigit() else text


def binders(params: Iterable[a.Param]) -> str:
    """`(a v : Z) (q : Qp)`, after a space."""
    groups = groupby(params, _type)
    return "".join(f" ({' '.join(names.variable(p.name) for p in ps)} : {t})" for t, ps in groups)


def premises(params: Iterable[a.Param]) -> list[str]:
    return [f"Fractional {names.variable(p.name)}" for p in params if p.sort is a.Sort.SHARED]


def integer(e: Expr) -> str:
    return terms.integer(e, terms.ARGUMENT)


def amounts(counts: Mapping[str, Expr | None]) -> str:
    known = ((names.string(k), n) for k, n in counts.items() if n is not None)
    return names.listed(f"({k}, {terms.integer(n)})" for k, n in known)


def strings(items: Iterable[str]) -> str:
    return names.listed(map(names.string, items))


def pure(condition: Expr) -> str:
    text = terms.proposition(condition)
    # Inside the brackets, `+` and `*` would build types.
    return f"⌜({text})%Z⌝" if "+" in text or "*" in text else f"⌜{text}⌝"


@dataclass(frozen=True)
class Printer:
    project: Project
    predicates: Mapping[str, Predicate]  # with those that stand for the clauses of protocols
    shared: frozenset[str] = field(default=frozenset())  # the parameters of that sort
    thread: str = "t"

    def within(self, params: Iterable[a.Param]) -> Printer:
        return replace(self, shared=frozenset(p.name for p in params if p.sort is a.Sort.SHARED))

    def assertion(self, node: a.Assertion, level: int = TOP, scale: a.Share = a.WHOLE) -> str:
        text, own = self._assertion(node, scale)
        return f"({text})" if own > level else text

    def closed(self, node: a.Assertion) -> str:
        """As an argument in any scope."""
        return f"({self.assertion(node)})%I"

    def arguments(self, params: Sequence[a.Param], values: Sequence[a.Argument]) -> list[str]:
        return [self.argument(p.sort, value) for p, value in zip(params, values, strict=True)]

    def argument(self, sort: a.Sort, value: a.Argument) -> str:
        match value:
            case a.Share():
                return share(value)
            case a.Family():
                return _group(self.family(value, None if sort is a.Sort.SHARED else a.WHOLE))
        return integer(value)

    def family(self, family: a.Family, scale: a.Share | None) -> str:
        """With no `scale`, a shareable assertion as a function of its fraction."""
        if family.arguments is None:
            words, shareable = [names.variable(family.name)], family.name in self.shared
        else:
            predicate = self.predicates[family.name]
            words = [names.declared("pred", family.name), *[self.thread] * predicate.thread_bound]
            words += self.arguments(predicate.params, family.arguments)
            shareable = predicate.shareable
        return " ".join([*words, share(scale)] if shareable and scale else words)

    def protocol(self, name: str, values: Sequence[a.Argument]) -> str:
        arguments = self.arguments(self.project.protocols[name].params, values)
        return _group(" ".join([names.declared("protocol", name), *arguments]))

    def divisible(self, node: a.Assertion) -> str:
        """A handle, a token, a range or a shareable parameter, as a function of its fraction."""
        if isinstance(node, a.Range):
            return f"(λ {_PART}, {self.assertion(node, TOP, a.Share(names=(_PART,)))})"
        if isinstance(node, a.Apply):
            return self.family(node.family, None)
        if isinstance(node, a.Tokens):
            return f"(token_share {self.tokens(node)} 1)"
        assert isinstance(node, a.Handle)
        return f"(handle {self.protocol(node.protocol, node.arguments)})"

    def tokens(self, node: a.Tokens) -> str:
        """The arguments of `token`, but for the count."""
        atomic = self.project.atomics[self.project.protocols[node.protocol].atomic]
        owner = f"(Some {self.thread})" if atomic.components[node.token].local else "None"
        return f"{self.protocol(node.protocol, node.arguments)} {owner} {names.string(node.token)}"

    def located(self, node: a.Sole) -> list[str]:
        """The local tokens that the assertion gives to the current thread."""
        components = self.project.atomics[node.atomic].components
        counted = (k for k, n in node.counts.items() if n not in (None, Num(0)))
        return [k for k in counted if components[k].local]

    def _assertion(self, node: a.Assertion, scale: a.Share) -> tuple[str, int]:
        match node:
            case a.Pure(Num(value)):
                return ("True" if value else "False"), ARGUMENT
            case a.Pure(condition):
                return pure(condition), ARGUMENT
            case a.Ghost(name, value):
                held = f"ghost {integer(name)} {share(scale)}"
                return (f"{held} {integer(value)}", ATOM) if value else (f"∃ any, {held} any", TOP)
            case a.Range(index, start, end, body):
                each = f"(λ {names.variable(index)}, {self.assertion(body, TOP, scale)})%I"
                return f"range {integer(start)} {integer(end)} {each}", ATOM
            case a.PointsTo(address, value):
                arrow = "↦" if scale == a.WHOLE else f"↦{{{share(scale)}}}"
                if value is None:
                    return f"∃ any, {integer(address)} {arrow} any", TOP
                return f"{integer(address)} {arrow} {integer(value)}", ATOM
            case a.Star(()):
                return "emp", ARGUMENT
            case a.Star((only,)):
                return self._assertion(only, scale)
            case a.Star(parts):
                return " ∗ ".join(self.assertion(part, STAR - 1, scale) for part in parts), STAR
            case a.Exists(param, body):
                return f"∃{binders([param])}, {self.assertion(body, TOP, scale)}", TOP
            case a.Choice(condition, then, otherwise):
                yes, no = (self.assertion(side, STAR, scale) for side in (then, otherwise))
                fact = f"({terms.proposition(condition)})%Z"
                return f"⌜{fact}⌝ ∗ {yes} ∨ ⌜¬ {fact}⌝ ∗ {no}", OR
            case a.Or(left, right):
                return f"{self.assertion(left, STAR)} ∨ {self.assertion(right, OR)}", OR
            case a.Scaled(None, body):
                inner = scale * a.Share(names=(_PART,))
                return f"∃ {_PART} : Qp, {self.assertion(body, TOP, inner)}", TOP
            case a.Scaled(a.Share() as factor, body):
                return self._assertion(body, scale * factor)
            case a.Apply(family):
                return self.family(family, scale), ATOM
            case a.Tokens() if scale != a.WHOLE:
                return f"token_share {self.tokens(node)} 1 {share(scale)}", ATOM
            case a.Tokens():
                return f"token {self.tokens(node)} {integer(node.count)}", ATOM
            case a.Handle(protocol, arguments):
                return f"handle {self.protocol(protocol, arguments)} {share(scale)}", ATOM
            case a.Sole(atomic, address, untouched=True):
                return f"untouched {names.declared('table', atomic)} {integer(address)}", ATOM
            case a.Sole(atomic, address, counts):
                mine = names.listed(
                    f"({self.thread}, {names.string(k)})" for k in self.located(node)
                )
                table = names.declared("table", atomic)
                return f"sole {table} {integer(address)} {mine} {amounts(counts)}%Z", ATOM
            case a.Member(name, bag, value):
                key = bag and value and f"element {integer(name)} ({indexed(bag, value)})"
                return key or f"no_elements {integer(name)}", ATOM
        assert isinstance(node, a.LowLevel)
        return self._low_level(node), ATOM

    def _low_level(self, node: a.LowLevel) -> str:
        """`t` is the current thread."""
        match node:
            case low.AtomicPointsTo(address, atomic, resource):
                spec = names.declared("spec", atomic)
                return f"{integer(address)} ↦at ({spec}, {names.variable(resource)})"
            case low.Invariant(tag, content):
                return f"cinv manualN {names.variable(tag)} ({self.family(content, a.WHOLE)})"
            case low.Cancellation(tag, part):
                return f"cinv_own {names.variable(tag)} {share(part)}"
            case low.Authority(cell, content, atomic):
                head = "tied_auth" if atomic else "bag_auth"
                return f"{head} {names.variable(cell)} {names.variable(content)}"
            case low.TiedFragment(cell, atomic, counts, thread_bound):
                table = names.declared("table", atomic)
                part_of = f"thread_tokens {table} t" if thread_bound else f"global_tokens {table}"
                return f"tied_frag {names.variable(cell)} ({part_of} {amounts(counts)}%Z)"
            case low.BagFragment(cell, element):
                return f"bag_frag {names.variable(cell)} {share(element)}"
            case low.Remainder(bag, name, body):
                function = f"λ {names.variable(name)}, {self.assertion(body)}"
                return f"remainder {names.variable(bag)} ({function})"
        assert isinstance(node, low.Measured)
        measures = {text: _measure(measure) for text, measure in node.measures.items()}
        condition = terms.proposition(
            node.condition, name=lambda x: measures.get(x) or names.variable(x)
        )
        return f"⌜({condition})%Z⌝"


def _type(param: a.Param) -> str:
    return f"total {names.declared('spec', param.atomic)}" if param.atomic else _TYPES[param.sort]


def _measure(measure: low.Measure) -> str:
    if measure.token is None:
        return f"(Z.of_nat (size {names.variable(measure.subject)}))"
    return f"(tally {names.variable(measure.subject)} {names.string(measure.token)})"


def _numeral(n: int) -> str:
    return str(n) if n <= 4 else f"pos_to_Qp {n}"


def _group(text: str) -> str:
    return f"({text})" if " " in text else text
