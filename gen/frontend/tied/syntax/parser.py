"""From text to surface declarations, with as many syntax errors as one run can find."""

from __future__ import annotations

from dataclasses import dataclass, replace

from lark import Token, Tree, UnexpectedToken

from gen.base.diagnostics import Diagnostics
from gen.base.source import Source
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.builder import build
from gen.frontend.tied.syntax.errors import BRACKETS, explain
from gen.frontend.tied.syntax.lexer import (
    DECLARATIONS,
    SOFT_KEYWORDS,
    Chunk,
    chunks,
    grammar,
    span_of,
)
from gen.ir.limits import MAX_NESTING, MAX_OPERATORS, MAX_TOKENS

_BOUNDARIES = (";", "in")


@dataclass(frozen=True)
class _Stuck:
    index: int  # of the token that does not fit; the number of tokens at their end
    expected: frozenset[str]


def parse_declarations(source: Source, diagnostics: Diagnostics) -> list[s.Declaration]:
    found = (_declaration(chunk, source, diagnostics) for chunk in chunks(source, diagnostics))
    return list(filter(None, found))


def _declaration(chunk: Chunk, source: Source, diagnostics: Diagnostics) -> s.Declaration | None:
    tree = _parse_recovering(chunk.tokens, source, diagnostics)
    if tree is not None and _within_limits(tree, source, diagnostics):
        declaration = build(tree, source, diagnostics)
        if isinstance(declaration, s.Function):
            return replace(declaration, comment=chunk.comment)
        return declaration
    if chunk.tokens[0] in DECLARATIONS and len(chunk.tokens) > 1:
        span = span_of(source, chunk.tokens[1])
        return s.Unreadable(span, s.Name(span, str(chunk.tokens[1])))
    return None


def _parse_recovering(
    tokens: list[Token], source: Source, diagnostics: Diagnostics
) -> Tree[Token] | None:
    """After an error, blanks out the statement around it and reads the declaration again."""
    blank = -2
    # Each attempt starts over, so a huge declaration gets few of them.
    for _ in range(max(1, MAX_TOKENS // len(tokens))):
        outcome = _parse(tokens)
        if not isinstance(outcome, _Stuck):
            return outcome
        if outcome.index <= blank + 1:
            break
        fault = explain(source, tokens, outcome.index, outcome.expected)
        diagnostics.error(fault.span, fault.message)
        extent = _statement_around(tokens, outcome.index)
        if extent is None:
            break
        start, end = extent
        stand_in = _stand_in(tokens[start : end + 1])
        tokens, blank = [*tokens[:start], *stand_in, *tokens[end:]], start + len(stand_in) - 1
    return None


def _parse(tokens: list[Token]) -> Tree[Token] | _Stuck:
    parser = grammar().parse_interactive()
    fed: list[Token] = []
    for index, token in enumerate([*tokens, Token.new_borrow_pos("$END", "", tokens[-1])]):
        if token in SOFT_KEYWORDS and token.type not in parser.choices():  # type: ignore[no-untyped-call]
            token = token.update("NAME")
        try:
            result: Tree[Token] = parser.feed_token(token)
        except UnexpectedToken:
            return _Stuck(index, _acceptable(fed))
        fed.append(token)
    return result


def _acceptable(tokens: list[Token]) -> frozenset[str]:
    """What can follow. The failed parser cannot tell: it has reduced on the wrong token."""
    parser = grammar().parse_interactive()
    for token in tokens:
        parser.feed_token(token)
    return frozenset(parser.accepts())  # type: ignore[no-untyped-call]


def _statement_around(tokens: list[Token], index: int) -> tuple[int, int] | None:
    if tokens[0] != "fn" or index == len(tokens):
        return None
    start = index
    while start > 0 and tokens[start - 1] not in (*_BOUNDARIES, "{"):
        start -= 1
    if start == 0:
        return None
    depth = 0
    for end in range(start, len(tokens)):
        sign = tokens[end][:1]
        depth += (sign in BRACKETS) - (sign in BRACKETS.values())
        if end >= index and (depth < 0 or (depth == 0 and tokens[end] in _BOUNDARIES)):
            return start, end
    return None


def _stand_in(statement: list[Token]) -> list[Token]:
    """A `let` keeps its name bound, so that the uses of the name raise no more errors."""
    first = statement[0]
    invalid = Token.new_borrow_pos("INVALID", "", first)
    if first != "let":
        return [invalid]
    names = [token for token in statement[1:3] if token.type == "NAME"]
    name = names[0] if names else first.update("NAME", "_")
    return [
        first,
        *(x for x in statement[1:2] if x.type == "MUT"),
        name,
        first.update("EQUALS", "="),
        invalid,
    ]


def _within_limits(tree: Tree[Token], source: Source, diagnostics: Diagnostics) -> bool:
    pending = [(tree, 0, 0)]
    while pending:
        node, depth, operators = pending.pop()
        children = [child for child in node.children if isinstance(child, Tree)]
        if node.data in ("expression", "formula"):
            operators += sum(child.data in ("infix", "prefix", "portion") for child in children)
        elif node.data == "binders":
            operators += len(children)
        elif node.data not in ("name", "number", "commands", "arguments", "binding"):
            depth += 1
        if depth > MAX_NESTING or operators > MAX_OPERATORS:
            message = f"this is nested more deeply than the limit of {MAX_NESTING} levels"
            if operators > MAX_OPERATORS:
                message = f"this has more operators than the limit of {MAX_OPERATORS}"
            meta = tree.meta if node.meta.empty else node.meta
            diagnostics.error(source.span(meta.line, meta.column), message)
            return False
        pending += [(child, depth, operators) for child in children]
    return True
