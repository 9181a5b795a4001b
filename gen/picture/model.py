"""What a picture shows, apart from where things go."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Relation = Literal["race", "sw", "hb", "rf", "mo", "fork", "join", "po"]
Style = Literal["plain", "marked", "focus", "faded"]


@dataclass(frozen=True)
class Node:
    """An event. Nodes of one column go from top to bottom in the order given."""

    id: str
    label: str
    column: int | None  # None puts it above all columns, as for the initial writes
    note: str = ""  # a second, smaller line
    style: Style = "plain"


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    relation: Relation


@dataclass(frozen=True)
class Picture:
    title: str
    columns: tuple[str, ...]  # their headings
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]

    def arrows(self) -> dict[tuple[str, str], list[Relation]]:
        """One arrow for each pair of nodes, with its relations, the most telling first."""
        arrows: dict[tuple[str, str], list[Relation]] = {}
        for relation in EDGE_COLOURS:
            for edge in dict.fromkeys(self.edges):
                if edge.relation == relation:
                    arrows.setdefault((edge.source, edge.target), []).append(relation)
        return arrows


EDGE_COLOURS: Mapping[Relation, str] = {
    "race": "#d1242f",
    "sw": "#0969da",
    "hb": "#8250df",
    "po": "#57606a",
    "fork": "#57606a",
    "join": "#57606a",
    "rf": "#1a7f37",
    "mo": "#bc6c00",
}
DASHED = ("race", "rf", "mo")

# Fill, border and text.
NODE_COLOURS: Mapping[Style, tuple[str, str, str]] = {
    "plain": ("#f6f8fa", "#8c959f", "#1f2328"),
    "marked": ("#ffebe9", "#d1242f", "#1f2328"),
    "focus": ("#fff8c5", "#9a6700", "#1f2328"),
    "faded": ("#ffffff", "#d0d7de", "#6e7781"),
}

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, without the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(" ", text)
