"""The blocks that threads share: their addresses, which all executions agree on, and names."""

from __future__ import annotations

from dataclasses import dataclass, field

from gen.explore.heap import chunks
from gen.explore.heap.layout import Layout, Site
from gen.ir.flat import memory
from gen.ir.flat.code import Allocate, Reserve
from gen.ir.flat.memory import SHARED, SLOT, Static
from gen.ir.flat.subject import STRIDE, Subject, ThreadId
from gen.ir.flat.values import Undefined, Value, apply

_HANDLES = 0x7E_AD00


@dataclass(frozen=True)
class Block:
    """Of compiled code."""

    base: int
    size: int
    kind: str  # "stack", "heap", "static" or "constant"
    site: Site
    name: str
    zeroed: bool
    static: Static | None = None
    contents: chunks.Contents = field(default_factory=dict)

    def initial(self, offset: int, size: int) -> Value:
        parts = chunks.pieces(self.contents, offset, offset + size)
        return chunks.compose(parts, offset, size, self.zeroed, apply)


def header(base: int) -> int:
    """The cell that a block's allocation and its end write, and that each of its accesses reads."""
    return base - 1


def header_of(address: int) -> int | None:
    """Of the allocated block that an address is in."""
    return header(memory.block_of(address)) if address >= SHARED else None


class Heap:
    def __init__(self, subject: Subject) -> None:
        self.names = dict(subject.names)
        self.bytes = subject.statics is not None
        self.layout = Layout()
        self.blocks: dict[int, Block] = {}
        self.movable: set[int] = set()  # the blocks whose allocation follows a read
        self.threads: dict[Value, ThreadId] = {}  # by handle
        self._stride = SLOT if self.bytes else STRIDE
        self._first = SHARED // SLOT + 1 if self.bytes else max(self.names, default=0) // STRIDE + 1
        self._bases: dict[object, int] = {}
        self._handles: dict[ThreadId, int] = {}
        for static in subject.statics or ():
            base, kind = static.address, "constant" if static.constant else "static"
            contents: chunks.Contents = {at: (size, value) for at, size, value in static.contents}
            self.names[base] = static.name
            self.blocks[base] = Block(
                base, static.size, kind, (base,), static.name, True, static, contents
            )

    def allocate(self, thread: ThreadId, number: int, size: int, how: Allocate) -> int:
        base = self._place((thread, number), how.cells[0] if how.cells else how.name)
        for offset in range(1, size):
            name = f"{self.names[base]}+{offset}"
            if how.cells:
                name = how.cells[offset] + self.names[base].removeprefix(how.cells[0])
            self.names.setdefault(base + offset, name)
        return base

    def reserve(self, thread: ThreadId, number: int, size: int, site: Site, how: Reserve) -> int:
        base = self._place((thread, number, size, site), how.name)
        kind = "stack" if how.stack else "heap"
        self.blocks.setdefault(base, Block(base, size, kind, site, self.names[base], how.zeroed))
        return base

    def block(self, address: int) -> Block | None:
        return self.blocks.get(memory.block_of(address))

    def handle(self, thread: ThreadId) -> int:
        handle = self._handles.setdefault(thread, _HANDLES + len(self._handles))
        self.threads[handle] = thread
        return handle

    def aliases(self, value: int) -> list[int]:
        """What an address may be called in an execution that allocates other blocks first, or in
        which like threads change parts."""
        base = self._base(value)
        others = {base, *(self.movable if base in self.movable else ())}
        if block := self.blocks.get(base):
            others |= {other.base for other in self.blocks.values() if other.site == block.site}
        return [other + value - base for other in sorted(others)]

    def reuse_matters(self) -> bool:
        """Whether the program could tell if a new block had the address of one that has ended."""
        layout, stacks = self.layout, [b.base for b in self.blocks.values() if b.kind == "stack"]
        if layout.pinned:
            return layout.frees or bool(stacks)
        return bool(layout.compared) and (layout.frees or not layout.compared.isdisjoint(stacks))

    def birth(self, value: int) -> int | None:
        """For an address in a block that a thread allocates, a cell that is made with the block."""
        base = self._base(value)
        if base < self._first * self._stride or base not in self.names:
            return None
        return header(base) if self.bytes else base

    def show(self, value: Value) -> str:
        """An address by its name."""
        if isinstance(value, int):
            base = self._base(value)
            if value in self.names:
                return self.names[value]
            if base in self.names:
                own = self.bytes and value == header(base)
                return self.names[base] + ("" if own else f"{value - base:+}")
        return "uninitialised" if isinstance(value, Undefined) else str(value)

    def _place(self, key: object, name: str) -> int:
        base = self._bases.setdefault(key, (self._first + len(self._bases)) * self._stride)
        if base not in self.names:
            taken, stem, copy = set(self.names.values()), name or "block", 1
            name = stem
            while name in taken:
                copy += 1
                name = f"{stem}#{copy}"
            self.names[base] = name
        return base

    def _base(self, address: int) -> int:
        return (address + self._stride // 2) // self._stride * self._stride
