"""Reading tokens and types from a line of IR, as LLVM prints it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from gen.frontend.llvm.syntax import types
from gen.frontend.llvm.syntax.types import Type

NAME = r'(?:"[^"]*"|[-\w$.]+)'
_TOKEN = re.compile(r'[%@c]?"[^"]*"|[%@!#]?[-+\w$.]+|\S')
_ESCAPE = re.compile(rb"\\([0-9A-Fa-f]{2}|\\)")
_CLOSING = {"(": ")", "[": "]", "{": "}", "<": ">"}
_SIMPLE = {
    **{name: types.floating(name) for name in types.FLOATS},
    **{f"i{bits}": types.integer(bits) for bits in (1, 8, 16, 32, 64)},
    **dict.fromkeys(("void", "metadata", "token", "label", "opaque"), types.VOID),
    "ptr": types.POINTER,
}


class Unreadable(Exception):
    """Valid IR of a kind that the model lacks."""


def unescape(text: str) -> bytes:
    data = text.encode("utf-8", "surrogateescape")
    return _ESCAPE.sub(lambda m: m[1] if m[1] == b"\\" else bytes([int(m[1], 16)]), data)


def unquote(name: str) -> str:
    if name[0] != '"':
        return name
    return unescape(name[1:-1]).decode("utf-8", "replace") if "\\" in name else name[1:-1]


def starts_type(token: str) -> bool:
    return token in _SIMPLE or token[0] in "%[{<" or (token[0] == "i" and token[1:].isdigit())


class Cursor:
    """`named` gives the types that depend on the module: its structs and its wide integers."""

    def __init__(self, line: str, named: Callable[[str], Type]) -> None:
        self._tokens: list[str] = [*_TOKEN.findall(line), "\n"]
        self._at, self._named = 0, named

    def peek(self, ahead: int = 0) -> str:
        return self._tokens[self._at + ahead]

    def take(self) -> str:
        token = self._tokens[self._at]
        if token == "\n":
            raise Unreadable
        self._at += 1
        return token

    def accept(self, token: str) -> bool:
        found = self._tokens[self._at] == token
        self._at += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise Unreadable

    def name(self) -> str:
        return unquote(self.take()[1:])

    def label(self) -> str:
        self.expect("label")
        return self.name()

    def skip(self) -> str:
        """A word with its arguments in parentheses, or a whole group in brackets."""
        token = self.take()
        if token in _CLOSING:
            while not self.accept(_CLOSING[token]):
                self.skip()
        elif self.peek() == "(":
            self.skip()
        return token

    def words(self) -> list[str]:
        """The flags and attributes before a type."""
        found = []
        while not starts_type(self.peek()):
            found.append(self.skip())
        return found

    def items(self, closing: str) -> Iterator[None]:
        """Stops at each item of a list with commas."""
        while not self.accept(closing):
            yield
            self.accept(",")

    def type(self) -> Type:
        token = self.take()
        if simple := _SIMPLE.get(token):
            if token == "ptr" and self.peek() == "addrspace":
                raise Unreadable
            return simple
        if token == "{":
            return types.struct(tuple(self.type() for _ in self.items("}")))
        if token == "<" and self.accept("{"):
            members = tuple(self.type() for _ in self.items("}"))
            self.expect(">")
            return types.struct(members, packed=True)
        if token in "[<" and self.peek().isdigit():
            count = int(self.take())
            self.expect("x")
            element = self.type()
            self.expect(_CLOSING[token])
            return (types.array if token == "[" else types.vector)(count, element)
        return self._named(token)
