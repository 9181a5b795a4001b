"""Integer expressions, shared by specifications, programs and annotations.

Every value is an unbounded integer. A comparison or a connective gives 0 or 1, and any
value other than 0 counts as true. `/` and `%` round down, and give 0 and the dividend
for a divisor of 0, as Coq's `Z.div` and `Z.modulo` do.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Num:
    value: int


@dataclass(frozen=True)
class Var:
    name: str


@dataclass(frozen=True)
class Unary:
    op: str  # "-" or "not"
    operand: Expr


@dataclass(frozen=True)
class Binary:
    op: str  # a key of BINARY
    left: Expr
    right: Expr


Expr = Num | Var | Unary | Binary

TRUE, FALSE = Num(1), Num(0)
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
CONNECTIVES = ("and", "or")
OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}

BINARY: Mapping[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else a,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda a, b: a << b if b >= 0 else a >> -b,
    ">>": lambda a, b: a >> b if b >= 0 else a << -b,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
}

_LEVELS = [("or",), ("and",), ("not",), COMPARISONS, ("|",), ("^",), ("&",), ("<<", ">>")]
_LEVELS += [("+", "-"), ("*", "/", "%")]
PRECEDENCE = {op: level for level, ops in enumerate(_LEVELS) for op in ops}


def evaluate(e: Expr, values: Mapping[str, int]) -> int:
    return interpret(e, values, lambda op, x, y: int(BINARY[op](x, y)))


def interpret(
    e: Expr, values: Mapping[str, T | int], apply: Callable[[str, T | int, T | int], T | int]
) -> T | int:
    """As `evaluate`, over values of another kind; `apply` gives the binary operators."""
    match e:
        case Num(value):
            return value
        case Var(name):
            return values[name]
        case Unary(op, operand):
            return apply("-" if op == "-" else "==", 0, interpret(operand, values, apply))
        case Binary(op, left, right):
            return apply(op, interpret(left, values, apply), interpret(right, values, apply))


def variables(e: Expr) -> frozenset[str]:
    match e:
        case Num():
            return frozenset()
        case Var(name):
            return frozenset({name})
        case Unary(_, operand):
            return variables(operand)
        case Binary(_, left, right):
            return variables(left) | variables(right)


def substitute(e: Expr, values: Mapping[str, Expr]) -> Expr:
    match e:
        case Num():
            return e
        case Var(name):
            return values.get(name, e)
        case Unary(op, operand):
            return Unary(op, substitute(operand, values))
        case Binary(op, left, right):
            return Binary(op, substitute(left, values), substitute(right, values))


def is_condition(e: Expr) -> bool:
    """Whether the outermost operator gives a truth value."""
    match e:
        case Unary("not", _):
            return True
        case Binary(op, _, _):
            return op in COMPARISONS or op in CONNECTIVES
    return False


def negate(e: Expr) -> Expr:
    return Unary("not", e)


def opposite(e: Expr) -> Expr:
    """The negation; that of a comparison is a comparison."""
    if isinstance(e, Binary) and e.op in OPPOSITE:
        return Binary(OPPOSITE[e.op], e.left, e.right)
    return negate(e)


def conjoin(parts: Iterable[Expr]) -> Expr:
    return _join("and", TRUE, parts)


def disjoin(parts: Iterable[Expr]) -> Expr:
    return _join("or", FALSE, parts)


def _join(op: str, unit: Expr, parts: Iterable[Expr]) -> Expr:
    kept = [part for part in parts if part != unit]
    return reduce(lambda left, right: Binary(op, left, right), kept or [unit])


def show(e: Expr, level: int = 0) -> str:
    """Source text, in parentheses if its operator binds less tightly than `level`."""
    match e:
        case Num(value):
            return str(value)
        case Var(name):
            return name
        case Unary("-", operand):
            return f"-{show(operand, len(_LEVELS))}"
        case Unary(op, operand):
            own = PRECEDENCE[op]
            text = f"not {show(operand, own)}"
        case Binary(op, left, right):
            own = PRECEDENCE[op]
            text = f"{show(left, own + (op in COMPARISONS))} {op} {show(right, own + 1)}"
    return f"({text})" if own < level else text
