"""What the lowering of every function of a program shares."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from gen.base.source import Span
from gen.frontend.annotated.layouts import Layout, Layouts
from gen.frontend.annotated.lower.graphs import Graph
from gen.frontend.annotated.lower.paths import Path
from gen.frontend.annotated.text import Name, Piece
from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.linking import Link, Linker
from gen.frontend.llvm.places import Place, Places
from gen.frontend.llvm.rust.standin import FOLDER
from gen.frontend.llvm.syntax.metadata import Node
from gen.frontend.llvm.syntax.model import Function
from gen.ir.expr import Expr

Arguments = Mapping[str, tuple[Layout, Sequence[Expr]]]
"""The type and the scalars of each parameter."""


class Annotations(Protocol):
    def callee(self, function: Link) -> Name | None:
        """Its name in the lowered program, if it has a contract. Others are inlined."""

    def reach(self, path: Path, place: Place) -> None:
        """Emits those that stand before this line."""

    def calling(self, path: Path, callee: Name, arguments: Arguments) -> None:
        """Emits those that stand before a call by contract."""

    def clause(self, path: Path, keyword: str) -> Sequence[Piece]:
        """What follows the keyword in an annotation of the line that is running."""

    def invariant(self, path: Path) -> Sequence[Piece]:
        """Of the loop at whose head the path is."""

    def has_invariant(self, path: Path) -> bool: ...


@dataclass
class Context:
    linker: Linker
    places: Places
    dialect: Dialect
    layouts: Layouts = field(default_factory=Layouts)
    # The statics that can change, by the function that uses them, itself or through a callee.
    statics: dict[Link, list[Link]] = field(default_factory=dict)
    needed: set[Hashable] = field(default_factory=set)  # see `joins.py`
    trusted: set[str] = field(default_factory=set)  # the keys of the assumptions that were needed
    # The atomics that must not wrap, by their bits and whether they are read as signed.
    counters: dict[tuple[int, bool], set[str]] = field(default_factory=dict)
    _graphs: dict[Link, Graph] = field(default_factory=dict)

    def graph(self, link: Link) -> Graph:
        if link not in self._graphs:
            self._graphs[link] = Graph(definition(link))
        return self._graphs[link]

    def subprogram(self, link: Link) -> Node:
        return link.module.metadata[definition(link).subprogram]

    def is_plumbing(self, link: Link) -> bool:
        """Whether it is a function of Rust's stand-in for `std`."""
        place = self.place(link)
        return place is not None and place.source.path.startswith(FOLDER)

    def place(self, link: Link, location: int | None = None) -> Place | None:
        number = definition(link).subprogram if location is None else location
        return None if number is None else self.places.at(link.module.metadata, number)


def definition(link: Link) -> Function:
    item = link.item
    assert isinstance(item, Function)
    return item


def users(place: Span | None, caller: Span | None) -> Span | None:
    """The innermost part of the place that is in the user's code, with the calls around it."""
    if place is None:
        return caller
    outer = users(place.inlined_at, caller)
    if (isinstance(place, Place) and place.library) or place.line > len(place.source.lines):
        return outer
    return Span(place.source, place.line, place.column, place.line, place.column + 1, outer)
