"""The opaque payload is moved, never copied: each is dropped or handed on at most once.

To read its cell moves it out. Until the function next meets other code, the path remembers that
the cell is vacant. If no function of the program leaves a cell so, each cell that a contract gives
holds a payload. Otherwise a move makes the proof forget the cell's content, and the next move needs
a content that the function can name.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gen.frontend.annotated.layouts import Leaf
from gen.frontend.annotated.lower.paths import Path
from gen.frontend.annotated.lower.values import Pointer, Value
from gen.frontend.annotated.text import Fault, Piece
from gen.ir.expr import Expr, Var

MOVES = Fault("this use of the payload")
"""Marks the rows that are only demands on the proof, which other instances lack."""

VACATED = "vacated"  # the assumption of a program in which some function leaves a cell vacant
TWICE = "this may drop or move a payload that is already dropped or moved"
_GONE = "this may use a payload that is already dropped or moved"


def take(path: Path, address: Expr, leaf: Leaf) -> None:
    """An unknown destructor may read and write its value, so a move needs the whole cell."""
    frame, moves = path.frame, not _inspects(path)
    if (frame.label, frame.index) in frame.graph.idle_loads:
        return  # to read the tag of an enum, rustc may load its content too
    if any(_same(path, address, other) for other in path.vacant):
        raise path.fail(TWICE if moves else _GONE)
    if moves:
        cells = [(x, " |-> _") for x in (address, *path.vacant)]
        path.emit("have ", *_joined(" * ", cells), MOVES)
        path.vacant += (address,)
    else:
        for other in path.vacant:
            path.emit("have ", address, " != ", other, MOVES)
    if VACATED in path.variables.trusted and not leaf.optional:  # there, the tag tells
        names, share = [*map(Var, path.variables.given), *path.spent], "[_] " * (not moves)
        if not names:
            raise path.fail("the payload may be gone; let the contract name it, with `given`")
        path.emit("have ", *_joined(" or ", [(share, address, " |-> ", x) for x in names]), MOVES)


def look(path: Path, values: Iterable[Value]) -> None:
    """They are read from a variable that has not escaped."""
    if path.spent and _inspects(path) and any(value in path.spent for value in values):
        raise path.fail(_GONE)


def forget(path: Path, address: Expr) -> None:
    """A loop of no turns keeps only what its invariant says."""
    if VACATED in path.variables.trusted and address in path.vacant:
        path.emit("while false invariant ", address, " |-> _ { }", MOVES)


def fill(path: Path, address: Expr) -> None:
    """The cell is written or freed."""
    for other in path.vacant:
        if _same(path, address, other):
            path.vacant = tuple(x for x in path.vacant if x != other)
            if address != other:
                path.emit("have ", address, " == ", other, MOVES)


def spend(path: Path, value: Value) -> None:
    """The value is dropped, stored, passed or returned."""
    value = value.base if isinstance(value, Pointer) else value
    if value in path.spent:
        raise path.fail(TWICE)
    if isinstance(value, Var) and value in path.variables.payloads:
        path.spent += (value,)


def meet(path: Path) -> None:
    """Other code may see the function's cells from here on."""
    if path.vacant:
        path.variables.revise(VACATED)
    path.vacant = ()


def _inspects(path: Path) -> bool:
    return any(frame.inspecting for frame in path.frames)


def _same(path: Path, a: Expr, b: Expr) -> bool:
    """A guess, from where the pointers were loaded. Whatever rests on it is demanded too."""
    return path.variables.origin(a) == path.variables.origin(b)


def _joined(word: str, parts: Sequence[Sequence[Piece]]) -> list[Piece]:
    return [piece for part in parts for piece in (word, *part)][1:]
