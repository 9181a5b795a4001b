"""The addresses of blocks, and their names."""

from __future__ import annotations

from collections.abc import Mapping

from gen.ir.flat.subject import STRIDE, ThreadId
from gen.ir.flat.values import Value


class Heap:
    """Gives a thread's nth allocation the same address in every execution."""

    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = dict(names)
        self.movable: set[int] = set()  # the blocks whose allocation follows a read
        self._first = max(names, default=0) // STRIDE + 1
        self._blocks: dict[tuple[ThreadId, int], int] = {}

    def allocate(self, thread: ThreadId, number: int, size: int, name: str) -> int:
        base = self._blocks.setdefault((thread, number), (self._first + len(self._blocks)) * STRIDE)
        if base not in self.names:
            taken, stem, copy = set(self.names.values()), name or "block", 1
            name = stem
            while name in taken:
                copy += 1
                name = f"{stem}#{copy}"
            self.names[base] = name
        for offset in range(1, size):
            self.names.setdefault(base + offset, f"{self.names[base]}+{offset}")
        return base

    def aliases(self, value: int) -> list[int]:
        """What an address may be called in an execution that allocates other blocks first."""
        if (base := _block(value)) not in self.movable:
            return [value]
        return [other + value - base for other in sorted(self.movable)]

    def show(self, value: Value) -> str:
        """An address by its name."""
        if isinstance(value, int):
            base = _block(value)
            if value in self.names:
                return self.names[value]
            if base in self.names:
                return f"{self.names[base]}{value - base:+}"
        return str(value)


def _block(address: int) -> int:
    return (address + STRIDE // 2) // STRIDE * STRIDE
