"""Reading the shapes that YAML nodes should have. A wrong one is reported, and reading goes on."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from gen.base.diagnostics import Diagnostics, suggestion
from gen.base.source import Span
from gen.frontend.yaml.document import Entry, Node, Scalar, Sequence, Table, is_null
from gen.frontend.yaml.expr_parser import Term, TermError, parse_term
from gen.frontend.yaml.keys import EXTENSION, Keys
from gen.solver import Session

MAX_NAME = 64
MAX_ITEMS = 256

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

T = TypeVar("T")
Choice = TypeVar("Choice", bound=str)


def listing(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for an unknown name: the closest known one, or else all of them."""
    names = list(known)
    name = name if len(name) <= MAX_NAME else name[:MAX_NAME] + "..."
    tail = suggestion(name, names) or suggestion(name.lower(), names)
    if not tail and names:
        tail = f"; expected {'one of ' * (len(names) > 1)}{listing(names)}"
    return f"unknown {what} `{name}`{tail}"


@dataclass(frozen=True)
class Reader:
    """Each method takes None for a key that is left out."""

    diagnostics: Diagnostics
    solver: Session
    format: int = 1

    def error(self, span: Span, message: str, *notes: str) -> None:
        self.diagnostics.error(span, message, *notes)

    def needs_format_2(self, span: Span, what: str) -> None:
        if self.format == 1:
            self.error(span, f"{what} needs `format: 2`")

    @property
    def errors(self) -> int:
        return len(self.diagnostics.items)

    def entries(self, node: Node | None, wanted: str) -> Mapping[str, Entry]:
        if isinstance(node, Table):
            return node.entries if self._few(node, len(node.entries)) else {}
        if node and not is_null(node):
            self.error(node.span, f"expected {wanted}")
        return {}

    def items(self, node: Node | None) -> tuple[Node, ...]:
        """A single item may stand without its list."""
        if isinstance(node, Sequence):
            return node.items if self._few(node, len(node.items)) else ()
        return () if node is None or is_null(node) else (node,)

    def fields(self, node: Node, keys: Keys, owner: Span) -> dict[str, Node]:
        """A misspelt key stands in for the one it suggests, so that it gives one error."""
        before, keys = self.errors, keys.of_format(self.format)
        entries = self.entries(node, f"{keys.what}: a mapping with keys from {listing(keys.all)}")
        if self.errors > before:
            return {}
        found = {key: entry.value for key, entry in entries.items() if key in keys.all}
        for key, entry in entries.items():
            if key in keys.all or key.startswith(EXTENSION):
                continue
            if key in keys.later:
                self.needs_format_2(entry.key.span, f"the key `{key}`")
                found[key] = entry.value
                continue
            if key.count(")") > key.count("("):
                self.error(entry.key.span, "inside `{...}`, a text with a comma needs quotes")
                return {}
            message = unknown("key", key, keys.all)
            if meant := next((k for k in keys.all if message.endswith(f"`{k}`?")), None):
                self.error(entry.key.span, message)
                found.setdefault(meant, entry.value)
            else:
                note = f"a key of your own, to hold an anchor say, starts with `{EXTENSION}`"
                self.error(entry.key.span, message, note)
        for key in keys.required:
            if key not in found:
                self.error(owner, f"{keys.what} needs the key `{key}`")
        return found

    def named(self, node: Node | None, what: str) -> Mapping[str, Entry]:
        """A mapping whose keys declare names."""
        entries = self.entries(node, f"a mapping from each {what}'s name to its definition")
        for name, entry in entries.items():
            self.check_name(name, entry.key.span)
        return entries

    def check_name(self, name: str, span: Span) -> None:
        if len(name) > MAX_NAME:
            self.error(span, f"this name is longer than the limit of {MAX_NAME} characters")
        elif not NAME.fullmatch(name):
            rule = "use ASCII letters, digits and `_`, and no digit first"
            self.error(span, f"`{name}` is not a name: {rule}")

    def scalar(self, node: Node | None, wanted: str) -> Scalar | None:
        if isinstance(node, Scalar) and node.text.strip():
            return node
        if node:
            self.error(node.span, f"expected {wanted}")
        return None

    def description(self, fields: Mapping[str, Node]) -> str:
        node = fields.get("description")
        if node and not isinstance(node, Scalar):
            self.error(node.span, "expected a text; put it in quotes")
        return node.text.strip() if isinstance(node, Scalar) and not is_null(node) else ""

    def choice(self, node: Node | None, what: str, choices: tuple[Choice, ...]) -> Choice:
        """The first choice is the default."""
        if scalar := self.scalar(node, f"one of {listing(choices)}"):
            for choice in choices:
                if scalar.text == choice:
                    return choice
            self.error(scalar.span, unknown(what, scalar.text, choices))
        return choices[0]

    def term(self, node: Node | None, wanted: str, meaning: Callable[[Term], T]) -> T | None:
        if scalar := self.scalar(node, wanted):
            try:
                return meaning(parse_term(scalar.text))
            except TermError as error:
                self.error(scalar.at(error.offset), str(error))
        return None

    def _few(self, node: Node, count: int) -> bool:
        if count > MAX_ITEMS:
            self.error(node.span, f"this has more entries than the limit of {MAX_ITEMS}")
        return count <= MAX_ITEMS
