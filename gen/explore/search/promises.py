"""Steps that can close a cycle of po and rf.

Threads move in a fixed order. A read takes a write that is there, or waits for one to come.
When all threads wait, the rest of the execution has a cycle: one read is then *promised* a
value, which a later write must supply. Views miss the synchronisation through such a read, so
these steps allow more than the axioms do.

Happens-before has no cycle, so among the waiting reads is one that acquires nothing which is yet
to come. Only such a read need be promised. Under re-execution it can be a committed one too: the
determined events and the committed releases hold all that happens before them, and can go first.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from gen.explore.budget import MAX_EVENTS
from gen.explore.machine.state import Cell, State, Thread, last_guess
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import INIT
from gen.explore.search.waits import cycle_possible
from gen.explore.threads.control import Local
from gen.ir.flat.code import Access, Effect
from gen.ir.flat.values import Undefined, Unknown, Value, apply
from gen.ir.operations import Kind, Mode

_MAX_CONDITIONS = 16


@dataclass(frozen=True)
class Promises:
    """A promise is for one of the `grounded` addresses and values. Without them, or at one of the
    `unlisted` addresses, it is for any value.

    With `halves`, a thread may also stop between the read and the write of an RMW. With
    `parks`, a thread stops instead of making a promise that leads to no write, and so to no cycle.
    """

    steps: Steps
    grounded: Collection[tuple[int, int]] | None = None
    unlisted: Collection[int] = ()
    halves: bool = False
    parks: bool = False

    def successors(self, state: State) -> Iterator[State]:
        for moved in self._moves(state):
            if moved.promised and not self.parks:
                for event in moved.events[len(state.events) :]:
                    mover = next(t for t in state.threads if t.id == event.thread)
                    self.steps.supposed.see_on_cycle(mover.local, event)
            yield from (s for s in _fulfil(moved, len(state.events)) if hopeful(self.steps, s))

    def all_wait(self, state: State) -> bool:
        return all(waits(self.steps, state, index) for index in self.steps.active(state))

    def _moves(self, state: State) -> Iterator[State]:
        running = self.steps.active(state)
        if ready := [index for index in running if not waits(self.steps, state, index)]:
            index = min(ready, key=lambda index: state.threads[index].local.reading)
            thread = state.threads[index]
            yield from self.steps.take(state, index)
            if thread.local.reading and self.steps.address(state, index) is not None:
                yield state.with_thread(index, thread._replace(awaits=len(state.events)))
                if self.halves:
                    yield from self.steps.read_half(state, index)
        elif running and (unallocated(state) or cycle_possible(self.steps, state)):
            # Any read that cannot acquire will do, but only some may be grounded.
            running.sort(key=lambda index: _reluctance(state.threads[index]))
            enough = self.grounded is None and not _reluctance(state.threads[running[0]])[0]
            for index in running[:1] if enough else running:
                yield from self._promise(state, index)

    def _promise(self, state: State, index: int) -> Iterator[State]:
        address = self.steps.address(state, index)
        assert address is not None
        values: list[Value] = [Unknown(state.guesses)]
        if self.grounded is not None and address not in self.unlisted:
            values = [*sorted(value for cell, value in self.grounded if cell == address)]
        promised = (*state.promised, len(state.events))
        guessing = state._replace(promised=promised, guesses=state.guesses + 1)
        for value in values:
            for after in self.steps.read(guessing, index, address, value, None):
                local = after.threads[index].local
                idle = after.events[-1].written is None and not self.steps.futures[local].writes
                if self.parks and idle and not local.status.cut:
                    yield state.with_local(index, self.steps.machine.halt(local))
                elif not self._retries(state, index, after):
                    guess = state.threads[index].local, len(state.events)
                    yield after.with_thread(index, after.threads[index]._replace(guess=guess))

    def _retries(self, state: State, index: int, after: State) -> bool:
        """Whether the thread would be in the same state, had its previous read, which is promised
        too, taken this value. A CAS loop could otherwise fail on promised values for ever.

        That execution has one read less of the same cell, no more synchronisation and the same
        races. Like an idle iteration, the read might matter only to a construction.
        """
        if (guess := last_guess(state, state.threads[index])) is None:
            return False
        first, second = state.events[guess[1]], after.events[-1]
        if (
            (first.address, first.atomic) != (second.address, second.atomic)
            or (first.written, second.written) != (None, None)
            or first.mode not in (Mode.RLX, second.mode)
        ):
            return False
        access, value = guess[0].instruction, second.read
        assert isinstance(access, Access) and value is not None
        differs = first.action is Kind.CAS and apply("!=", value, first.operands[0]) == 1
        if access.may_fail and not (access.weak or differs):
            return False  # it might have succeeded
        direct = self.steps.machine.resume(guess[0], value, failed=access.weak)
        local = after.threads[index].local
        same = direct.running and local.running and _same_place(direct, local)
        self.steps.setting.spun |= same
        return same


def waits(steps: Steps, state: State, index: int) -> bool:
    """Whether the thread stands at a read whose write is yet to come."""
    thread = state.threads[index]
    if thread.awaits is None or not thread.local.reading:
        return False
    address = steps.address(state, index)
    return address is not None and all(
        message.write < thread.awaits for message in state.cells.get(address, Cell()).messages
    )


def hopeful(steps: Steps, state: State) -> bool:
    """Whether each read that lacks a write may get one, by a thread that is not after it."""
    reads = ((state.events[read], 1 << read) for read in state.promised)
    needs = [(e.address, e.thread, read, e.mode.acquires) for e, read in reads]
    for index, thread in enumerate(state.threads):
        if waits(steps, state, index):
            needs.append((steps.address(state, index), thread.id, 0, False))
    return all(
        any(t.id != reader and _may_supply(steps, t, address, *read) for t in state.threads)
        or address in unallocated(state)
        for address, reader, *read in needs
        if address is not None
    )


def _may_supply(steps: Steps, thread: Thread, address: int, read: int, acquires: int) -> bool:
    if thread.least_view & read:
        return False
    return thread.local.status.cut or any(
        write.address in (address, None)
        and not (write.fenced and thread.pending & read)
        and not (write.released and acquires)
        for write in steps.futures[thread.local].writes
    )


def _same_place(a: Local, b: Local) -> bool:
    """But for the counts of iterations."""

    def place(local: Local) -> object:
        (pc, registers, _), *rest = local.control[:4]
        return pc, [pair for pair in registers if pair[0] not in counters], rest

    counters = {lap.counter for lap in (*a.control.laps, *b.control.laps)}
    return place(a) == place(b)


def all_waiting(state: State) -> State:
    """From here on, no read at which a thread stands is from a write of `state`."""
    threads = (
        t._replace(awaits=len(state.events)) if t.local.reading else t for t in state.threads
    )
    return state._replace(threads=tuple(threads))


def endless(state: State) -> bool:
    """Whether it is too long to follow, as when a loop keeps testing a promised value."""
    return len(state.events) > MAX_EVENTS or len(state.equations.conditions) > _MAX_CONDITIONS


def unallocated(state: State) -> list[int]:
    """The cells that were reached through a promised address, and that are not yet allocated."""
    return [
        address
        for address, cell in state.cells.items()
        if not cell.messages
        or (first := state.events[cell.messages[0].write]).action is not Effect.ALLOC
        and first.thread != INIT
    ]


def _reluctance(thread: Thread) -> tuple[bool, ...]:
    """A promise costs least where it hides no synchronisation and leaves no gap in mo."""
    access = thread.local.instruction
    assert isinstance(access, Access)
    writes, cas = access.action is not Kind.READ, access.may_fail
    acquires = access.mode.acquires or (cas and access.failure.acquires)
    return acquires, writes, writes and not cas, access.atomic


def _fulfil(state: State, first: int) -> list[State]:
    """The ways in which the events from `first` on can keep promises, or leave them open."""
    states = [state]
    for write, event in enumerate(state.events[first:], first):
        for read in state.promised if event.written is not None else ():
            wanted = state.events[read]
            if wanted.address == event.address and wanted.thread != event.thread:
                states += [kept for other in states if (kept := _link(other, write, read))]
    return states


def _link(state: State, write: int, read: int) -> State | None:
    reader, writer = state.events[read]._replace(source=write), state.events[write]
    assert reader.address is not None and reader.read is not None and writer.written is not None
    cell = state.cells[reader.address]
    order = [message.write for message in cell.messages]
    if read in order and order.index(read) != order.index(write) + 1:
        return None
    if reader.mode.acquires and cell.messages[order.index(write)].view >> read:
        return None
    if any(thread.id == writer.thread and thread.view >> read & 1 for thread in state.threads):
        return None
    if isinstance(writer.written, Undefined):  # no number is equal to it, and no equation says so
        equations = None if isinstance(reader.read, int) else state.equations
    else:
        equations = state.equations.assume(apply("==", reader.read, writer.written))
    if equations is None:
        return None
    messages = tuple(
        message._replace(
            seen=message.seen | (message.write == write) << read,
            glued=message.glued or message.write == read,
        )
        for message in cell.messages
    )
    return state._replace(
        events=(*state.events[:read], reader, *state.events[read + 1 :]),
        cells={**state.cells, reader.address: cell._replace(messages=messages)},
        promised=tuple(other for other in state.promised if other != read),
        equations=equations,
    )
