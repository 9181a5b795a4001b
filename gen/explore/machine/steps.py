"""The ways in which one thread can take its next step."""

from __future__ import annotations

from collections.abc import Iterator
from typing import cast

from gen.explore.budget import Budget
from gen.explore.faults import Fail, Fault, Stuck
from gen.explore.heap.blocks import Heap, header, header_of
from gen.explore.machine.accesses import cases, effects, next_event, readable
from gen.explore.machine.state import Cell, Message, State, Thread, add_access, add_join, add_marker
from gen.explore.machine.suppositions import Suppositions
from gen.explore.models.graph import INIT, Event, members
from gen.explore.models.rules import RULES
from gen.explore.threads.control import Local, Status
from gen.explore.threads.futures import WRITES, Futures
from gen.explore.threads.interpreter import MAX_COMPILED_STEPS, MAX_SILENT_STEPS, Setting
from gen.explore.threads.machine import Machine
from gen.explore.threads.memory import Share
from gen.ir.flat.code import (
    Access,
    Allocate,
    Branch,
    Choose,
    Effect,
    Fence,
    Identify,
    Join,
    Spawn,
    Strand,
)
from gen.ir.flat.memory import block_of
from gen.ir.flat.subject import Model, Subject, ThreadId
from gen.ir.flat.values import Value, apply
from gen.ir.operations import Kind, Mode


