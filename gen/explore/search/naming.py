"""Names for the blocks of a state that do not depend on who allocated them.

A program that only compares and offsets its addresses behaves alike wherever its blocks lie. So
blocks are numbered as they are met, from the statics and then from the threads, and those that
nothing points to are left out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.threads.control import Local
from gen.ir.flat.memory import SHARED, SLOT, block_of


class Naming:
    def __init__(self, state: State, steps: Steps) -> None:
        heap = self._heap = steps.heap
        self._machine, self._cells = steps.machine, state.cells
        # Promises hold addresses too, which are not renamed.
        self.renames = heap.bytes and not heap.layout.pinned and not state.guesses
        self._numbers: dict[int, int] = {}
        self._blocks: dict[int, list[int]] = defaultdict(list)
        self._met: list[int] = []  # the addresses of the cells, in the order of their names
        self._visited = 0
        for address in sorted(state.cells):
            moves = self.renames and address >= SHARED
            (self._blocks[block_of(address)] if moves else self._met).append(address)

    def cells(self) -> Iterator[int]:
        """Those that have been met since the last call, or are met meanwhile."""
        while self._visited < len(self._met):
            self._visited += 1
            yield self._met[self._visited - 1]

    def name(self, value: object) -> object:
        if type(value) is not int:
            return repr(value)
        if not (self.renames and value >= SHARED and self._heap.block(value)):
            return value
        base = block_of(value)
        if base not in self._numbers:
            self._numbers[base] = len(self._numbers)
            self._met += self._blocks[base]
        return self._numbers[base], value - base

    def kinds(self) -> list[object]:
        """Of the blocks that have been named."""
        blocks = (self._heap.blocks.get(base) for base in self._numbers)
        return [block and (block.site, block.size) for block in blocks]

    def outline(self, local: Local) -> tuple[int, list[tuple[int, list[int]]]]:
        """Orders threads before their blocks have names: by the numbers and values known so far."""
        shape, bases = self._shape(local)
        return shape, [(self._numbers.get(base, -1), self._sketch(base)) for base in bases]

    def thread(self, local: Local) -> tuple[int, list[object]]:
        shape, bases = self._shape(local)
        return shape, [self.name(base) for base in bases]

    def _sketch(self, base: int) -> list[int]:
        if base in self._numbers:
            return []
        values = (self._cells[address].messages[-1].value for address in self._blocks[base])
        return [
            self._numbers.get(block_of(v), -1) if v >= SHARED else v + SLOT
            for v in values
            if isinstance(v, int)
        ]

    def _shape(self, local: Local) -> tuple[int, tuple[int, ...]]:
        return self._machine.shape(local) if self.renames else (local.number, ())
