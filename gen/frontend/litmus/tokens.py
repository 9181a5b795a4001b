"""The header and the tokens of a litmus test.

What `(*` means depends on where it stands: it opens a comment outside the threads, and is
nearly always a dereference inside them.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NoReturn

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.source import Source, Span

MAX_NESTING = 100
MAX_ERRORS = 100
_MAX_DIGITS = 40

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|\#[ \t]*include[^\n]*)
      | (?P<name>[A-Za-z_]\w*) | (?P<number>[0-9]\w*)
      | (?P<mark>/\*|/\\|\\/|<<=|>>=|=>|<>|<<|>>|\+\+|--|&&|\|\||[-+*/%&|^<>=!]=
                |[-+*/%&|^<>=!~?:;,(){}\[\]])""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"(0[xX][0-9a-fA-F]+|[0-9]+)[uUlL]{0,3}")
_HEADER = re.compile(r'\(\*|/\*|\{|//[^\n]*|"[^"\n]*"|^[ \t]*[A-Za-z][\w.-]*[ \t]*=[^\n]*', re.M)
_ML_BRACKET = re.compile(r"\(\*|\*\)")
_SYMBOLS = {"∧": "/\\", "∨": "\\/", "¬": "~", "≠": "!=", "≤": "<=", "≥": ">=", "∗": "*", "−": "-"}


@dataclass(frozen=True)
class Token:
    kind: str  # name, number, mark or end
    text: str
    span: Span

    def __str__(self) -> str:
        return "the end of the file" if self.kind == "end" else f"`{self.text}`"


class Misread(Exception):
    """An error that is already recorded; the parser goes on at the next statement."""


class Tokens:
    def __init__(self, source: Source, diagnostics: Diagnostics) -> None:
        self.source, self.diagnostics = source, diagnostics
        self._starts = [0, *(match.end() for match in re.finditer("\n", source.text))]
        self.test_name, start = self._header()
        self._tokens = list(self._scan(start))
        self.position = self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self.position + ahead, len(self._tokens) - 1)]

    def next(self) -> Token:
        token = self.peek()
        self.position += token.kind != "end"
        return token

    def at(self, *texts: str) -> bool:
        return self.peek().text in texts

    def accept(self, *texts: str) -> Token | None:
        return self.next() if self.at(*texts) else None

    def expect(self, text: str) -> Token:
        return self.accept(text) or self.unexpected(f"`{text}`")

    def name(self, what: str) -> Token:
        return self.next() if self.peek().kind == "name" else self.unexpected(what)

    def number(self) -> int:
        token = self.peek() if self.peek().kind == "number" else self.unexpected("a number")
        self.next()
        match = _NUMBER.fullmatch(token.text)
        if not match or len(token.text) > _MAX_DIGITS:
            self.fail(token.span, f"this is not a number of at most {_MAX_DIGITS} digits")
        return int(match[1], 16 if match[1][:2].lower() == "0x" else 10)

    def text_since(self, position: int) -> str:
        """The tokens read since then, with one space wherever the source has a gap."""
        out, last = [], None
        for token in self._tokens[position : self.position]:
            gap = last not in (None, (token.span.line, token.span.column))
            out.append(" " * gap + token.text)
            last = token.span.end_line, token.span.end_column
        return "".join(out)

    def error(self, span: Span, message: str, *notes: str) -> None:
        self.diagnostics.error(span, message, *notes)
        if len(self.diagnostics.items) >= MAX_ERRORS:
            self.diagnostics.error(span, f"giving up after {MAX_ERRORS} errors")
            self.diagnostics.raise_errors()

    def fail(self, span: Span, message: str, *notes: str) -> NoReturn:
        self.error(span, message, *notes)
        raise Misread

    def unexpected(self, wanted: str) -> NoReturn:
        self.fail(self.peek().span, f"expected {wanted}, but found {self.peek()}")

    def recover(self) -> None:
        """Skips the rest of a statement, but not the brace that closes its block."""
        depth = 0
        while self.peek().kind != "end" and (depth or not self.at("}")):
            text = self.next().text
            depth += (text == "{") - (text == "}")
            if not depth and text in (";", "}"):
                return

    def deepen(self) -> None:
        """Counts one level, until the enclosing `nested` ends."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            self._refuse(
                self.peek().span, f"this nests more deeply than the limit of {MAX_NESTING}"
            )

    @contextmanager
    def nested(self) -> Iterator[None]:
        depth = self._depth
        self.deepen()
        try:
            yield
        finally:
            self._depth = depth

    def _refuse(self, span: Span, message: str, *notes: str) -> NoReturn:
        errors = [d for d in self.diagnostics.items if d.severity == "error"]
        raise InputError(*errors, Diagnostic(span, message, notes=notes))

    def _span(self, offset: int, length: int = 1) -> Span:
        line = bisect_right(self._starts, offset)
        return self.source.span(line, offset - self._starts[line - 1] + 1, length)

    def _header(self) -> tuple[str, int]:
        """The test's name, and where its initial state begins. What lies between is free text."""
        text, offset = self.source.text, 0
        while lead := re.compile(r"\s+|//[^\n]*|(\(\*|/\*)").match(text, offset):
            offset = self._comment_end(offset) if lead[1] else lead.end()
        first = re.compile(r"(\w+)[ \t]+([^\s{]+)").match(text, offset)
        if not first:
            note = "a program's file name ends in .tied, and a specification's in .yaml"
            self._refuse(self._span(offset), "a litmus test begins with `C` and its name", note)
        if first[1] not in ("C", "C11", "CPP"):
            message = (
                f"unsupported: this is a test for `{first[1]}`, and only `C` tests can be read"
            )
            self._refuse(self._span(offset), message)
        offset = first.end()
        while (found := _HEADER.search(text, offset)) and found[0] != "{":
            offset = self._comment_end(found.start()) if found[0] in ("(*", "/*") else found.end()
        if not found:
            self._refuse(self._span(first.end()), "there is no initial state; an empty one is `{}`")
        return first[2].removesuffix(".litmus"), found.start()

    def _comment_end(self, start: int) -> int:
        text, depth = self.source.text, 1
        if text[start] == "/":
            if (end := text.find("*/", start + 2)) >= 0:
                return end + 2
        else:
            for bracket in _ML_BRACKET.finditer(text, start + 2):
                depth += 1 if bracket[0] == "(*" else -1
                if not depth:
                    return bracket.end()
        self._refuse(self._span(start), "this comment is never closed")

    def _scan(self, offset: int) -> Iterator[Token]:
        text, blocks, depth, last = self.source.text, 0, 0, ""
        while offset < len(text):
            inside = depth > 0 and blocks > 1
            remark = last in (";", "{", "}") and text[offset + 2 : offset + 3].isspace()
            match = _TOKEN.match(text, offset)
            if text.startswith("/*", offset) or (
                text.startswith("(*", offset) and (remark or not inside)
            ):
                offset = self._comment_end(offset)
                continue
            if match and match[0] == "<<" and not depth:
                break  # what follows is for typesetting
            if match is None and text[offset] == "#":
                self.error(self._span(offset), "unsupported: preprocessor directives")
                offset = text.find("\n", offset) % (len(text) + 1)
                continue
            word = match[0] if match else text[offset]
            if not match and word not in _SYMBOLS:
                self.error(self._span(offset), f"unexpected character {word!r}")
            elif (kind := match.lastgroup if match else "mark") != "skip":
                last = _SYMBOLS.get(word, word)
                blocks += last == "{" and not depth
                depth = max(depth + (last == "{") - (last == "}"), 0)
                yield Token(kind or "", last, self._span(offset, len(word)))
            offset += len(word)
        yield Token("end", "", self._span(len(text[:offset].rstrip())))
