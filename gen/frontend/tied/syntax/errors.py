"""Saying in the user's terms why a token does not fit."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from lark import Token

from gen.base.diagnostics import Diagnostic, suggestion
from gen.base.source import Source
from gen.frontend.tied.syntax.lexer import DECLARATIONS, grammar, span_of

BRACKETS = {"(": ")", "[": "]", "{": "}"}

_FOREIGN_SIGNS = {
    "->": "there is no `->`: points-to is `|->`, and a function needs no result type",
    "=>": "there is no `=>`: write `if c then A`",
    "++": "there is no `++`: write `+= 1`",
}

_WORTH_NAMING = ("then", "do", "in", "at", "shares", "invariant", "else", "while")
_WORTH_NAMING_IN_HEADERS = ("given", "requires", "reads", "ensures")
_SIGNS = ("..", ".", ":", "=", ";", ",", "{")


def explain(
    source: Source, tokens: Sequence[Token], index: int, expected: frozenset[str]
) -> Diagnostic:
    """`expected` holds the grammar's names of the tokens that could stand at `index`."""
    opener = _innermost_open(tokens[:index])
    if index == len(tokens):
        if opener is not None:
            return Diagnostic(span_of(source, opener), f"this `{opener}` is never closed")
        end = span_of(source, tokens[-1])
        where = source.span(end.end_line, end.end_column)
        return Diagnostic(
            where, f"the declaration ends too early; expected {_wanted(expected, None)}"
        )
    token = tokens[index]
    span = span_of(source, token)
    if token.type == "STRAY":
        shown = f"`{token}`" if token.isprintable() else f"U+{ord(token):04X}"
        hint = "; a comment starts with `//`" if token == "#" else ""
        hint = "; names are in ASCII" if token.isalpha() else hint
        return Diagnostic(span, f"unexpected character {shown}{hint}")
    if token.type == "PATH":
        return Diagnostic(span, "unexpected text in quotes; only `import` takes one")
    if tokens[0] == "import" and index == 1:
        return Diagnostic(span, 'expected a path in quotes, as in `import "lock.tied"`')
    if index == 0:
        message = "expected a declaration: `fn`, `pred`, `protocol`, `struct` or `const`"
        return Diagnostic(span, message + suggestion(token, DECLARATIONS))
    if tokens[index - 1] == "mut" and token.type == "NAME":
        message = f"only a `let` can be `mut`; write `let mut {token} = {token}` in the body"
        return Diagnostic(span_of(source, tokens[index - 1]), message)
    for first, second in pairwise(tokens[index - 1 : index + 2]):
        if first + second in _FOREIGN_SIGNS and first.end_pos == second.start_pos:
            return Diagnostic(span_of(source, first), _FOREIGN_SIGNS[first + second])
    if token == "*" and tokens[0] == "fn" and "FORK" in expected:
        return Diagnostic(span, "the cell at `a` is written `[a]`, not `*a`")
    if token[:1] in BRACKETS.values() and (opener is None or BRACKETS[opener] != token[0]):
        if opener is None:
            return Diagnostic(span, f"this `{token}` closes nothing")
        message = f"expected `{BRACKETS[opener]}` for the `{opener}` of line {opener.line}"
        return Diagnostic(span, f"{message}, found `{token}`")
    if "$END" in expected and opener is None and token.column == 1:
        return explain(source, tokens[index:], 0, expected)
    found = f"the keyword `{token}`" if token.isalpha() and token.type != "NAME" else f"`{token}`"
    keywords = [word for word in _spellings(expected) if word.isalpha()]
    hint = suggestion(token, keywords) if token.type == "NAME" and len(token) > 2 else ""
    return Diagnostic(span, f"expected {_wanted(expected, tokens[:index])}, found {found}{hint}")


def _innermost_open(tokens: Sequence[Token]) -> Token | None:
    stack = []
    for token in tokens:
        if token in BRACKETS:
            stack.append(token)
        elif stack and token[:1] == BRACKETS[stack[-1]]:
            stack.pop()
    return stack[-1] if stack else None


def _spellings(expected: frozenset[str]) -> set[str]:
    patterns = (t.pattern for t in grammar().terminals if t.name in expected)
    return {pattern.value for pattern in patterns if pattern.type == "str"}


def _wanted(expected: frozenset[str], before: Sequence[Token] | None) -> str:
    if "NUMBER" in expected:
        return "an assertion or an expression" if "EXISTS" in expected else "an expression"
    if "NAME" in expected:
        return "a name"
    spellings = _spellings(expected)
    if "SIGN" in expected:
        spellings -= {"=", "."}
    words = [w for w in (*_WORTH_NAMING_IN_HEADERS, *_WORTH_NAMING, *_SIGNS) if w in spellings]
    opener = _innermost_open(before or ())
    if opener is not None and (BRACKETS[opener] in spellings or "CLOSE" in expected):
        words.append(BRACKETS[opener])
    quoted = [f"`{word}`" for word in words or sorted(spellings)] or ["a new declaration"]
    return " or ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))
