"""The cell as digits, so that divisibility and bit fields become linear facts.

Spacer guesses linear inequalities well and remainders badly. Where a specification counts in
steps, or masks bits, the cell is written in a mixed radix and each digit is a variable.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from gen.ir.arithmetic import constant_value
from gen.ir.expr import COMPARISONS, Binary, Expr, Num, Unary, Var, conjoin, disjoin
from gen.ir.linear import Linear, linear
from gen.lemmas.abstraction.formulas import ZERO, at_most, conjuncts, equal, subterms, term
from gen.lemmas.abstraction.system import CARRY, CELL, DIGIT, Clauses, Rule, System, Values
from gen.solver import bits

_BITWISE = ("&", "|", "^")
_FEW_CARRIES = 4


def weights(system: System) -> tuple[int, ...]:
    """The place values above 1, each dividing the next; none if the cell is a plain count."""
    moduli = sorted({m for e in system.expressions for m in _moduli(e)})
    chain = set(accumulate(moduli, math.lcm))
    written = (linear(rule.updates[CELL]) for rule in system.rules if CELL in rule.updates)
    strides = [_stride(form) for form in written if form and form.coefficients]
    for stride in (math.gcd(*strides), *sorted(strides)):
        if stride > 1 and all(stride % w == 0 or w % stride == 0 for w in chain):
            chain.add(stride)
    return tuple(sorted(chain - {1}))


def _stride(written: Linear[str]) -> int:
    change = written.plus(Linear({CELL: 1}), -1)
    return math.gcd(change.constant, *change.coefficients.values())


def _moduli(e: Expr) -> Iterator[int]:
    for part in subterms(e):
        match part:
            case Binary("/" | "%", _, Num(modulus)) if modulus > 0:
                yield modulus
            case Binary(op, left, right) if op in _BITWISE:
                yield from _moduli(bits.linear(op, left, right) or ZERO)


def split(system: System) -> tuple[System, Values]:
    """The system over digits, and each digit in terms of the cell."""
    places = (1, *weights(system))
    names = [f"{DIGIT}{index}" for index in range(len(places))]
    radices = dict(zip(names, (high // low for low, high in pairwise(places)), strict=False))
    cell = Linear(dict(zip(names, places, strict=True)))

    def digits(value: Expr) -> Iterator[Expr]:
        for radix in radices.values():
            yield Binary("%", value, Num(radix))
            value = Binary("/", value, Num(radix))
        yield value

    def conditions(parts: Iterable[Expr], prefix: str) -> Clauses:
        rewriter = _Rewriter(cell, radices, prefix)
        return conjuncts([*map(rewriter.rewrite, parts), *rewriter.definitions])

    def rule(old: Rule) -> Rule:
        rewriter, updates = _Rewriter(cell, radices, CARRY), dict(old.updates)
        if CELL in updates:
            updates |= zip(names, digits(updates.pop(CELL)), strict=True)
        updates = {x: rewriter.rewrite(e) for x, e in updates.items()}
        guard = conjuncts([*map(rewriter.rewrite, old.conditions), *rewriter.definitions])
        updates = {x: e for x, e in updates.items() if e != Var(x)}
        return replace(old, guard=guard, updates=updates, spare={})

    start = dict(system.start)
    first = (Num(constant_value(digit) or 0) for digit in digits(start.pop(CELL)))
    bounds = [at_most(ZERO, Var(x)) for x in radices]
    bounds += [at_most(Var(x), Num(radix - 1)) for x, radix in radices.items()]
    result = System(
        dict(zip(names, first, strict=True)) | start,
        system.constants,
        (*bounds, *conditions(system.known, f"known {CARRY}")),
        tuple(map(rule, system.rules)),
        rule(system.bad),
        indexed=system.indexed,
    )
    return result, dict(zip(names, digits(Var(CELL)), strict=True))


@dataclass
class _Rewriter:
    """Takes division out of one rule. A quotient that the digits do not show is a new variable."""

    cell: Linear[str]
    radices: Mapping[str, int]
    prefix: str
    definitions: list[Expr] = field(default_factory=list)
    carries: dict[tuple[Expr, int], str] = field(default_factory=dict)
    ranges: dict[str, tuple[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.ranges = {x: (0, radix - 1) for x, radix in self.radices.items()}

    def rewrite(self, e: Expr) -> Expr:
        match e:
            case Var(name) if name == CELL:
                return term(self.cell)
            case Unary(op, operand):
                e = Unary(op, self.rewrite(operand))
            case Binary(op, left, right) if op in _BITWISE:
                exact = bits.linear(op, left, right)
                assert exact is not None, "a specification masks with constants only"
                return self.rewrite(exact)
            case Binary(op, left, right):
                e = self._binary(op, self.rewrite(left), self.rewrite(right))
        form = linear(e)
        return e if form is None else term(form)

    def _binary(self, op: str, left: Expr, right: Expr) -> Expr:
        if op in ("/", "%") and isinstance(right, Num) and (form := linear(left)):
            quotient = self._quotient(form, right.value)
            return term(quotient if op == "/" else form.plus(quotient, -right.value))
        if op in COMPARISONS and (form := linear(Binary("-", left, right))):
            match op:
                case "==" | "!=":
                    return self._is_zero(form) if op == "==" else Unary("not", self._is_zero(form))
                case "<" | "<=":
                    return self._is_negative(form.plus(Linear({}, -(op == "<="))))
                case _:
                    return self._is_negative(form.times(-1).plus(Linear({}, -(op == ">="))))
        return Binary(op, left, right)

    def _quotient(self, form: Linear[str], modulus: int) -> Linear[str]:
        whole, rest, carries = self._divide(form, modulus)
        if carries and len(carries) == 1:
            return whole.plus(Linear({}, carries[0]))
        key = (term(rest), modulus)
        if key not in self.carries:
            name = self.carries[key] = f"{self.prefix}{len(self.carries)}"
            left = term(rest.plus(Linear({name: -modulus})))
            self.definitions += [at_most(ZERO, left), at_most(left, Num(modulus - 1))]
            if carries:
                self.ranges[name] = (carries[0], carries[-1])
                self.definitions.append(disjoin(equal(Var(name), Num(c)) for c in carries))
        return whole.plus(Linear({self.carries[key]: 1}))

    def _divide(
        self, form: Linear[str], modulus: int
    ) -> tuple[Linear[str], Linear[str], range | None]:
        """`form` is `modulus * whole + rest`; the quotients of `rest`, if they are few."""
        whole = Linear({x: c // modulus for x, c in form.coefficients.items() if c % modulus == 0})
        rest = form.plus(whole, -modulus)
        if not rest.coefficients.keys() <= self.ranges.keys():
            return whole, rest, None
        ends = [sorted(c * end for end in self.ranges[x]) for x, c in rest.coefficients.items()]
        low, high = ((rest.constant + sum(pair[i] for pair in ends)) // modulus for i in (0, 1))
        return whole, rest, range(low, high + 1) if high - low < _FEW_CARRIES else None

    def _places(self, form: Linear[str]) -> Iterator[tuple[Linear[str], Linear[str]]]:
        """The quotient and remainder of `form` by each place value that leaves no carry."""
        for place in sorted(self.cell.coefficients.values(), reverse=True)[:-1]:
            whole, _, carries = self._divide(form, place)
            if whole.coefficients and carries and len(carries) == 1:
                quotient = whole.plus(Linear({}, carries[0]))
                yield quotient, form.plus(quotient, -place)

    def _is_zero(self, form: Linear[str]) -> Expr:
        for signed in (form, form.times(-1)):
            for quotient, remainder in self._places(signed):
                return conjoin([equal(term(quotient), ZERO), self._is_zero(remainder)])
        return equal(term(form), ZERO)

    def _is_negative(self, form: Linear[str]) -> Expr:
        return Binary("<", term(next((q for q, _ in self._places(form)), form)), ZERO)
