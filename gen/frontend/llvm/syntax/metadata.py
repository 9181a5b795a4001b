"""Debug information, of which only the nodes that are asked for are parsed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from gen.frontend.llvm.syntax.cursor import unquote

_FIELD = re.compile(r'(\w+): ("[^"]*"|[^,()]*)')
_KIND = re.compile(r"(?:distinct )?!(\w*)")
_REFERENCE = re.compile(r"!(\d+)")
_ENTRY = re.compile(r"!(\d+)|null")


class Node(NamedTuple):
    """What is absent is an empty node, an empty text or 0."""

    table: Metadata
    kind: str  # such as `DILocation`; empty for a list
    fields: Mapping[str, str]
    members: tuple[int, ...] = ()  # of a list

    def __bool__(self) -> bool:
        return bool(self.kind or self.members)

    def text(self, key: str) -> str:
        return unquote(self.fields.get(key) or '""')

    def number(self, key: str) -> int:
        value = self.fields.get(key, "").rpartition(" ")[2]
        return int(value) if value.isdigit() else 0

    def reference(self, key: str) -> int | None:
        found = _REFERENCE.fullmatch(self.fields.get(key, ""))
        return int(found[1]) if found else None

    def child(self, key: str) -> Node:
        return self.table[self.reference(key)]

    def entries(self) -> list[Node]:
        """Of a list, with an empty node for each `null`."""
        listed = _ENTRY.findall(self.fields.get("entries", ""))
        return [self.table[int(number) if number else None] for number in listed]

    def children(self, key: str) -> list[Node]:
        return [self.table[number] for number in self.child(key).members]


class Metadata:
    """`text` has one node a line, in the order of their numbers and without gaps."""

    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self._nodes: dict[int | None, Node] = {None: Node(self, "", {})}

    def __getitem__(self, number: int | None) -> Node:
        if number not in self._nodes:
            assert number is not None
            body = self._lines[number].partition(" = ")[2]
            if (kind := _KIND.match(body)) and kind[1]:
                self._nodes[number] = Node(self, kind[1], dict(_FIELD.findall(body)))
            else:
                members = tuple(map(int, _REFERENCE.findall(body)))
                self._nodes[number] = Node(self, "", {"entries": body}, members)
        return self._nodes[number]
