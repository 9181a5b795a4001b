"""Parsing the one-line expressions of a specification, with positions."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import lark

from gen.base.grammars import lalr_parser

MAX_LENGTH = 4000
MAX_DEPTH = 100
MAX_BITS = 256

_SPELLINGS = {
    "implies": "=> ==> -> → ⇒",
    "or": "|| ∨",
    "and": "&& ∧",
    "not": "! ¬",
    "in": "∈",
    "==": "=",
    "!=": "≠",
    "<=": "≤ ⩽",
    ">=": "≥ ⩾",
    "-": "−",
    "*": "∗ × ·",
    "%": "mod",
}
_OPERATORS = {other: op for op, others in _SPELLINGS.items() for other in others.split()}
_NUMBER = re.compile(r"[0-9]+|0x[0-9a-f]+|0o[0-7]+|0b[01]+")


@dataclass(frozen=True)
class Number:
    offset: int
    value: int


@dataclass(frozen=True)
class Name:
    offset: int
    name: str


@dataclass(frozen=True)
class Call:
    offset: int
    name: str
    arguments: tuple[Term, ...]


@dataclass(frozen=True)
class Operator:
    """`op` is in its ASCII spelling, and `offset` is where it stands."""

    offset: int
    op: str
    operands: tuple[Term, ...]


Term = Number | Name | Call | Operator


class TermError(ValueError):
    """What is wrong at `offset` in the text of an expression."""

    def __init__(self, offset: int, message: str) -> None:
        super().__init__(message)
        self.offset = offset


def parse_term(text: str) -> Term:
    if len(text) > MAX_LENGTH:
        raise TermError(0, f"this expression is longer than the limit of {MAX_LENGTH} characters")
    try:
        return _term(_parser().parse(text), 0)
    except lark.UnexpectedCharacters as error:
        raise TermError(error.pos_in_stream or 0, f"unexpected character {error.char!r}") from None
    except lark.UnexpectedToken as error:
        if error.token.type != "$END":
            raise TermError(error.token.start_pos or 0, f"unexpected `{error.token}`") from None
        unclosed = text.count("(") > text.count(")")
        message = "a `)` is missing" if unclosed else "the expression ends too early"
        raise TermError(len(text), message) from None


@cache
def _parser() -> lark.Lark:
    return lalr_parser(Path(__file__).with_name("expr.lark"))


def _term(tree: lark.ParseTree, depth: int) -> Term:
    tokens = [child for child in tree.children if isinstance(child, lark.Token)]
    offset = tokens[0].start_pos or 0
    if depth > MAX_DEPTH:
        raise TermError(offset, f"this expression is nested deeper than the limit of {MAX_DEPTH}")
    # A chain of comparisons becomes a conjunction as deep as the chain is long.
    below = depth + len(tokens)
    terms = tuple(_term(child, below) for child in tree.children if isinstance(child, lark.Tree))
    match tree.data:
        case "number":
            return Number(offset, _number(tokens[0], offset))
        case "name":
            return Name(offset, str(tokens[0]))
        case "call":
            return Call(offset, str(tokens[0]), terms)
    result = _operator(tokens[0], terms[:2])
    for index, token in enumerate(tokens[1:], 1):
        link = _operator(token, terms[index : index + 2])
        result = Operator(link.offset, "and", (result, link))
    return result


def _operator(token: lark.Token, operands: tuple[Term, ...]) -> Operator:
    return Operator(token.start_pos or 0, _OPERATORS.get(token, str(token)), operands)


def _number(text: str, offset: int) -> int:
    digits = text.lower().replace("_", "")
    if not _NUMBER.fullmatch(digits):
        raise TermError(offset, f"`{text}` is not an integer")
    return within_limit(int(digits, 10 if digits.isdigit() else 0), offset)


def within_limit(value: int, offset: int) -> int:
    if value.bit_length() > MAX_BITS:
        raise TermError(offset, f"this number is larger than the limit of {MAX_BITS} bits")
    return value
