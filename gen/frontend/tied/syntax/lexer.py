"""From text to the tokens of each declaration."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, pairwise
from pathlib import Path

from lark import Lark, Token

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.grammars import lalr_parser
from gen.base.source import Source, Span
from gen.ir.limits import MAX_TOKENS

DECLARATIONS = ("fn", "pred", "protocol", "const", "struct")
_CONTROL = ("return", "break", "continue", "loop")
"""These could stand where a name does, so they are names in a file that binds them."""

SOFT_KEYWORDS: tuple[str, ...]
SOFT_KEYWORDS = (*DECLARATIONS, *_CONTROL, "mut", "at", "of", "shares", "with", "given", "reads")
SOFT_KEYWORDS += ("import", "as", "ghost")
"""Words that are ordinary names wherever the grammar has no use for them."""

_STATEMENT_STARTS = {"let", "if", "while", "for", "fork", "assert", "have"}
_STATEMENT_STARTS |= {"true", "false", "not", "!", "(", "["}


@dataclass
class Chunk:
    """The tokens of one declaration, and the comment just above it."""

    comment: str
    tokens: list[Token] = field(default_factory=list)


@cache
def grammar() -> Lark:
    path = Path(__file__).with_name("grammar.lark")
    return lalr_parser(path, lexer="basic", propagate_positions=True)


def span_of(source: Source, token: Token) -> Span:
    line, column = token.line or 1, token.column or 1
    return Span(source, line, column, token.end_line or line, token.end_column or column)


def chunks(source: Source, diagnostics: Diagnostics) -> list[Chunk]:
    """Splitting first lets a syntax error in one declaration leave the others readable."""
    stream = (t for t in grammar().lex(source.text, dont_ignore=True) if t.type != "SPACE")
    tokens = list(islice(stream, MAX_TOKENS))
    if excess := next(stream, None):
        message = f"the file is longer than the limit of {MAX_TOKENS} words and signs; split it"
        raise InputError(Diagnostic(span_of(source, excess), message))
    found: list[Chunk] = []
    for index, token in enumerate(tokens):
        if token.type == "COMMENT":
            if token.startswith("/*") and not token[2:].endswith("*/"):
                diagnostics.error(span_of(source, token), "this comment is never closed")
            continue
        if not found or _starts_declaration(tokens, index):
            found.append(Chunk(_comment_above(tokens, index)))
        chunk = found[-1]
        if chunk.tokens and _separator_implied(chunk.tokens, token):
            chunk.tokens.append(Token.new_borrow_pos("SEMICOLON", ";", token))
        if token == "else" and chunk.tokens[-1:] == [";"]:
            chunk.tokens.pop()  # as C writes it
        chunk.tokens.append(token)
    bound = {word for chunk in found for word in _bound_words(chunk.tokens)}
    for chunk in found:
        chunk.tokens = [_in_context(chunk.tokens, i, bound) for i in range(len(chunk.tokens))]
    return found


def _bound_words(tokens: list[Token]) -> Iterator[str]:
    """The words of `_CONTROL` that a declaration uses as names."""
    in_body = False
    for before, token in pairwise(tokens):
        in_body |= tokens[0] == "fn" and token == "{"
        if token in _CONTROL and (not in_body or before in ("let", "for", "mut", "ghost")):
            yield token


def _in_context(tokens: list[Token], index: int, bound: set[str]) -> Token:
    token, after = tokens[index], tokens[index + 1 : index + 2]
    if token in bound or (token == "mut" and after == ["="]):
        return token.update("NAME")
    if token == "loop" and after not in (["{"], ["invariant"], ["do"]):
        return token.update("NAME")
    if token == "ghost" and not _starts_ghost(tokens[0], tokens[index + 1 : index + 3]):
        return token.update("NAME")
    # `x = y` is read as a comparison, of which a compound command cannot be a side.
    starts_statement = index > 1 and tokens[index - 2] in (";", "{", "then", "else", "do")
    compound = any(x in ("if", "loop", "while", "for") or x.type == "LABEL" for x in after)
    return token.update("ASSIGN") if token == "=" and starts_statement and compound else token


def _starts_ghost(first: Token, after: list[Token]) -> bool:
    if first == "fn" and after and after[0].type == "NAME":
        return True
    named = len(after) == 2 and (after[0].type == "NAME" or after[0] in SOFT_KEYWORDS)
    return named and after[1] in ("(", ".", "=")


def _starts_declaration(tokens: list[Token], index: int) -> bool:
    if tokens[index] not in (*DECLARATIONS, "import") or index + 1 == len(tokens):
        return False
    after = tokens[index + 1]
    if tokens[index] == "import":
        return after.type == "PATH"
    return after.type == "NAME" or (after in SOFT_KEYWORDS and after != "of")


def _separator_implied(before: list[Token], token: Token) -> bool:
    """No `;` is needed after `}`, nor before a protocol's clause that opens with `(`."""
    last = before[-1]
    if before[0] == "protocol":
        return token == "(" and last.type == "NAME" and last.line != token.line and len(before) > 2
    if last != "}":
        return False
    starts_operand = token.type in ("NAME", "NUMBER", "LABEL") or token in SOFT_KEYWORDS
    on_new_line = token in ("{", "-") and last.line != token.line
    return starts_operand or on_new_line or token in _STATEMENT_STARTS


def _comment_above(tokens: list[Token], index: int) -> str:
    first = index
    while first > 0 and tokens[first - 1].type == "COMMENT":
        comment = tokens[first - 1]
        trails_code = first > 1 and tokens[first - 2].end_line == comment.line
        if trails_code or (comment.end_line or 0) + 1 < (tokens[first].line or 0):
            break
        first -= 1
    lines = (line for comment in tokens[first:index] for line in comment.split("\n"))
    bare = (re.sub(r"^\s*(//+|/\*+|\*(?!/))", "", line).removesuffix("*/") for line in lines)
    return "\n".join(line.strip() for line in bare).strip()
