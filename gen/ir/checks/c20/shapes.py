"""Types, and their unification.

A value's type is a place: a shape and an offset in it. A shape gathers all that the program
does with the values that can flow together: the blocks that they come from, the accesses
through them, and where they are integers. Adding a constant moves the offset.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from gen.base.source import Span
from gen.ir import commands as c


@dataclass(eq=False)
class Block:
    """What one `cons` allocates."""

    command: c.Cons
    atomics: dict[int, str] = field(default_factory=dict)  # by the cell's index


@dataclass(frozen=True, eq=False)
class Access:
    command: c.Load | c.Store | c.Free | c.AtomicOp


@dataclass(eq=False)
class Shape:
    blocks: dict[Block, int] = field(default_factory=dict)  # to the offset of the first cell
    accesses: dict[tuple[int, Access], None] = field(default_factory=dict)  # an ordered set
    contents: dict[int, Place] = field(default_factory=dict)
    computed: Span | None = None  # where such a value is made as an integer
    leaked: Span | None = None  # where such a value is used as an integer
    merged: Place | None = None  # where its offset 0 is, once it is part of another shape


@dataclass(frozen=True)
class Place:
    shape: Shape
    offset: int = 0

    def moved(self, cells: int) -> Place:
        return Place(self.shape, self.offset + cells)

    def resolved(self) -> Place:
        place = self
        while place.shape.merged is not None:
            place = place.shape.merged.moved(place.offset)
        if place.shape is not self.shape:
            self.shape.merged = place.moved(-self.offset)
        return place


@dataclass
class Shapes:
    """The shapes made for one group of functions."""

    made: list[Shape] = field(default_factory=list)

    def new(self, computed: Span | None = None) -> Place:
        self.made.append(Shape(computed=computed))
        return Place(self.made[-1])

    def content(self, address: Place) -> Place:
        """The type of what the cell holds."""
        place = address.resolved()
        if place.offset not in place.shape.contents:
            place.shape.contents[place.offset] = self.new()
        return place.shape.contents[place.offset]

    def copy(self, places: list[Place]) -> list[Place]:
        """A function's types are copied for each call, so that it can take any payload."""
        copies: dict[Shape, Shape] = {}
        pending: list[Shape] = []

        def copy_of(original: Place) -> Place:
            place = original.resolved()
            if place.shape not in copies:
                copies[place.shape] = self.new().shape
                pending.append(place.shape)
            return Place(copies[place.shape], place.offset)

        result = [copy_of(place) for place in places]
        while pending:
            old = pending.pop()
            new = copies[old]
            new.blocks, new.accesses = dict(old.blocks), dict(old.accesses)
            new.contents = {offset: copy_of(place) for offset, place in old.contents.items()}
            new.computed, new.leaked = old.computed, old.leaked
        return result


def unify(first: Place, second: Place, span: Span) -> None:
    """`span` is where the two values flow together."""
    pending = [(first, second)]
    while pending:
        kept, gone = (place.resolved() for place in pending.pop())
        shift, target, source = kept.offset - gone.offset, kept.shape, gone.shape
        if target is source:
            # Only an integer can have the type of its own successor.
            target.computed = target.computed or (span if shift else None)
            continue
        source.merged = Place(target, shift)
        target.computed = target.computed or source.computed
        target.leaked = target.leaked or source.leaked
        target.accesses |= {(offset + shift, access): None for offset, access in source.accesses}
        for block, start in source.blocks.items():
            if target.blocks.setdefault(block, start + shift) != start + shift:
                target.computed = target.computed or span
        for offset, content in source.contents.items():
            pending.append((target.contents.setdefault(offset + shift, content), content))
