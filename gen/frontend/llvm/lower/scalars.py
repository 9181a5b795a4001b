"""LLVM's operations on scalars, as terms over unsigned integers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from gen.frontend.llvm.syntax.types import Type
from gen.ir.flat import floats
from gen.ir.flat.values import Term, Undefined, Value, apply

_WRAPPING = {"add": "+", "sub": "-", "mul": "*"}
_EXACT = {"udiv": "/", "urem": "%", "and": "&", "or": "|", "xor": "^", "lshr": ">>"}
_RELATIONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_OUTCOMES = {"l": floats.LESS, "e": floats.EQUAL, "g": floats.GREATER}


class Unmodelled(Exception):
    """Its argument says what, such as "inline assembly"."""


def term(op: str, left: Value, right: Value) -> Value:
    """Folds constants, but leaves the use of what is not initialised for the search to find."""
    if isinstance(left, int) and isinstance(right, int):
        return apply(op, left, right)
    if right == 0 and op in ("+", "-", "|", "^", "<<", ">>", "offset"):
        return left
    if (left == 0 and op in ("+", "|")) or (left == 1 and op == "*"):
        return right
    match op, left, right:
        case "offset", Term("offset", base, int(first)), int(second):
            return term(op, base, first + second)
    return Term(op, left, right)


def ones(bits: int) -> int:
    return (1 << bits) - 1


def wrap(value: Value, bits: int) -> Value:
    return term("&", value, ones(bits))


def signed(value: Value, bits: int) -> Value:
    return term("signed", value, bits)


def undefined(kind: Type) -> list[Value]:
    return [Undefined(ones(leaf.bits)) for _, leaf in kind.leaves]


def real(name: str, bits: int, left: Value, right: Value = 0) -> Value:
    if bits not in (32, 64):
        raise Unmodelled(f"arithmetic on floats of {bits} bits")
    return term(f"{name}{bits}", left, right)


def binary(opcode: str, bits: int, a: Value, b: Value) -> Value:
    """A shift by the width or more is poison, for which any value will do."""
    if opcode in _EXACT:
        return term(_EXACT[opcode], a, b)
    if opcode in _WRAPPING:
        return wrap(term(_WRAPPING[opcode], a, b), bits)
    match opcode:
        case "shl":
            return wrap(term("<<", a, term("min", b, bits)), bits)
        case "ashr":
            return wrap(term(">>", signed(a, bits), b), bits)
        case "sdiv" | "srem":
            op = "quot" if opcode == "sdiv" else "rem"
            return wrap(term(op, signed(a, bits), signed(b, bits)), bits)
    return real(opcode, bits, a, b)


def compare(predicate: str, kind: Type, a: Value, b: Value) -> Value:
    if kind.kind == "float":
        return term("!=", term("&", real("fcmp", kind.bits, a, b), _outcomes(predicate)), 0)
    if predicate[0] == "s":
        a, b = signed(a, kind.bits), signed(b, kind.bits)
    return term(_RELATIONS[predicate[-2:]], a, b)


def _outcomes(predicate: str) -> int:
    ordered = sum(_OUTCOMES.values())
    special = {"false": 0, "ord": ordered, "uno": floats.UNORDERED, "true": -1}
    if predicate in special:
        return special[predicate]
    letters = "lg" if predicate[1:] == "ne" else predicate[1:]
    unordered = floats.UNORDERED if predicate[0] == "u" else 0
    return unordered + sum(_OUTCOMES.get(letter, 0) for letter in letters)


def cast(opcode: str, old: int, new: int, value: Value) -> Value:
    """From one number of bits to another."""
    match opcode:
        case "sext":
            return wrap(signed(value, old), new)
        case "fptrunc" | "fpext" if new in (32, 64):
            return real("resize", old, value, new)
        case "fptrunc" | "fpext":
            return real("resize", new, value)
        case "fptoui" | "fptosi":
            return real("integer", old, value, new if opcode == "fptoui" else -new)
        case "uitofp" | "sitofp":
            return real("float", new, value if opcode == "uitofp" else signed(value, old))
    return wrap(value, new) if new < old else value


def regroup(values: Sequence[Value], old: int, new: int) -> list[Value]:
    """The same bits, in lanes of another width."""
    if old == new:
        return list(values)
    lanes = (term("<<", value, old * index) for index, value in enumerate(values))
    whole = reduce(lambda low, high: term("|", low, high), lanes)
    return [wrap(term(">>", whole, start), new) for start in range(0, old * len(values), new)]


def element_address(element: Type, base: Value, indices: Sequence[tuple[Value, int]]) -> Value:
    """`getelementptr`. Each index comes with its width."""
    distance: Value = 0
    for position, (index, bits) in enumerate(indices):
        if position and element.kind == "struct":
            assert isinstance(index, int)
            step: Value
            step, element = element.member(index)
        else:
            element = element.members[0] if position else element
            step = term("*", element.size, signed(index, bits))
        distance = term("+", distance, step)
    return term("offset", base, distance)
