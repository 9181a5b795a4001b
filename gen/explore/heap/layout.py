"""Which blocks of compiled code are shared, and how their bytes make up cells.

A block that only its own thread can reach is part of that thread's state, and has no events. The
search supposes that of every place that allocates, until an address from there reaches another
thread while the first keeps it. Likewise it takes the bytes of an access for one cell, until
another access divides them. Either discovery starts the search again, so the search that ends has
relied on nothing false.
"""

from __future__ import annotations

from bisect import bisect_right, insort
from collections.abc import Iterator
from itertools import pairwise

from gen.explore.budget import Restart
from gen.ir.flat.memory import END, PRIVATE, SLOT, block_of
from gen.ir.flat.values import Value, apply

Site = tuple[int, ...]  # the calls under way and the `Reserve`; for a static, its address
Range = tuple[int, int]  # of offsets, without the second


class Layout:
    def __init__(self) -> None:
        self.shared: set[Site] = set()
        self.version = 0  # what threads did under an earlier one is void
        self.pinned = False  # whether the program computes with where shared blocks lie
        self.compared: set[int] = set()  # the blocks whose addresses it has compared with another's
        self.frees = False  # whether it frees a block of the heap
        self._cells: dict[Site, list[Range]] = {}

    def share(self, sites: set[Site]) -> Restart:
        self.shared |= sites
        self.version += 1
        return Restart()

    def pin(self) -> None:
        if not self.pinned:
            self.pinned = True
            raise Restart

    def compare(self, left: Value, right: Value) -> None:
        """Notes a test for equality that would hold if one block had the address of the other."""
        if isinstance(left, int) and isinstance(right, int) and is_address(left):
            blocks = {block_of(left), block_of(right)}
            self.compared |= blocks if is_address(right) and len(blocks) > 1 else set()

    def operate(self, op: str, left: Value, right: Value) -> Value:
        """As `apply`, for values in shared memory."""
        if isinstance(left, int) and isinstance(right, int) and not transparent(op, left, right):
            self.pin()
        return apply(op, left, right)

    def cells(self, site: Site, wanted: list[Range]) -> list[Range]:
        """The cells that make up these ranges. Bytes that none holds yet become new ones."""
        cells, found, divided = self._cells.setdefault(site, []), [], False
        for start, end in wanted:
            divided |= _divide(cells, start) | _divide(cells, end)
            while start < end:
                place = bisect_right(cells, (start, -1))
                following = cells[place] if place < len(cells) else (end, end)
                if following[0] > start:
                    insort(cells, following := (start, min(end, following[0])))
                found.append(following)
                start = following[1]
        if divided:
            raise self.share(set())
        return found


def _divide(cells: list[Range], offset: int) -> bool:
    place = bisect_right(cells, (offset, -1)) - 1
    if place < 0 or cells[place][1] <= offset:
        return False
    cells[place : place + 1] = [(cells[place][0], offset), (offset, cells[place][1])]
    return True


def words(start: int, end: int) -> Iterator[Range]:
    """The range, cut at each multiple of 8, so that no address lies within a larger value."""
    return pairwise([start, *range(start // 8 * 8 + 8, end, 8), end])


def is_address(value: object) -> bool:
    """Whether it points into a block that the program has allocated."""
    return type(value) is int and PRIVATE <= value < END


def transparent(op: str, left: int, right: int) -> bool:
    """Whether the result would be the same, or move along, if the blocks lay elsewhere."""
    if op in ("==", "!=", "and", "or"):
        return True
    if is_address(left) and is_address(right):
        return op in ("-", "<", "<=", ">", ">=") and block_of(left) == block_of(right)
    other = right if is_address(left) else left
    small = other < SLOT // 4 and other > -SLOT // 4
    backwards = (1 << 64) - other < SLOT // 4  # a small negative number, unsigned
    match op:
        case "offset" | "+":
            return small or backwards
        case "-":
            return is_address(left) and (small or backwards)
        case "&":
            return small or ~other & (1 << 47) - SLOT // 4 == 0
        case "|" | "^":
            return small
        case "%":
            return other is right and small and other & other - 1 == 0
        case "signed":
            return other == 64
    return op in ("<", "<=", ">", ">=")
