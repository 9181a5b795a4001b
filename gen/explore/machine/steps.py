"""The ways in which one thread can take its next step."""

from __future__ import annotations

from collections.abc import Iterator

from gen.explore.machine.budget import Budget, Restart
from gen.explore.machine.counters import Counters
from gen.explore.machine.futures import WRITES, Futures
from gen.explore.machine.heap import Heap
from gen.explore.machine.state import Cell, Message, State, Stuck, Thread, add_access, add_marker
from gen.explore.machine.threads import Machine, Status
from gen.explore.models.graph import INIT, Event, members
from gen.ir.expr import interpret, variables
from gen.ir.flat.code import (
    Access,
    Action,
    Allocate,
    Branch,
    Check,
    Choose,
    Effect,
    Fence,
    Spawn,
    Strand,
)
from gen.ir.flat.subject import Subject
from gen.ir.flat.values import Value, apply
from gen.ir.operations import OLD, OPERANDS, Kind, Mode


class Steps:
    """With `wide`, release sequences are RC11's."""

    def __init__(self, subject: Subject, bound: int, budget: Budget, wide: bool = False) -> None:
        self.subject, self.bound, self.budget, self.wide = subject, bound, budget, wide
        self.heap = Heap(subject.names)
        self._awaited: set[int] = set()
        self._plain: set[int] = set()
        self._equip(patient=False)

    def _equip(self, patient: bool) -> None:
        self.machine = Machine(self.bound, self.budget, patient)
        self.futures = Futures(self.budget, patient)
        self.counters = Counters(self.futures)

    def initial(self) -> State:
        memory = self.subject.memory
        events = tuple(
            Event(INIT, index, -1, 0, Kind.WRITE, Mode.NA, address, written=value)
            for index, (address, value) in enumerate(memory.items())
        )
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

    def address(self, state: State, index: int) -> int | None:
        """The cell that a thread is about to access; None if there is none, or none yet."""
        address = state.equations.resolve(state.threads[index].local.operands[0])
        return address if isinstance(address, int) and address in state.cells else None

    def may_be_written(self, state: State, address: int, reader: tuple[int, ...]) -> bool:
        return any(
            thread.id != reader and self.futures[thread.local].at(address) & WRITES
            for thread in state.threads
        )

    def watch_cycle(self, before: State, after: State) -> None:
        """A step while a promise is open, as every event on a cycle is. `idling` says why."""
        for event in after.events[len(before.events) :]:
            if event.address is None or self.machine.patient:
                continue
            laps = next(t.local.control.laps for t in before.threads if t.id == event.thread)
            if event.mode.acquires and any(lap.first is None for lap in laps):
                self._awaited.add(event.address)
            elif not event.atomic and event.action is not Effect.FREE:
                self._plain.add(event.address)
            if event.address in self._awaited and event.address in self._plain:
                self._equip(patient=True)
                raise Restart

    def take(self, state: State, index: int) -> Iterator[State]:
        """A read takes its value from a write that is already there."""
        thread = state.threads[index]
        local, machine = thread.local, self.machine
        match local.instruction:
            case Access():
                yield from self._access(state, index)
            case Fence(mode=mode):
                event = _event(thread, Kind.FENCE, mode)
                yield add_marker(state, index, event, machine.resume(local))
            case Allocate(name=name):
                yield self._allocate(state, index, name)
            case Spawn():
                yield self._fork(state, index)
            case Choose():
                yield state.with_local(index, machine.resume(local))
                yield state.with_local(index, machine.jump(local))
            case Strand(step=step):
                thread = _strand(thread, step)._replace(local=machine.resume(local))
                yield state.with_thread(index, thread)
            case Branch() | Check():
                for equations, holds in state.equations.cases(local.operands[0]):
                    case = state._replace(equations=equations)
                    if holds:
                        yield case.with_local(index, machine.resume(local))
                    elif isinstance(local.instruction, Branch):
                        yield case.with_local(index, machine.jump(local))
                    else:
                        yield self._stick(case, index, None)

    def read(
        self, state: State, index: int, address: int, value: Value, place: int | None
    ) -> Iterator[State]:
        """Reads the message at `place`; without one, a write that is yet to come."""
        thread, cell = state.threads[index], state.cells[address]
        self.counters.check(state, thread, address)
        source = None if place is None else cell.messages[place].write
        operands = thread.local.operands[1:]
        for case, action, mode, written in _effects(state, thread, value):
            if written is None:
                gaps = [0]
            elif place is None:
                gaps = cell.gaps(thread.view) or [0]
            else:
                gaps = [place + 1] if cell.open_after(place) else []
            changed = written is not None and (written != value or mode is Mode.NA)
            for gap in gaps:
                local = self.machine.resume(thread.local, value, changed)
                event = _event(thread, action, mode, address, operands, value, written, source)
                yield add_access(case, index, event, local, place, gap, self.wide)

    def read_half(self, state: State, index: int) -> Iterator[State]:
        """The thread does only the read of its RMW, and stops."""
        thread, address = state.threads[index], self.address(state, index)
        assert address is not None
        cell, halted = state.cells[address], self.machine.halt(thread.local)
        for place in _readable(cell, thread):
            source, value, *_ = cell.messages[place]
            for case, _, mode, written in _effects(state, thread, value):
                if written is not None and mode is not Mode.NA:
                    half = Mode.ACQ if mode.acquires else Mode.RLX
                    event = _event(thread, Kind.READ, half, address, (), value, None, source)
                    yield add_access(case, index, event, halted, place, 0, self.wide)

    def _access(self, state: State, index: int) -> Iterator[State]:
        address = self.address(state, index)
        if address is None:
            yield from self._stray(state, index)
            return
        thread, cell = state.threads[index], state.cells[address]
        local, access = thread.local, thread.local.instruction
        assert isinstance(access, Access)
        if local.reading:
            for place in _readable(cell, thread):
                yield from self.read(state, index, address, cell.messages[place].value, place)
            return
        self.counters.check(state, thread, address)
        written = local.operands[1] if access.action is Kind.WRITE else None
        event = _event(thread, access.action, access.mode, address, written=written)
        after = self.machine.resume(local, 0, True)
        for gap in [0] if written is None else cell.gaps(thread.view) or [0]:
            yield add_access(state, index, event, after, None, gap, self.wide)

    def _stray(self, state: State, index: int) -> Iterator[State]:
        """An address read from a future write may be any cell, even one not yet allocated."""
        address = state.equations.resolve(state.threads[index].local.operands[0])
        others = state.equations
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
            yield self._stick(state._replace(equations=others), index, address)
        else:
            yield state.with_local(
                index, self.machine.halt(state.threads[index].local, Status.LOST)
            )

    def _stick(self, state: State, index: int, address: Value | None) -> State:
        thread = state.threads[index]
        stuck = (*state.stuck, Stuck(thread.id, thread.local.pc, address))
        return state._replace(stuck=stuck).with_local(index, self.machine.halt(thread.local))

    def _allocate(self, state: State, index: int, name: str) -> State:
        thread = state.threads[index]
        values = thread.local.operands
        base = self.heap.allocate(thread.id, thread.allocations, len(values), name)
        if base not in self.heap.movable and any(
            state.events[earlier].informs for earlier in members(thread.po)
        ):
            self.heap.movable.add(base)
        for offset, value in enumerate(values):
            event = _event(
                state.threads[index], Effect.ALLOC, Mode.NA, base + offset, written=value
            )
            state = add_access(state, index, event, thread.local, None, 0, self.wide)
        after = self.machine.resume(thread.local, base, True)
        thread = state.threads[index]._replace(local=after, allocations=thread.allocations + 1)
        return state.with_thread(index, thread)

    def _fork(self, state: State, index: int) -> State:
        thread = state.threads[index]
        after, start = self.machine.fork(thread.local)
        event = _event(thread, Effect.FORK, Mode.NA, operands=(thread.forks,))
        state = add_marker(state, index, event, after)
        parent = state.threads[index]._replace(forks=thread.forks + 1)
        child = Thread((*thread.id, thread.forks), start, parent.po, parent.view)
        return state._replace(threads=(*state.threads, child)).with_thread(index, parent)


