"""Lists executions one by one, those with a cycle in po and rf included.

Threads move in a fixed order. A read takes a write that is there, or waits for one to come.
When all threads wait, the rest of the execution has a cycle: one read is then *promised* a
value, which a later write must supply. Views miss the synchronisation through such a read, so
the axioms judge each graph afresh.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from gen.explore import axioms
from gen.explore.budget import MAX_EVENTS, Budget
from gen.explore.code import Action
from gen.explore.equations import Equations
from gen.explore.graph import INIT
from gen.explore.state import State
from gen.explore.steps import Steps
from gen.explore.tally import Cut, Tally
from gen.explore.values import Unknown, apply, unknowns
from gen.explore.waits import cycle_possible


@dataclass(frozen=True)
class Enumeration:
    """A promise is for one of the `grounded` addresses and values; without them, for any value.

    With `halves`, a thread may also stop between the read and the write of an RMW.
    """

    steps: Steps
    tally: Tally  # only for its cuts
    budget: Budget
    grounded: Collection[tuple[int, int]] | None
    halves: bool = False

    def cycles_from(self, state: State) -> Iterator[State]:
        """The maximal executions in which no thread's next read is from a write of `state`."""
        threads = tuple(t._replace(awaits=len(state.events)) for t in state.threads)
        return self.executions(state._replace(threads=threads))

    def executions(self, start: State) -> Iterator[State]:
        stack = [start]
        while stack:
            state = stack.pop()
            self.budget.step()
            self.tally.note_cuts(state)
            if len(state.events) > MAX_EVENTS:
                self.tally.cuts.add(Cut.LENGTH)
            elif not self._hopeful(state):
                continue
            elif any(thread.local.running for thread in state.threads):
                for after in self._successors(state):
                    stack += self._fulfil(after, len(state.events))
            elif not state.promised:
                yield from filter(None, map(self._judge, self._instances(state)))

    def _hopeful(self, state: State) -> bool:
        """Whether each read that lacks a write may still get one."""
        needs = [(state.events[r].address, state.events[r].thread) for r in state.promised]
        for index, thread in enumerate(state.threads):
            if self._waiting(state, index):
                needs.append((self.steps.address(state, index), thread.id))
        return all(
            address is not None
            and (self.steps.may_be_written(state, address, reader) or _unallocated(state, address))
            for address, reader in needs
        )

    def _waiting(self, state: State, index: int) -> bool:
        thread = state.threads[index]
        if thread.awaits is None or not thread.local.reading:
            return False
        address = self.steps.address(state, index)
        return address is not None and all(
            message.write < thread.awaits for message in state.cells[address].messages
        )

    def _successors(self, state: State) -> Iterator[State]:
        running = [index for index, thread in enumerate(state.threads) if thread.local.running]
        ready = [index for index in running if not self._waiting(state, index)]
        if ready:
            index = min(ready, key=lambda index: state.threads[index].local.reading)
            thread = state.threads[index]
            yield from self.steps.take(state, index)
            if thread.local.reading and self.steps.address(state, index) is not None:
                yield state.with_thread(index, thread._replace(awaits=len(state.events)))
                if self.halves:
                    yield from self.steps.read_half(state, index)
        elif any(not cell.messages for cell in state.cells.values()) or cycle_possible(
            self.steps, state
        ):
            # Any of the reads will do, but only some may be grounded.
            for index in running[:1] if self.grounded is None else running:
                yield from self._promise(state, index)

    def _promise(self, state: State, index: int) -> Iterator[State]:
        thread, address = state.threads[index], self.steps.address(state, index)
        assert address is not None
        if self.grounded is None:
            values: list[int] | list[Unknown] = [Unknown((thread.id, thread.position))]
        else:
            values = sorted(value for cell, value in self.grounded if cell == address)
        state = state._replace(promised=(*state.promised, len(state.events)))
        for value in values:
            yield from self.steps.read(state, index, address, value, None)

    def _fulfil(self, state: State, first: int) -> list[State]:
        """The ways in which the events from `first` on can keep promises, or leave them open."""
        states = [state]
        for write in range(first, len(state.events)):
            event = state.events[write]
            for read in state.promised if event.written is not None else ():
                wanted = state.events[read]
                if wanted.address == event.address and wanted.thread != event.thread:
                    open_ = (other for other in states if read in other.promised)
                    states += [kept for other in open_ if (kept := _link(other, write, read))]
        return states

    def _instances(self, state: State) -> Iterator[State]:
        """Gives values to the unknowns that only a cycle of values constrains."""
        resolve = state.equations.resolve
        free = {u for e in state.events if e.read is not None for u in unknowns(resolve(e.read))}
        if not free:
            yield state
        elif axioms.consistent(state.graph()):
            self.tally.cuts.add(Cut.THIN_AIR)
            domain = {c + d for c in {0, *self.steps.subject.constants} for d in (-1, 0, 1)}
            order = sorted(free, key=lambda unknown: repr(unknown.name))
            for equations in state.equations.samples(order, sorted(domain, key=abs)):
                self.budget.step()
                if equations:
                    yield state._replace(equations=equations)

    def _judge(self, state: State) -> State | None:
        """The execution with its faults, if it is consistent."""
        graph = state.graph()
        hb = axioms.happens_before(graph)
        if not axioms.coherent(graph, hb):
            return None
        if any(_unallocated(state, address) for address in state.cells):
            return None
        for stuck in state.stuck:
            if stuck.address is not None and state.equations.resolve(stuck.address) in state.cells:
                if not isinstance(stuck.address, int):
                    self.tally.cuts.add(Cut.THIN_AIR)
                return None
        race = next(axioms.races(graph, hb), None)
        return state._replace(race=race, stale=next(axioms.uses_after_free(graph, hb), None))


def _unallocated(state: State, address: int) -> bool:
    messages = state.cells[address].messages
    first = state.events[messages[0].write] if messages else None
    return first is None or (first.action is not Action.ALLOC and first.thread != INIT)


def _link(state: State, write: int, read: int) -> State | None:
    reader, written = state.events[read]._replace(source=write), state.events[write].written
    assert reader.address is not None and reader.read is not None and written is not None
    equations: Equations | None = state.equations.assume(apply("==", reader.read, written))
    if equations is None:
        return None
    cell = state.cells[reader.address]
    messages = tuple(
        message._replace(
            seen=message.seen | (message.write == write) << read,
            glued=message.glued or message.write == read,
        )
        for message in cell.messages
    )
    state = state._replace(
        events=(*state.events[:read], reader, *state.events[read + 1 :]),
        cells={**state.cells, reader.address: cell._replace(messages=messages)},
        promised=tuple(other for other in state.promised if other != read),
        equations=equations,
    )
    graph = state.graph()
    return state if axioms.coherent(graph, axioms.happens_before(graph)) else None
