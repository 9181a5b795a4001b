"""The memory of compiled code, as one running thread meets it.

It carries out what concerns the thread's private blocks and constants. An access of a shared block
becomes one step for each cell, which `step` puts to the search. An instruction runs again after
each step, with the answers so far, so it changes nothing private before its last step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from gen.explore.faults import Fail, Fault
from gen.explore.heap import chunks
from gen.explore.heap.blocks import Block, Heap, header
from gen.explore.heap.chunks import Contents, Piece
from gen.explore.heap.layout import Range, Site, is_address, transparent, words
from gen.explore.threads.control import Memory, Pause, Private, Status, leaves
from gen.ir.flat.code import Access, Effect, Instruction, Reserve, Unsupported
from gen.ir.flat.memory import MAX_BLOCK, PRIVATE, SHARED, SLOT, block_of
from gen.ir.flat.values import Arbitrary, Undefined, Uninitialised, Value, apply
from gen.ir.operations import Kind

Step = Callable[[Instruction, tuple[Value, ...]], Value]


@dataclass(slots=True)
class _Open:
    """A private block that is being written."""

    block: Private
    contents: Contents
    written: bool = False


class ThreadMemory:
    def __init__(self, saved: Memory, heap: Heap, step: Step) -> None:
        self._heap, self._layout, self._step = heap, heap.layout, step
        self._blocks = {block.base: block for block in saved.blocks}
        self._open: dict[int, _Open] = {}
        self._stack, self._thread_locals = list(saved.stack), saved.thread_locals
        self._dead = {block.base for block in saved.blocks if block.kind == "dead"}

    def saved(self, registers: object) -> Memory:
        self._forget(registers)
        for base, opened in self._open.items():
            if opened.written:
                contents = tuple((at, *chunk) for at, chunk in sorted(opened.contents.items()))
                self._blocks[base] = opened.block = opened.block._replace(contents=contents)
                opened.written = False
        blocks = tuple(block for _, block in sorted(self._blocks.items()))
        return Memory(blocks, tuple(self._stack), self._thread_locals)

    def operate(self, op: str, left: Value, right: Value) -> Value:
        """As `apply`, but it notices a result that depends on where a block lies."""
        if is_address(left) or is_address(right):
            if isinstance(left, int | Undefined) and isinstance(right, int | Undefined):
                if not (type(left) is int and type(right) is int and transparent(op, left, right)):
                    self.publish((left, right))
                    self._layout.pin()
                elif op in ("==", "!="):
                    self._layout.compare(left, right)
            elif op not in ("==", "!=") and (_private(left) or _private(right)):
                raise Pause(status=Status.LOST)
        return apply(op, left, right)

    def publish(self, values: object) -> None:
        """The values are about to leave the thread, and with them all that they point to."""
        if reached := self._reached(values):
            raise self._layout.share({self._blocks[base].site for base in reached})

    def hand_over(self, given: object, kept: object) -> Memory:
        """A new thread takes the blocks that only it will reach, and they stay private."""
        own = tuple(base for base, block in self._blocks.items() if block.kind != "heap")
        moved = self._reached(given)
        self.publish(tuple(moved & self._reached((kept, own))))
        blocks = self.saved((given, kept)).blocks
        for base in moved:
            del self._blocks[base]
            self._open.pop(base, None)
        return Memory(tuple(block for block in blocks if block.base in moved))

    def _reached(self, values: object) -> set[int]:
        pending, reached = list(leaves(values)), set[int]()
        while pending:
            value = pending.pop()
            base = block_of(value) if isinstance(value, int) else 0
            if base in self._blocks and base not in reached:
                reached.add(base)
                pending += (stored for _, stored in self._opened(base).contents.values())
        return reached

    def reserve(
        self,
        instruction: Reserve,
        size: Value,
        site: Site,
        calls: int,
        registers: Callable[[], object],
    ) -> Value:
        base = self._reserve(instruction, size, site, registers)
        if instruction.stack:
            self._stack.append((base, calls))
        return base

    def thread_local(self, static: int, registers: Callable[[], object]) -> Value:
        if static not in dict(self._thread_locals):
            block = self._heap.blocks[static]
            instruction = Reserve(name=block.name, zeroed=True)
            base = self._reserve(instruction, block.size, (static, 0), registers, "thread")
            self._write(base, block.size, chunks.pieces(block.contents, 0, block.size), True)
            self._thread_locals += ((static, base),)
        return dict(self._thread_locals)[static]

    def release(self, address: Value, stack: bool) -> None:
        if isinstance(address, Arbitrary):
            self._step(_FREE, (address,))
        elif address != 0:
            block, offset = self._find(address, 0)
            if offset or block.kind != ("stack" if stack else "heap"):
                message = "a free of what is not the start of an allocation"
                raise Pause(Fail(fault=Fault.INVALID_ADDRESS, message=message), (address,))
            self._layout.frees |= not stack
            self._end([block.base])
        self._stack = [entry for entry in self._stack if entry[0] != address]

    def leave(self, calls: int) -> None:
        """Ends the blocks of the calls at this depth and deeper."""
        if self._stack and self._stack[-1][1] >= calls:
            self._end([base for base, depth in self._stack if depth >= calls])
            self._stack = [entry for entry in self._stack if entry[1] < calls]

    def extent(self, address: Value) -> int:
        return self._find(address, 0)[0].size

    def access(self, access: Access, operands: tuple[Value, ...]) -> Value | None:
        """None for an atomic access of a private block, which the caller splits in two."""
        address, size = operands[0], access.size
        if access.atomic and not _private(address) and not self._constant(address):
            self.publish(operands[1:])
            if not isinstance(address, Arbitrary):
                block, offset = self._find(address, size, access.action is not Kind.READ)
                if len(self._layout.cells(block.site, [(offset, offset + size)])) > 1:
                    raise Pause(Unsupported(what="atomics of mixed size"), (), Status.UNSUPPORTED)
            return self._step(access, operands)
        if access.action is Kind.READ:
            return self.load(address, size)
        if access.action is Kind.WRITE:
            self.store(address, size, operands[1])
            return 0
        return None

    def load(self, address: Value, size: int) -> Value:
        parts, zeroed = self._read(address, size, whole=True)
        return chunks.compose(parts, 0, size, zeroed, self.operate)

    def store(self, address: Value, size: int, value: Value) -> None:
        parts = [(0, size, value)]
        if size > 16:
            parts = [p for r in words(0, size) for p in _cut(parts, *r, self.operate)]
        self._write(address, size, parts, False, whole=True)

    def copy(self, target: Value, source: Value, size: Value) -> None:
        if count := _known(size):
            self._write(target, count, *self._read(source, count))

    def fill(self, target: Value, byte: Value, size: Value) -> None:
        if not (count := _known(size)):
            return
        parts: list[Piece] = []
        if not isinstance(byte, Undefined):
            if isinstance(target, int):
                self._find(target, count)  # before it builds what may be far too long
            start = target % 8 if isinstance(target, int) else 0
            for low, high in words(start, start + count):
                value = apply("*", byte, int.from_bytes(b"\1" * (high - low), "little"))
                parts.append((low - start, high - low, value))
        self._write(target, count, parts, False)

    def _reserve(
        self,
        instruction: Reserve,
        size: Value,
        site: Site,
        registers: Callable[[], object],
        kind: str = "",
    ) -> Value:
        if isinstance(size, int) and size > MAX_BLOCK:
            what = f"a block of more than {MAX_BLOCK} bytes"
            raise Pause(Unsupported(what=what), (), Status.UNSUPPORTED)
        if site in self._layout.shared:
            return self._step(Share((), site, instruction), (_known(size),))
        if self._dead:
            self._forget(registers())
        base = next(b for b in range(PRIVATE + SLOT, SHARED, SLOT) if b not in self._blocks)
        kind = kind or ("stack" if instruction.stack else "heap")
        self._blocks[base] = Private(base, site, _known(size), kind, instruction.zeroed, ())
        return base

    def _end(self, bases: Sequence[Value]) -> None:
        for base in bases:
            if not _private(base):
                self._step(_FREE, (header(base) if isinstance(base, int) else base,))
        for base in bases:
            if isinstance(base, int) and _private(base):
                self._blocks[base] = Private(base, self._blocks[base].site, 0, "dead", False, ())
                self._open.pop(base, None)
                self._dead.add(base)

    def _forget(self, registers: object) -> None:
        """The place of a dead block is free again once nothing points there."""
        if self._dead:
            stored = (
                self._open[base].contents.values() if base in self._open else block.contents
                for base, block in self._blocks.items()
            )
            values = [*leaves(registers), *(chunk[-1] for part in stored for chunk in part)]
            used = {block_of(v) for v in values if type(v) is int and v >= PRIVATE}
            for base in self._dead - used:
                del self._blocks[base]
            self._dead &= used

    def _opened(self, base: int) -> _Open:
        if base not in self._open:
            block = self._blocks[base]
            self._open[base] = _Open(block, {at: (n, value) for at, n, value in block.contents})
        return self._open[base]

    def _constant(self, address: Value) -> bool:
        block = isinstance(address, int) and self._heap.blocks.get(block_of(address))
        return bool(block and block.kind == "constant")

    def _find(self, address: Value, size: int, writes: bool = False) -> tuple[Private | Block, int]:
        base = block_of(address := _known(address))
        block = self._blocks.get(base) or self._heap.blocks.get(base)
        if block and block.kind == "dead":
            # Events will show where it ended.
            raise self._layout.share({block.site})
        if block is None:
            message = "a null pointer" if 0 <= address < 4096 else "an address that is in no block"
        elif not 0 <= address - base <= block.size - size:
            message = f"out of bounds: {size} bytes at offset {address - base} of {block.size}"
        elif writes and block.kind == "constant":
            message = "a write to a constant"
        else:
            return block, address - base
        raise Pause(Fail(fault=Fault.INVALID_ADDRESS, message=message), (address,))

    def _read(self, address: Value, size: int, whole: bool = False) -> tuple[list[Piece], bool]:
        """The parts, with offsets from the address, and whether the rest is 0."""
        if isinstance(address, Arbitrary):
            value = self._step(_plain(Kind.READ, size), (address,))
            return [(low, high - low, value) for low, high in words(0, size)], False
        block, offset = self._find(address, size)
        if isinstance(block, Private):
            parts = chunks.pieces(
                self._opened(block.base).contents, offset, offset + size, self.operate
            )
        elif block.kind == "constant":
            parts = chunks.pieces(block.contents, offset, offset + size)
        else:
            parts = [
                (low, high - low, self._step(_plain(Kind.READ, high - low), (block.base + low,)))
                for low, high in self._cells(block, offset, size, whole)
            ]
        return [(at - offset, n, value) for at, n, value in parts], block.zeroed

    def _write(
        self, address: Value, size: int, parts: list[Piece], zeroed: bool, whole: bool = False
    ) -> None:
        if isinstance(address, Arbitrary):
            self.publish(tuple(parts))
            self._step(_plain(Kind.WRITE, size), (address, address))
            return
        block, offset = self._find(address, size, writes=True)
        parts = [(at + offset, n, value) for at, n, value in parts]
        if isinstance(block, Private):
            if zeroed != block.zeroed and sum(n for _, n, _ in parts) < size:
                parts = _without_gaps(parts, offset, offset + size, zeroed)
            opened = self._opened(block.base)
            chunks.overwrite(opened.contents, offset, offset + size, parts, self.operate)
            opened.written = True
            return
        self.publish(tuple(parts))
        for low, high in self._cells(block, offset, size, whole):
            value = chunks.compose(
                _cut(parts, low, high, self.operate), low, high - low, zeroed, self.operate
            )
            self._step(_plain(Kind.WRITE, high - low), (block.base + low, value))

    def _cells(self, block: Block, offset: int, size: int, whole: bool) -> list[Range]:
        ranges = [(offset, offset + size)] if whole and size <= 8 else words(offset, offset + size)
        return self._layout.cells(block.site, list(ranges))


@dataclass(frozen=True)
class Share(Instruction):
    """A `Reserve` whose block other threads may come to reach."""

    site: Site = ()
    reserve: Reserve = Reserve()


_FREE = Access(action=Effect.FREE, size=1)


@cache
def _plain(kind: Kind, size: int) -> Access:
    return replace(_FREE, action=kind, size=size)


def _private(value: object) -> bool:
    return type(value) is int and PRIVATE <= value < SHARED


def _known(value: Value) -> int:
    if isinstance(value, int):
        return value
    if isinstance(value, Undefined):
        raise Uninitialised
    raise Pause(status=Status.LOST)


def _cut(parts: list[Piece], low: int, high: int, operate: chunks.Operate) -> list[Piece]:
    near = {at: (n, value) for at, n, value in parts if at < high and at + n > low}
    return chunks.pieces(near, low, high, operate)


def _without_gaps(parts: list[Piece], start: int, end: int, zeroed: bool) -> list[Piece]:
    filled: list[Piece] = []
    for at, size, value in [*parts, (end, 0, 0)]:
        gaps = words(start, at) if start < at else ()
        filled += ((a, b - a, 0 if zeroed else chunks.undefined(b - a)) for a, b in gaps)
        filled += [(at, size, value)] * bool(size)
        start = at + size
    return filled
