"""The address space of compiled code.

Each block has a slot to itself, so an address shows its block, and running off a block's end
reaches no other. All addresses have 47 bits, which leaves room for a program's tags.
"""

from __future__ import annotations

from dataclasses import dataclass

from gen.ir.flat.values import Undefined

SLOT = 1 << 28
MAX_BLOCK = SLOT // 4  # in bytes
FUNCTIONS, STATICS, PRIVATE, SHARED, END = (n << 43 for n in range(11, 16))

Chunk = tuple[int, int, int | Undefined]  # an offset, a size in bytes, and the unsigned value


def function_address(number: int) -> int:
    return FUNCTIONS + 16 * number


def static_address(number: int) -> int:
    return STATICS + SLOT * (number + 1)


def block_of(address: int) -> int:
    """The start of the nearest block."""
    return (address + SLOT // 2) & -SLOT


@dataclass(frozen=True)
class Static:
    name: str
    address: int
    size: int
    contents: tuple[Chunk, ...] = ()  # in order; all else is 0. An address is a chunk by itself.
    constant: bool = False
    thread_local: bool = False
