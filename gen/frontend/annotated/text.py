"""The lowered program as `.tied` text, in which each piece remembers where it comes from."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gen.base.source import Source, Span
from gen.frontend.annotated.lower.integers import negation
from gen.ir.expr import Expr


class Quoted(NamedTuple):
    """A word of an annotation."""

    text: str
    span: Span


@dataclass(eq=False)
class Name:
    """Of a function or a label; it is settled only when all is lowered."""

    text: str


class Fault(NamedTuple):
    """Ends an `assert` with what its failure means, or a `have` with what needs it."""

    message: str

    @property
    def text(self) -> str:
        return f" /* {self.message} */"


Piece = str | Expr | Quoted | Name | Fault


@dataclass
class Line:
    pieces: Sequence[Piece]
    span: Span
    ends: bool = False  # nothing runs after it
    local: bool = False  # it frees a variable that holds an atomic


@dataclass
class Goto:
    keyword: str  # "break", "continue" or "return", which alone has no label
    label: Name | None
    span: Span


@dataclass
class Branch:
    condition: Expr
    then: list[Statement]
    otherwise: list[Statement]
    span: Span


@dataclass
class Nest:
    """`label: head { body } tail`. Without a head it is a block that `break` leaves."""

    label: Name
    head: Sequence[Piece]
    body: list[Statement]
    span: Span
    last: str = "break"  # the jump that the end of the body stands for
    tail: str = ""
    met: bool = False  # some `break` leaves it


Statement = Line | Goto | Branch | Nest
FAIL = "assert false"
Row = tuple[int, Sequence[Piece], Span]
"""One line of text: its depth, its pieces and its origin."""


def rows(
    body: Sequence[Statement], depth: int, implied: tuple[str, Name | None] | None
) -> list[Row]:
    """`implied` is the jump that may be left out at the end."""
    found: list[Row] = []
    pending = list(reversed(body))
    while pending:
        statement = pending.pop()
        last = None if pending else implied
        match statement:
            case Line(pieces, span):
                found.append((depth, [*pieces, ";"], span))
            case Goto(keyword, label, span) if (keyword, label) != last:
                found.append((depth, [keyword, " " * bool(label), label or "", ";"], span))
            case Branch(condition, then, otherwise, span):
                is_empty = all(isinstance(x, Goto) and (x.keyword, x.label) == last for x in then)
                if is_empty or (_size(otherwise) < _size(then) and _stops(otherwise)):
                    condition, then, otherwise = negation(condition), otherwise, then
                if len(then) == 1 and isinstance(then[0], Line) and then[0].pieces[0] == FAIL:
                    found.append(
                        (
                            depth,
                            ["assert ", negation(condition), then[0].pieces[1], ";"],
                            then[0].span,
                        )
                    )
                    pending += reversed(otherwise)
                    continue
                found += [(depth, ["if ", condition, " {"], span), *rows(then, depth + 1, last)]
                if _stops(then):
                    pending += reversed(otherwise)
                elif others := rows(otherwise, depth + 1, last):
                    found += [(depth, ["} else {"], span), *others]
                found.append((depth, ["};"], span))
            case Nest(head=(), met=False):
                pending += reversed(statement.body)
            case Nest():
                found += _nest(statement, depth)
    return found


def _nest(nest: Nest, depth: int) -> list[Row]:
    nest.label.text += str(depth)  # no label around it has that depth
    inner = rows(nest.body, depth + 1, (nest.last, nest.label))
    label: list[Piece] = [nest.label, ": "] * any(nest.label in row[1] for row in inner)
    if not label and not nest.head:
        return [(level - 1, pieces, span) for level, pieces, span in inner]
    if nest.tail:  # a `fork` takes no label
        opening = [*nest.head, *label, "{"]
    else:
        opening = [*label, *nest.head, " {" if nest.head else "{"]
    return [(depth, opening, nest.span), *inner, (depth, ["}", nest.tail, ";"], nest.span)]


def _stops(body: Sequence[Statement]) -> bool:
    last = body[-1] if body else None
    return isinstance(last, Line) and last.ends


def _size(body: Sequence[Statement]) -> int:
    return len(body) + (0 if _stops(body) else 1 << 30)


@dataclass
class Listing:
    text: list[str] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)  # by line
    _origins: list[list[tuple[int, Span]]] = field(
        default_factory=list
    )  # by line, from a column on

    def add(self, row: Row, show: Callable[[Expr], str]) -> None:
        depth, pieces, span = row
        text, origins = "  " * depth, [(0, span)]
        for piece in pieces:
            if isinstance(piece, Fault):
                self.faults[len(self.text) + 1] = piece.message
            if isinstance(piece, Quoted):
                origins.append(
                    (len(text) + 1 + len(piece.text) - len(piece.text.lstrip()), piece.span)
                )
            text += (
                piece
                if isinstance(piece, str)
                else show(piece)
                if isinstance(piece, Expr)
                else piece.text
            )
        self.text.append(text.rstrip())
        self._origins.append(origins)

    def source(self, path: str) -> Source:
        return Source(path, "\n".join(self.text) + "\n")

    def origin(self, span: Span) -> Span:
        first = self._at(span.line, span.column)
        last = self._at(span.end_line, span.end_column - 1)
        onwards = last.source is first.source and last.line >= first.line
        return first.through(last) if onwards else first

    def _at(self, line: int, column: int) -> Span:
        origins = self._origins[min(line, len(self._origins)) - 1]
        return origins[max(bisect_right(origins, column, key=lambda x: x[0]) - 1, 0)][1]
