"""What the user calls an event's thread, place, location and values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

from gen.base.source import Span
from gen.explore.execution import INIT
from gen.explore.findings.places import Position, own_place
from gen.explore.heap.blocks import Heap, header
from gen.explore.models.graph import Event, EventId, Graph
from gen.ir.flat.code import Access, Effect, Reserve
from gen.ir.flat.memory import PRIVATE, block_of
from gen.ir.flat.subject import Subject, ThreadId
from gen.ir.flat.values import Value
from gen.ir.operations import Kind


@dataclass(frozen=True)
class _Allocation:
    thread: ThreadId
    pc: int
    callers: tuple[int, ...]


@dataclass(frozen=True)
class Names:
    subject: Subject
    heap: Heap
    graph: Graph

    def event(self, event: EventId) -> str:
        thread, position = event
        return f"{self.subject.thread_name(thread)}:{position}" if thread else INIT

    def place(self, at: Position) -> Span:
        """What a thread does outside the user's code is put where it was started."""
        if found := own_place(self.subject, at):
            return found
        forks = (e for e in self.graph.events if e.action is Effect.FORK and e.child == at.thread)
        return next(map(self.place, forks), self.subject.span(at.thread, at.pc))

    def location(self, address: int, *accesses: Position) -> str:
        """As the first of these accesses that has a name for it."""
        block = self.heap.block(address) if self.heap.bytes else None
        if block is None:
            return self.heap.show(address)
        if address == header(block.base):
            return self._block(block.base)
        offset = address - block.base
        return self._named(block.base, offset, accesses) or self._part(block.base, offset)

    def private(self, address: int, access: Position) -> str | None:
        """Of a block that only one thread knows, and so the heap does not."""
        base = block_of(address)
        return self._named(base, address - base, [access])

    def value(self, value: Value, size: int = 0) -> str:
        """A number with its top bit set is shown as negative, unless it is a byte."""
        if not (self.heap.bytes and isinstance(value, int)):
            return self.heap.show(value)
        if block := self.heap.block(value):
            return "&" + self._part(block.base, value - block.base)
        return str(value - (1 << 8 * size) if size > 1 and value >> 8 * size - 1 else value)

    def label(self, event: Event) -> str:
        action, mode, size = event.action, event.mode.value, self._size(event)
        if action is Effect.JOIN:
            return f"join({self.subject.thread_name(cast(ThreadId, event.operands))})"
        if event.address is None:
            return f"fence_{mode}" if action is Kind.FENCE else action.value
        cell = self.location(event.address, event, *self.others(event))
        if action in (Effect.FREE, Effect.BEGIN, Effect.END):
            return f"{action.value}({cell})"
        if event.read is None:
            assert event.written is not None
            if action is Effect.ALLOC and self.heap.bytes:
                return f"alloc({cell}, {event.written} bytes)"
            name = "alloc" if action is Effect.ALLOC else f"W_{mode}"
            return f"{name}({cell}, {self.value(event.written, size)})"
        arguments = ", ".join([cell, *(self.value(value, size) for value in event.operands)])
        return f"{action.value}_{mode}({arguments}) = {self.value(event.read, size)}"

    def others(self, event: Event) -> list[Event]:
        """The accesses of its location."""
        return [other for other in self.graph.events if other.address == event.address]

    def _size(self, at: Position) -> int:
        instruction = self.subject.roots[at.thread[0]].code.instructions[at.pc]
        return instruction.size if isinstance(instruction, Access) else 0

    def _named(self, base: int, offset: int, accesses: Iterable[Position]) -> str | None:
        from gen.frontend.llvm.load import Compiled
        from gen.frontend.llvm.names import accessed

        assert isinstance(self.subject, Compiled)
        static = base if base < PRIVATE else None
        for at in accesses:
            size = self._size(at)
            if size and (name := accessed(self.subject, at.pc, at.callers, offset, size, static)):
                return name
        return None

    def _part(self, base: int, offset: int) -> str:
        return self._block(base) + f"{offset:+}" * (offset != 0)

    def _block(self, base: int) -> str:
        """One without a name is called after the line that allocates it."""
        block = self.heap.blocks[base]
        if block.static:
            return block.name.rpartition("::")[2]
        *callers, pc = block.site
        made = _Allocation((0,), pc, tuple(callers))
        how = self.subject.roots[0].code.instructions[pc]
        if isinstance(how, Reserve) and how.name and own_place(self.subject, made):
            return how.name
        line = self.place(made).line
        like = [
            e.address + 1
            for e in self.graph.events
            if e.action is Effect.ALLOC and e.address and self.place(e).line == line
            if self.heap.blocks[e.address + 1].kind == block.kind
        ]
        number = like.index(base) + 1 if base in like else 1
        return f"{block.kind}@{line}" + f"#{number}" * (number > 1)
