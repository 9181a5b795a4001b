"""Expressions as SMT-LIB terms, and z3's answers as Python values."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias
from urllib.parse import quote

import sexpdata

from gen.ir.arithmetic import constant_value
from gen.ir.expr import CONNECTIVES, Binary, Expr, Num, Unary, Var, is_condition
from gen.solver.bits import linear

SExpr: TypeAlias = "int | str | list[SExpr]"

_OPAQUE = {"&": "int.and", "|": "int.or", "^": "int.xor", "<<": "int.shl", ">>": "int.shr"}
_RELATIONS = {"==": "=", "!=": "distinct"}

PRELUDE = """\
(define-fun int.div ((a Int) (b Int)) Int (ite (= b 0) 0 (ite (> b 0) (div a b) (div (- a) (- b)))))
(define-fun int.mod ((a Int) (b Int)) Int (- a (* b (int.div a b))))
""" + "".join(f"(declare-fun {name} (Int Int) Int)\n" for name in _OPAQUE.values())
"""Needed only where a divisor, a shift or both operands of a bitwise operator are not constant."""


def symbol(name: str) -> str:
    """Any name as a symbol that is neither reserved nor another name's."""
    return "$" + quote(name, safe="")


def declarations(names: Iterable[str]) -> str:
    return "".join(f"(declare-const {symbol(name)} Int)\n" for name in names)


def numeral(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def integer(e: Expr) -> str:
    """A term of sort Int."""
    match e:
        case Num(value):
            return numeral(value)
        case Var(name):
            return symbol(name)
        case _ if is_condition(e):
            return f"(ite {formula(e)} 1 0)"
        case Unary(_, operand):
            return f"(- {integer(operand)})"
        case Binary("/" | "%" as op, left, right):
            return _division("div" if op == "/" else "mod", left, right)
        case Binary(op, left, right) if op in _OPAQUE:
            if (value_of_all := constant_value(e)) is not None:
                return numeral(value_of_all)
            if (exact := _bitwise(op, left, right)) is not None:
                return exact
            return f"({_OPAQUE[op]} {integer(left)} {integer(right)})"
        case Binary(op, left, right):
            return f"({op} {integer(left)} {integer(right)})"


def _bitwise(op: str, left: Expr, right: Expr) -> str | None:
    """A mask repeats its operand, so a compound one is named: nested masks stay small."""
    if op in ("&", "|", "^") and constant_value(right) is None:
        left, right = right, left
    operand = left if isinstance(left, Var) else Var("the operand")
    if (exact := linear(op, operand, right)) is None:
        return None
    text = integer(exact)
    return text if operand is left else f"(let (({integer(operand)} {integer(left)})) {text})"


def _division(function: str, left: Expr, right: Expr) -> str:
    # SMT-LIB rounds so that the remainder is never negative: down only for a positive divisor.
    divisor = constant_value(right)
    if divisor is None:
        return f"(int.{function} {integer(left)} {integer(right)})"
    if divisor == 0:
        return "0" if function == "div" else integer(left)
    if divisor > 0:
        return f"({function} {integer(left)} {divisor})"
    mirrored = f"({function} (- {integer(left)}) {-divisor})"
    return mirrored if function == "div" else f"(- {mirrored})"


def formula(e: Expr) -> str:
    """A term of sort Bool: `e` is not 0."""
    match e:
        case Num(value):
            return "true" if value else "false"
        case Unary("not", operand):
            return f"(not {formula(operand)})"
        case Binary(op, _, _) if op in CONNECTIVES:
            return f"({op} {' '.join(map(formula, operands(op, e)))})"
        case Binary(op, left, right) if is_condition(e):
            return f"({_RELATIONS.get(op, op)} {integer(left)} {integer(right)})"
    return f"(distinct {integer(e)} 0)"


def operands(op: str, e: Expr) -> list[Expr]:
    """The leaves of a tree of `op`, from left to right. It may be deeper than Python's stack."""
    leaves, pending = [], [e]
    while pending:
        part = pending.pop()
        if isinstance(part, Binary) and part.op == op:
            pending += [part.right, part.left]
        else:
            leaves.append(part)
    return leaves


def read(text: str) -> list[SExpr]:
    """The S-expressions of `text`, with symbols and strings as `str`; ValueError if malformed."""
    try:
        return [_plain(item) for item in sexpdata.parse(text, nil=None, true=None)]
    except Exception as error:  # sexpdata's errors have no common base
        raise ValueError(f"not an S-expression: {text[:80]!r}") from error


def _plain(item: object) -> SExpr:
    if isinstance(item, list):
        return [_plain(part) for part in item]
    return item if isinstance(item, int) else str(item)


def values(answers: list[SExpr]) -> list[int]:
    """The answer to `get-value`, with `true` as 1 and `false` as 0; none if it is malformed."""
    match answers:
        case [list(pairs)]:
            found = [_value(pair) for pair in pairs]
            return [] if None in found else [value for value in found if value is not None]
    return []


def _value(pair: SExpr) -> int | None:
    match pair:
        case [_, int(value)]:
            return value
        case [_, ["-", int(magnitude)]]:
            return -magnitude
        case [_, "true" | "false" as truth]:
            return int(truth == "true")
    return None
