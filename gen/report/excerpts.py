"""Excerpts of input files and of Coq, cut and coloured for the page."""

from __future__ import annotations

from dataclasses import dataclass

from pygments import token
from pygments.lexer import Lexer, RegexLexer, words
from pygments.lexers import get_lexer_by_name

from gen.base.source import Span

_MAX_LINES = 60
_LANGUAGES = {"v": "coq", "yaml": "yaml", "yml": "yaml", "rs": "rust", "c": "c", "h": "c"}
_KINDS = {
    token.Comment: "comment",
    token.Keyword: "keyword",
    token.Name.Tag: "keyword",
    token.Name.Builtin: "builtin",
    token.Number: "number",
    token.String: "number",
}


@dataclass(frozen=True)
class Line:
    number: int
    pieces: tuple[tuple[str, str], ...]  # each a kind and its text
    marked: bool = False


class _TiedLexer(RegexLexer):
    _KEYWORDS = (
        "and at const do else ensures exists fn for given have if in invariant let not of or "
        "pred protocol reads requires shares then while with"
    )
    tokens = {
        "root": [
            (r"//.*", token.Comment),
            (words(_KEYWORDS.split(), suffix=r"\b"), token.Keyword),
            (r"(\w+_(rlx|acq|rel|acqrel|atomic)|cons|free|fork|assert)\b", token.Name.Builtin),
            (r"\d\w*", token.Number),
            (r"(?s)\w+|.", token.Text),
        ]
    }


def coq(text: str) -> list[Line]:
    return _lines(text, get_lexer_by_name("coq", stripnl=False), 1)


def declaration(span: Span, marked: Span | None = None) -> list[Line]:
    """The declaration that starts at `span`: its line and the deeper ones that follow."""
    lines = span.source.lines
    end = span.line
    while end < len(lines) and _continues(lines[span.line - 1], lines[end]):
        end += 1
    end = min(max(end, span.end_line), span.line + _MAX_LINES)
    while end > span.line and not lines[end - 1].strip():
        end -= 1
    return _excerpt(span, span.line, end, marked)


def around(span: Span) -> list[Line]:
    return _excerpt(span, max(span.line - 3, 1), span.line + 2, span)


def _continues(first: str, line: str) -> bool:
    text = line.lstrip()
    depth = (len(line) - len(text)) - (len(first) - len(first.lstrip()))
    return not text or depth > 0 or (depth == 0 and text[0] in "{}")


def _excerpt(span: Span, first: int, last: int, marked: Span | None) -> list[Line]:
    source = span.source
    lines = source.lines[first - 1 : last]
    margin = min((len(line) - len(line.lstrip()) for line in lines if line.strip()), default=0)
    language = _LANGUAGES.get(source.path.rpartition(".")[2])
    lexer = get_lexer_by_name(language, stripnl=False) if language else _TiedLexer(stripnl=False)
    text = "\n".join(line[margin:] for line in lines)
    return _lines(text, lexer, first, marked.line if marked and marked.source == source else 0)


def _lines(text: str, lexer: Lexer, first: int, marked: int = 0) -> list[Line]:
    rows: list[list[tuple[str, str]]] = [[]]
    for kind, value in lexer.get_tokens(text):
        name = next((name for known, name in _KINDS.items() if kind[: len(known)] == known), "")
        head, *rest = value.split("\n")
        rows[-1].append((name, head))
        rows += [[(name, piece)] for piece in rest]
    return [Line(n, tuple(row), n == marked) for n, row in enumerate(rows[:-1], first)]
