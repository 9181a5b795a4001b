"""LLVM's types, each with its layout on a little-endian target with 64-bit pointers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

FLOATS = {"half": 16, "bfloat": 16, "float": 32, "double": 64, "x86_fp80": 80, "fp128": 128}


@dataclass(frozen=True, eq=False)
class Type:
    kind: Literal["void", "int", "float", "ptr", "array", "vector", "struct"]
    size: int = 0  # in bytes, with the padding that follows it in an array
    alignment: int = 1
    bits: int = 0  # of a scalar
    members: tuple[Type, ...] = ()  # of a struct; an array or a vector has its element here
    offsets: tuple[int, ...] = ()  # of a struct
    count: int = 0  # of an array or a vector

    @property
    def scalar(self) -> Type:
        """A vector's element, or else the type itself."""
        return self.members[0] if self.kind == "vector" else self

    def member(self, index: int) -> tuple[int, Type]:
        """Its offset and its type."""
        if self.kind == "struct":
            return self.offsets[index], self.members[index]
        return index * self.members[0].size, self.members[0]

    @cached_property
    def leaves(self) -> tuple[tuple[int, Type], ...]:
        """The scalars that make up a value, with their offsets."""
        if self.bits:
            return ((0, self),)
        members = map(self.member, range(self.count or len(self.offsets)))
        return tuple((start + at, leaf) for start, part in members for at, leaf in part.leaves)

    def leaves_at(self, path: Sequence[int]) -> slice:
        """Which of the leaves make up a nested member."""
        start, inner = 0, self
        for index in path:
            start += sum(len(inner.member(earlier)[1].leaves) for earlier in range(index))
            inner = inner.member(index)[1]
        return slice(start, start + len(inner.leaves))


VOID = Type("void")
POINTER = Type("ptr", 8, 8, 64)


def _aligned(size: int, alignment: int) -> int:
    return -(-size // alignment) * alignment


def _power_of_two(least: int) -> int:
    return 1 << max(least - 1, 0).bit_length()


@cache
def integer(bits: int, max_alignment: int = 16) -> Type:
    size = (bits + 7) // 8
    alignment = min(_power_of_two(size), max_alignment)
    return Type("int", _aligned(size, alignment), alignment, bits)


@cache
def floating(name: str) -> Type:
    size = _power_of_two(FLOATS[name] // 8)
    return Type("float", size, size, FLOATS[name])


@cache
def array(count: int, element: Type) -> Type:
    return Type("array", count * element.size, element.alignment, members=(element,), count=count)


@cache
def vector(count: int, element: Type) -> Type:
    size = _power_of_two((count * element.bits + 7) // 8)
    return Type("vector", size, size, members=(element,), count=count)


@cache
def struct(members: tuple[Type, ...], packed: bool = False) -> Type:
    offsets, end = [], 0
    for member in members:
        offsets.append(end if packed else _aligned(end, member.alignment))
        end = offsets[-1] + member.size
    alignment = 1 if packed else max((member.alignment for member in members), default=1)
    return Type("struct", _aligned(end, alignment), alignment, 0, members, tuple(offsets))