class Steps:
    """`begin` must come first, and again after a `Restart`."""

    def __init__(
        self, subject: Subject, bound: int | None, budget: Budget, model: Model = "c20"
    ) -> None:
        self.subject, self.budget, self.rules = subject, budget, RULES[model]
        self.heap = Heap(subject)
        silent = MAX_COMPILED_STEPS if self.heap.bytes else MAX_SILENT_STEPS
        self.setting = Setting(self.heap, budget, bound, False, silent)
        self.supposed = Suppositions(self.setting)
        instructions = [i for code in {r.code for r in subject.roots} for i in code.instructions]
        self.seq_cst_fences = any(isinstance(i, Fence) and i.mode is Mode.SC for i in instructions)
        self.seq_cst_accesses = any(
            isinstance(i, Access) and Mode.SC in (i.mode, i.failure) for i in instructions
        )
        self._version: object = None

    def begin(self) -> State:
        if self._version != (version := (self.heap.layout.version, self.setting.patient)):
            self._version, self.budget.remembered = version, 0
            self.machine, self.futures = Machine(self.setting), Futures(self.setting)
        memory = self.subject.memory
        events = tuple(
            Event(INIT, index, -1, 0, Kind.WRITE, Mode.NA, address, written=value)
            for index, (address, value) in enumerate(memory.items())
        )
        if self.heap.bytes:  # one event writes all the statics
            events = (Event(INIT, 0, -1, 0, Kind.WRITE, Mode.NA),)
        cells = {
            address: Cell((Message(index, value, 0, 1 << index, False),))
            for index, (address, value) in enumerate(memory.items())
        }
        everything = (1 << len(events)) - 1
        threads = tuple(
            Thread((index,), self.machine.start(root.code, root.entry), everything, everything)
            for index, root in enumerate(self.subject.roots)
        )
        return State(events, threads, cells)

    def active(self, state: State) -> list[int]:
        """The threads that can take a step."""
        return [
            index
            for index, thread in enumerate(state.threads)
            if thread.local.running
            and not (
                isinstance(thread.local.instruction, Join)
                and any(t.local.status is not Status.FINISHED for t in self.awaited(state, thread))
            )
        ]

    def awaited(self, state: State, thread: Thread) -> list[Thread]:
        """The threads that must end before it takes another step."""
        if not (thread.local.running and isinstance(thread.local.instruction, Join)):
            return []
        ids = set(map(self.heap.threads.get, self.futures.joins(thread.local)[0]))
        return [other for other in state.threads if other.id in ids]

    def follows(self, state: State, thread: Thread, first: ThreadId) -> bool:
        """Whether all that it will do comes after all that `first` will."""
        pending, seen = [thread], {thread.id}
        while pending and first not in seen:
            new = [other for other in self.awaited(state, pending.pop()) if other.id not in seen]
            pending += new
            seen.update(other.id for other in new)
        return first in seen

    def address(self, state: State, index: int) -> int | None:
        """The cell that a thread is about to access; None if there is none, or none yet."""
        address = state.equations.resolve(state.threads[index].local.operands[0])
        if not isinstance(address, int):
            return None
        if self.heap.bytes:
            header = header_of(address)
            return address if header is None or header in state.cells else None
        return address if address in state.cells else None

    def cell(self, state: State, address: int, size: int) -> Cell | None:
        """In compiled code a cell is made when it is first used."""
        if address in state.cells or not size:
            return state.cells.get(address)
        block, header = self.heap.blocks[block_of(address)], header_of(address)
        if header is not None and header not in state.cells:
            return None
        write = 0 if header is None else state.cells[header].messages[0].write
        value = block.initial(address - block.base, size)
        return Cell((Message(write, value, 0, 1 << write, False),))

    def may_be_written(self, state: State, address: int, reader: ThreadId) -> bool:
        return any(
            not self.follows(state, thread, reader)
            and self.futures[thread.local].at(address) & WRITES
            for thread in state.threads
        )

    def commutes(self, local: Local, address: int) -> bool:
        """Whether the access is a count that need not wait for any other. Two seq_cst fences can
        tell the order of counts without any access."""
        counts = not self.seq_cst_fences and self.futures.is_count(local)
        return counts and self.supposed.commutes(address)

    def _see(self, state: State, thread: Thread, event: Event) -> None:
        if not event.atomic or (event.written is not None and not event.mode.releases):
            others = (t for t in state.threads if t.local.running and t is not thread)
            if not all(self.follows(state, other, thread.id) for other in others):
                self.supposed.see_access(thread.local, event)

    def take(self, state: State, index: int) -> Iterator[State]:
        """A read takes its value from a write that is already there."""
        thread = state.threads[index]
        local, machine = thread.local, self.machine
        match local.instruction:
            case Access():
                yield from self._access(state, index)
            case Fence(mode=mode):
                event = next_event(thread, Kind.FENCE, mode)
                yield add_marker(state, index, event, machine.resume(local))
            case Allocate() as how:
                yield self._allocate(state, index, how)
            case Share() as share:
                yield self._share(state, index, share)
            case Spawn():
                yield self._fork(state, index)
            case Join():
                yield self._join(state, index)
            case Identify():
                yield state.with_local(index, machine.resume(local, self.heap.handle(thread.id)))
            case Fail(fault=fault, message=message):
                yield self._stick(state, index, fault, next(iter(local.operands), None), message)
            case Choose():
                yield state.with_local(index, machine.resume(local, 1))
                yield state.with_local(index, machine.resume(local, 0))
            case Strand(step=step):
                thread = _strand(thread, step)._replace(local=machine.resume(local))
                yield state.with_thread(index, thread)
            case Branch():
                for case, holds in cases(state, local.operands[0]):
                    yield case.with_local(index, machine.resume(local, int(holds)))
            case _:
                raise AssertionError(f"{local.instruction} is no step")

    def read(
        self, state: State, index: int, address: int, value: Value, place: int | None
    ) -> Iterator[State]:
        """Reads the message at `place`; without one, a write that is yet to come."""
        state = self.touch(state, index, address)
        thread, cell = state.threads[index], state.cells[address]
        self.supposed.see_use(state, thread, address, self.futures)
        source = None if place is None else cell.messages[place].write
        operands = thread.local.operands[1:]
        for case, action, mode, written, spurious in effects(
            state, thread, value, self.heap.layout
        ):
            if written is None:
                gaps = [0]
            elif place is None:
                gaps = cell.gaps(thread.view) or [0]
            else:
                gaps = [place + 1] if cell.open_after(place) else []
            changed = written is not None and (written != value or mode is Mode.NA)
            for gap in gaps:
                local = self.machine.resume(thread.local, value, changed, spurious)
                event = next_event(thread, action, mode, address, operands, value, written, source)
                self._see(state, thread, event)
                after = add_access(case, index, event, local, place, gap, self.rules.wide)
                if after.allowed:
                    yield after

    def read_half(self, state: State, index: int) -> Iterator[State]:
        """The thread does only the read of its RMW, and stops."""
        thread, address = state.threads[index], self.address(state, index)
        assert address is not None
        state = self.touch(state, index, address)
        cell, halted = state.cells[address], self.machine.halt(thread.local)
        for place in readable(cell, thread):
            source, value, *_ = cell.messages[place]
            for case, _, mode, written, _ in effects(state, thread, value, self.heap.layout):
                if written is not None and mode is not Mode.NA:
                    half, _ = mode.halves
                    event = next_event(thread, Kind.READ, half, address, (), value, None, source)
                    after = add_access(case, index, event, halted, place, 0, self.rules.wide)
                    if after.allowed:
                        yield after

    def _access(self, state: State, index: int) -> Iterator[State]:
        address = self.address(state, index)
        if address is None:
            yield from self._stray(state, index)
            return
        state = self.touch(state, index, address)
        thread, cell = state.threads[index], state.cells[address]
        local, access = thread.local, thread.local.instruction
        assert isinstance(access, Access)
        if local.reading:
            for place in readable(cell, thread):
                yield from self.read(state, index, address, cell.messages[place].value, place)
            return
        self.supposed.see_use(state, thread, address, self.futures)
        written = local.operands[1] if access.action is Kind.WRITE else None
        event = next_event(thread, access.action, access.mode, address, written=written)
        self._see(state, thread, event)
        local = self.machine.resume(local, 0, True)
        for gap in [0] if written is None else cell.gaps(thread.view) or [0]:
            after = add_access(state, index, event, local, None, gap, self.rules.wide)
            if after.allowed:
                yield after

    def touch(self, state: State, index: int, address: int) -> State:
        """With the cell that the thread is about to access."""
        if address in state.cells:
            return state
        cell = self.cell(state, address, cast(Access, state.threads[index].local.instruction).size)
        return state.with_cell(address, cast(Cell, cell))

    def _stray(self, state: State, index: int) -> Iterator[State]:
        """An address read from a future write may be any cell, even one not yet allocated."""
        address = state.equations.resolve(state.threads[index].local.operands[0])
        others, lost = state.equations, self.machine.halt(state.threads[index].local, Status.LOST)
        if self.heap.bytes and state.promised:
            yield state.with_local(index, lost)
            return
        if state.promised or not isinstance(address, int):
            for candidate in list(self.heap.names):
                if equations := state.equations.assume(apply("==", address, candidate)):
                    cells = {candidate: Cell(), **state.cells}
                    yield state._replace(equations=equations, cells=cells)
                if not isinstance(address, int):
                    others = others.assume(apply("!=", address, candidate)) or others
        if isinstance(address, int) or not any(
            self.futures[t.local].allocates for t in state.threads
        ):
            yield self._stick(
                state._replace(equations=others), index, Fault.INVALID_ADDRESS, address
            )
        else:
            yield state.with_local(index, lost)

    def _stick(
        self, state: State, index: int, fault: Fault, address: Value | None, message: str = ""
    ) -> State:
        thread = state.threads[index]
        where = thread.id, thread.local.pc, thread.local.callers
        stuck = (*state.stuck, Stuck(*where, fault, address, message))
        return state._replace(stuck=stuck).with_local(index, self.machine.halt(thread.local))

    def _allocate(self, state: State, index: int, how: Allocate) -> State:
        thread = state.threads[index]
        values = thread.local.operands
        base = self.heap.allocate(thread.id, thread.allocations, len(values), how)
        return self._write_new(state, index, base, dict(enumerate(values, base)))

    def _share(self, state: State, index: int, share: Share) -> State:
        thread = state.threads[index]
        size = cast(int, thread.local.operands[0])
        base = self.heap.reserve(thread.id, thread.allocations, size, share.site, share.reserve)
        return self._write_new(state, index, base, {header(base): size})

    def _write_new(self, state: State, index: int, base: int, values: dict[int, Value]) -> State:
        thread = state.threads[index]
        if base not in self.heap.movable and any(
            state.events[earlier].informs for earlier in members(thread.po)
        ):
            self.heap.movable.add(base)
        for address, value in values.items():
            event = next_event(state.threads[index], Effect.ALLOC, Mode.NA, address, written=value)
            state = add_access(state, index, event, thread.local, None, 0, self.rules.wide)
        after = self.machine.resume(thread.local, base, True)
        thread = state.threads[index]._replace(local=after, allocations=thread.allocations + 1)
        return state.with_thread(index, thread)

    def _fork(self, state: State, index: int) -> State:
        thread = state.threads[index]
        after, start = self.machine.fork(thread.local, self.heap.handle((*thread.id, thread.forks)))
        event = next_event(thread, Effect.FORK, Mode.NA, operands=(thread.forks,))
        state = add_marker(state, index, event, after)
        parent = state.threads[index]._replace(forks=thread.forks + 1)
        child = Thread((*thread.id, thread.forks), start, parent.po, parent.view)
        return state._replace(threads=(*state.threads, child)).with_thread(index, parent)

    def _join(self, state: State, index: int) -> State:
        thread = state.threads[index]
        wanted = self.heap.threads.get(thread.local.operands[0])
        for target, other in enumerate(state.threads):
            if other.id == wanted:
                result = state.equations.resolve(next(iter(other.local.operands), 0))
                event = next_event(thread, Effect.JOIN, Mode.ACQREL, operands=other.id)
                return add_join(
                    state, index, target, event, self.machine.resume(thread.local, result, True)
                )
        return self._stick(state, index, Fault.ASSERTION, None, "a join of what is not a thread")


def _strand(thread: Thread, step: str) -> Thread:
    own = thread.po, thread.view
    if step == "split":
        return thread._replace(strands=(*thread.strands, own))
    *outer, (po, view) = thread.strands
    if step == "switch":
        return thread._replace(po=po, view=view, strands=(*outer, own))
    return thread._replace(po=po | thread.po, view=view | thread.view, strands=tuple(outer))
