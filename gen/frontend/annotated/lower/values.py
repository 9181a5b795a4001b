"""What a register or a piece of memory holds while a function is lowered."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gen.base.source import Span
from gen.frontend.annotated.layouts import Layout
from gen.frontend.llvm.linking import Link
from gen.ir.expr import Expr, Num, variables


@dataclass(frozen=True)
class Pointer:
    """So many bytes into an object of the lowered program, whose first cell is at `base`."""

    base: Expr
    layout: Layout | None
    offset: int = 0
    mixed: bool = False  # it comes from a cell in which another variant has an integer


@dataclass(frozen=True)
class Reference:
    """So many bytes into a `Block`."""

    block: int
    offset: int = 0


@dataclass(frozen=True)
class Code:
    function: Link


@dataclass(frozen=True)
class Undefined:
    pass


@dataclass(frozen=True)
class Forgotten:
    """A value that was dropped where paths met."""

    key: Hashable


@dataclass
class Needed(Exception):
    """A forgotten value is used after all."""

    key: Hashable


class Revised(Exception):
    """What was taken to hold of the whole program does not, so all of it is lowered again."""


class Piece(NamedTuple):
    size: int
    value: Value


@dataclass(frozen=True)
class Bundle:
    """Several scalars that the compiler moves as one integer, each at its offset."""

    pieces: tuple[tuple[int, Piece], ...]


Value = Expr | Pointer | Reference | Code | Undefined | Forgotten | Bundle
"""An `Expr` is an integer, up to a multiple of 2 to the power of its width."""

ZERO = Num(0)


@dataclass(frozen=True)
class Block:
    """A variable or an allocation. Until its address escapes, nothing else can reach it, so its
    content is only remembered here. Then it becomes the cells at `real`."""

    kind: Literal["stack", "heap", "static", "constant"]
    size: int
    pieces: Mapping[int, Piece] = field(default_factory=dict)
    layout: Layout | None = None
    span: Span | None = None  # of an allocation
    site: Hashable = None  # the `alloca` that made it
    name: str = ""
    named: bool = False  # it is a variable of the user's
    plumbing: bool = False  # Rust's stand-in for `std` allocated it
    real: Pointer | None = None
    dead: bool = False
    escaping: bool = False  # its cells are being allocated


def parts(value: Value) -> Iterator[Value]:
    if isinstance(value, Bundle):
        yield from (piece.value for _, piece in value.pieces)
    else:
        yield value


def mentions(value: Value) -> set[str]:
    terms = (part.base if isinstance(part, Pointer) else part for part in parts(value))
    return {name for term in terms if isinstance(term, Expr) for name in variables(term)}
