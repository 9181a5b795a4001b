"""How an assertion is put together from the chunks that were set aside for it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from gen.ir import assertions as a
from gen.ir.expr import Expr
from gen.prove.state.chunks import Atom, Chunk, equations


class Give(NamedTuple):
    chunk: Chunk
    wanted: Atom


class Arithmetic(NamedTuple):
    """A pure assertion, of whose `cases` disjuncts the one numbered `case` is `condition`."""

    condition: Expr
    case: int = 0
    cases: int = 1


class Nothing(NamedTuple):
    """`emp`, or tokens of which `condition` says that there are none."""

    condition: Expr | None = None


class Both(NamedTuple):
    parts: tuple[Assembly, ...]


class Witness(NamedTuple):
    sort: a.Sort
    value: a.Argument
    rest: Assembly


class Side(NamedTuple):
    left: bool
    rest: Assembly


class Fold(NamedTuple):
    """A recursive predicate, from its definition."""

    predicate: str
    rest: Assembly


class Extent(NamedTuple):
    """A range: from nothing, from its one element `at`, or from two that meet `at`."""

    law: Literal["empty", "one", "append"]
    at: Expr | None
    condition: Expr
    rest: Assembly


Assembly = Give | Arithmetic | Nothing | Both | Witness | Side | Fold | Extent


def both(*parts: Assembly) -> Assembly:
    return Both(parts) if len(parts) > 1 else parts[0] if parts else Nothing()


def parts_of(assembly: Assembly) -> Iterator[Assembly]:
    """The assembly and all inside it, from left to right."""
    pending = [assembly]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, Both):
            pending += reversed(part.parts)
        elif isinstance(part, Witness | Side | Fold | Extent):
            pending.append(part.rest)


def chunks_of(assembly: Assembly) -> list[Chunk]:
    return [part.chunk for part in parts_of(assembly) if isinstance(part, Give)]


def side_conditions(assembly: Assembly) -> Iterator[Expr]:
    for part in parts_of(assembly):
        if isinstance(part, Give):
            yield from equations(part.chunk.atom, part.wanted)
        elif isinstance(part, Arithmetic | Nothing | Extent) and part.condition:
            yield part.condition
