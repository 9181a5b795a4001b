"""Machine integers, in terms of unbounded ones.

An integer of `n` bits is any expression that is congruent to it modulo 2^n. It is brought into
the signed or the unsigned range only where that matters, and not at all if its bounds show that
it is there.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from gen.frontend.annotated.layouts import Refused
from gen.ir.arithmetic import constant_value
from gen.ir.expr import (
    COMPARISONS,
    FALSE,
    OPPOSITE,
    TRUE,
    Binary,
    Expr,
    Num,
    Unary,
    is_condition,
    opposite,
)

Bounds = tuple[int, int]

_RELATIONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_CONGRUENT = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^"}
_HUGE = 1 << 512


def whole(bits: int, signed: bool) -> Bounds:
    low = -(1 << bits - 1) * signed
    return low, low + (1 << bits) - 1


def plus(e: Expr, k: int) -> Expr:
    match e:
        case Num(value):
            return Num(value + k)
        case Binary("+" | "-" as op, base, Num(value)):
            return plus(base, k + (value if op == "+" else -value))
    return Binary("+" if k > 0 else "-", e, Num(abs(k))) if k else e


def negation(e: Expr) -> Expr:
    if isinstance(e, Num):
        return Num(int(not e.value))
    return e.operand if isinstance(e, Unary) and is_condition(e.operand) else opposite(e)


def both(a: Expr, b: Expr) -> Expr:
    return FALSE if FALSE in (a, b) else b if a == TRUE else a if b == TRUE else Binary("and", a, b)


def either(a: Expr, b: Expr) -> Expr:
    return TRUE if TRUE in (a, b) else b if a == FALSE else a if b == FALSE else Binary("or", a, b)


@dataclass
class Facts:
    """The bounds that hold on one path."""

    known: dict[Expr, Bounds] = field(default_factory=dict)

    def bounds(self, e: Expr) -> Bounds:
        (low, high), (least, most) = self._derived(e), self.known.get(e, (-_HUGE, _HUGE))
        return max(low, least), min(high, most)

    def fits(self, e: Expr, bounds: Bounds) -> bool:
        low, high = self.bounds(e)
        return bounds[0] <= low and high <= bounds[1]

    def assume(self, condition: Expr, holds: bool) -> None:
        self.known[condition] = (int(holds), int(holds))
        match condition:
            case Unary("not", inner) if is_condition(inner):
                self.assume(inner, not holds)
            case Binary("and" | "or" as op, left, right) if holds == (op == "and"):
                self.assume(left, holds)
                self.assume(right, holds)
            case Binary(op, left, right) if op in COMPARISONS:
                op = op if holds else OPPOSITE[op]
                self._narrow(left, op, right)
                self._narrow(right, _MIRRORED[op], left)

    def normal(self, e: Expr, bits: int, signed: bool) -> Expr:
        """The number that the bits mean."""
        if bits == 1 and not signed:
            return e
        (least, most), (low, high), period = whole(bits, signed), self.bounds(e), 1 << bits
        if low == high or isinstance(e, Num):
            return e if least <= low <= most else Num((low - least) % period + least)
        if least <= low and high <= most:
            return e
        result: Expr = e
        if low < least - period or high > most + period:
            result = plus(Binary("%", plus(e, -least), Num(period)), least)
        else:
            for sign, beyond in (
                ("+", self.related("<", e, Num(least))),
                ("-", self.related(">", e, Num(most))),
            ):
                if beyond != FALSE:
                    result = Binary(sign, result, _product(Num(period), beyond))
        self.known[result] = least, most
        return result

    def related(self, op: str, a: Expr, b: Expr) -> Expr:
        """The comparison of two unbounded integers, or its value where that is known."""
        if isinstance(a, Num) and not isinstance(b, Num):
            return self.related(_MIRRORED[op], b, a)
        (low, high), (least, most) = self.bounds(a), self.bounds(b)
        gaps = (0, 0) if a == b else (low - most, high - least)
        candidates = (gap for gap in (*gaps, 0) if gaps[0] <= gap <= gaps[1])
        answers = {constant_value(Binary(op, Num(gap), Num(0))) for gap in candidates}
        if len(answers) == 1:
            return Num(answers.pop() or 0)
        if is_condition(a) and isinstance(b, Num):
            return a if constant_value(Binary(op, TRUE, b)) else negation(a)
        return self.settled(Binary(op, a, b))

    def settled(self, e: Expr) -> Expr:
        low, high = self.bounds(e)
        return Num(low) if low == high else e

    def compare(self, predicate: str, a: Expr, b: Expr, bits: int) -> Expr:
        op, signed = _RELATIONS[predicate[-2:]], predicate[0] == "s"
        if isinstance(a, Num) and not isinstance(b, Num):
            a, b, op = b, a, _MIRRORED[op]
        is_signed = (
            bits > 1 and not self.fits(a, whole(bits, False)) and self.fits(a, whole(bits, True))
        )
        if op in ("==", "!="):
            signed = is_signed or (bits > 1 and self.bounds(b)[0] < 0 and not isinstance(b, Num))
        elif not signed and is_signed and isinstance(b, Num):
            # The negative half is the upper one.
            limit = self.normal(b, bits, False)
            lower, upper = (Facts(dict(self.known)) for _ in "ab")
            negative = self.related("<", a, Num(0))
            lower.assume(negative, False)
            upper.assume(negative, True)
            return either(
                both(negation(negative), lower.related(op, a, limit)),
                both(negative, upper.related(op, a, plus(limit, -(1 << bits)))),
            )
        elif not signed and op == "<" and self._is_carry(a, b, bits):
            return self.related(">", a, Num(whole(bits, False)[1]))
        return self.related(op, self.normal(a, bits, signed), self.normal(b, bits, signed))

    def exact(self, opcode: str, a: Expr, b: Expr, bits: int, signed: bool) -> tuple[Expr, Expr]:
        """The result without wrapping, and whether it overflows."""
        result = _operation(_CONGRUENT[opcode], *(self.normal(e, bits, signed) for e in (a, b)))
        low, high = map(Num, whole(bits, signed))
        return result, either(self.related("<", result, low), self.related(">", result, high))

    def binary(self, opcode: str, a: Expr, b: Expr, bits: int) -> Expr:
        """A divisor is not 0, and a shift is by less than the width."""
        if bits == 1 and opcode in ("and", "or", "xor"):
            if opcode == "xor":
                return self.related("!=", a, b)
            return (both if opcode == "and" else either)(a, b)
        if opcode in _CONGRUENT and bits > 1:
            negative = any(self.bounds(e)[0] < 0 for e in (a, b) if not isinstance(e, Num))
            signed = negative or opcode in ("add", "sub", "mul")
            a, b = (self.normal(e, bits, signed) if isinstance(e, Num) else e for e in (a, b))
            return _operation(_CONGRUENT[opcode], a, b)
        signed = opcode in ("sdiv", "srem", "ashr")
        x, y = self.normal(a, bits, signed), self.normal(b, bits, signed and opcode != "ashr")
        if opcode in ("shl", "lshr", "ashr") and isinstance(y, Num):
            power = Num(1 << y.value % bits)
            return _product(power, a) if opcode == "shl" else _operation("/", x, power)
        if opcode in ("shl", "lshr", "ashr"):
            return Binary("<<" if opcode == "shl" else ">>", x, y)
        if opcode not in ("udiv", "urem", "sdiv", "srem"):
            raise Refused(
                "floating-point arithmetic" if opcode[0] == "f" else f"`{opcode}` on a bit"
            )
        if min(self.bounds(x)[0], self.bounds(y)[0]) >= 0:
            return _operation("/" if opcode[1] == "d" else "%", x, y)
        # The machine rounds toward 0, where `/` rounds down.
        inexact = self.related("!=", _operation("%", x, y), Num(0))
        signs = (self.related("<", e, Num(0)) for e in (x, y))
        quotient = _operation("+", _operation("/", x, y), both(inexact, self.related("!=", *signs)))
        return quotient if opcode == "sdiv" else _operation("-", x, _product(y, quotient))

    def _is_carry(self, total: Expr, part: Expr, bits: int) -> bool:
        """Whether `total < part` is how the compiler asks if an unsigned sum overflows."""
        match total:
            case Binary("+", left, right) if left == part:
                return all(self.fits(e, whole(bits, False)) for e in (left, right))
        return False

    def _narrow(self, e: Expr, op: str, other: Expr) -> None:
        (low, high), (least, most) = self.bounds(e), self.bounds(other)
        if op == "!=" and least == most:
            low, high = low + (low == least), high - (high == least)
        if op in ("<", "<=", "=="):
            high = min(high, most - (op == "<"))
        if op in (">", ">=", "=="):
            low = max(low, least + (op == ">"))
        if not isinstance(e, Num):
            self.known[e] = low, high

    def _derived(self, e: Expr) -> Bounds:
        if isinstance(e, Num):
            return e.value, e.value
        if is_condition(e):
            return 0, 1
        if not isinstance(e, Binary):
            return -_HUGE, _HUGE
        (a, b), (c, d) = self.bounds(e.left), self.bounds(e.right)
        largest = 1 << max(abs(a), abs(b), abs(c), abs(d)).bit_length()
        match e.op:
            case "+":
                return a + c, b + d
            case "-":
                return a - d, b - c
            case "*":
                return min(a * c, a * d, b * c, b * d), max(a * c, a * d, b * c, b * d)
            case "%" if c > 0:
                return 0, d - 1
            case "/" if c > 0:
                return min(a // c, a // d), max(b // c, b // d)
            case "&" if a >= 0 or c >= 0:
                return 0, min(high for low, high in ((a, b), (c, d)) if low >= 0)
            case "&" | "|" | "^" | ">>":
                return -largest * (min(a, c) < 0), largest - 1
        return -_HUGE, _HUGE


def _product(a: Expr, b: Expr) -> Expr:
    return _operation("*", a, b)


def _operation(op: str, a: Expr, b: Expr) -> Expr:
    if isinstance(a, Num) and isinstance(b, Num):
        return Num(constant_value(Binary(op, a, b)) or 0)
    if op in ("+", "*") and isinstance(a, Num) and (op == "+" or a.value in (0, 1)):
        a, b = b, a
    if op in ("+", "-") and isinstance(b, Num):
        return plus(a, b.value if op == "+" else -b.value)
    if op in ("*", "/") and b == Num(1):
        return a
    return b if op == "*" and b == Num(0) else Binary(op, a, b)