def _readable(cell: Cell, thread: Thread) -> list[int]:
    """The latest first, which makes the first execution found the least surprising one."""
    places = range(len(cell.messages) - 1, cell.floor(thread.view) - 1, -1)
    return [place for place in places if cell.messages[place].write >= (thread.awaits or 0)]


def _event(
    thread: Thread,
    action: Action,
    mode: Mode,
    address: int | None = None,
    operands: tuple[Value, ...] = (),
    read: Value | None = None,
    written: Value | None = None,
    source: int | None = None,
) -> Event:
    where = thread.id, thread.position, thread.local.pc, thread.po
    return Event(*where, action, mode, address, operands, read, written, source)


def _effects(
    state: State, thread: Thread, value: Value
) -> Iterator[tuple[State, Action, Mode, Value | None]]:
    """The ordering of a read that returns `value`, and what it writes."""
    access, operands = thread.local.instruction, thread.local.operands
    assert isinstance(access, Access)
    action = access.action
    if isinstance(action, Effect):  # `begin_atomic`, which writes back what it reads
        yield state, action, access.mode, value
        return
    meaning, values = (
        action.meaning,
        {OLD: value, **dict(zip(OPERANDS, operands[1:], strict=False))},
    )
    new = None if meaning.written is None else interpret(meaning.written, values, apply)
    if action.may_fail:
        for equations, succeeds in state.equations.cases(
            interpret(meaning.succeeds, values, apply)
        ):
            mode, written = (access.mode, new) if succeeds else (access.failure, None)
            yield state._replace(equations=equations), action, mode, written
    elif new is None or meaning.written is None or OLD in variables(meaning.written):
        yield state, action, access.mode, new
    else:
        # Whether an exchange changes the cell decides whether a loop is idle.
        for equations, equal in state.equations.cases(apply("==", value, new)):
            yield state._replace(equations=equations), action, access.mode, value if equal else new


def _strand(thread: Thread, step: str) -> Thread:
    own = thread.po, thread.view
    if step == "split":
        return thread._replace(strands=(*thread.strands, own))
    *outer, (po, view) = thread.strands
    if step == "switch":
        return thread._replace(po=po, view=view, strands=(*outer, own))
    return thread._replace(po=po | thread.po, view=view | thread.view, strands=tuple(outer))
