"""Steps that cover the cycles of re-execution by making writes early, with RMWs as single events.

A cycle of po and rf enters a thread by a read and leaves it by a write. That part is *bound* if an
event on it synchronises, in the thread of the write; `Hoisting.binds` says which do. A Re-Execute
step to the graph then determines the read, and so commits the write that feeds it. It keeps a
committed write behind the determined events of its thread. So a cycle with only bound parts was in
the old graph too, and by induction there is none. Going back from a committed read therefore leads
to a part that is not bound, and whose write is committed: an earlier graph had that label.

Hence, where all threads wait, one of them waits for such a write, or for a chain of them, each an
RMW of the one before. They are made at once and read, and each one's thread *owes* it until it
gets there. It is no release and no fence comes between, so its view is known. All values are
numbers, and equal states merge as usual.

These steps allow more than re-execution does: they do not ask that one graph has all that is
committed, and they miss some edges of psc.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product
from typing import cast

from gen.explore.machine.state import Debt, Message, State, Thread, Writes
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import Event
from gen.explore.search.promises import hopeful, waits
from gen.explore.search.tally import Sighting
from gen.explore.search.waits import cycle_possible
from gen.explore.threads import futures as uses
from gen.explore.threads.hoisting import Hoisting, Label, bequests
from gen.ir.flat.code import Access, Spawn, Strand
from gen.ir.flat.values import FRESH, Value
from gen.ir.operations import Kind, Mode

_MAX_DEBTS = 6
_USES = {  # by whether it is atomic, and whether it reads
    (True, False): uses.STORE,
    (True, True): uses.UPDATE,
    (False, False): uses.PLAIN_STORE,
    (False, True): uses.REWRITE,
}


class Uncovered(Exception):
    """These steps cannot cover what may follow a state."""


class EarlyWrites:
    def __init__(self, steps: Steps, written: Writes) -> None:
        """`written` has what the executions found so far write."""
        codes = {root.code for root in steps.subject.roots}
        if steps.rules.split or any(isinstance(i, Strand) for c in codes for i in c.instructions):
            raise Uncovered  # po does not order the operands of a litmus test
        self.steps, self.written = steps, written
        self._hoisting = Hoisting(steps.futures, steps.rules)
        self._offered: dict[int, set[tuple[Label, bool]]] = {}

    def outdated(self) -> bool:
        """Whether a write has been found that should have been offered. It will be from now."""
        old, self._offered = self._offered, {}
        return any(self._labels(address) != labels for address, labels in old.items())

    def successors(self, state: State) -> Iterator[State]:
        steps, active = self.steps, self.steps.active(state)
        if ready := [index for index in active if not waits(steps, state, index)]:
            index = min(ready, key=lambda index: state.threads[index].local.reading)
            moves: Iterator[State] = chain(self._moves(state, index), self._wait(state, index))
        else:
            moves = self._early(state, active) if cycle_possible(steps, state) else iter(())
        for after in moves:
            if all(self._solvent(after, t) for t in after.threads) and hopeful(steps, after):
                yield after

    def _moves(self, state: State, index: int) -> Iterator[State]:
        steps, thread = self.steps, state.threads[index]
        local, address = thread.local, None
        if isinstance(local.instruction, Access):
            address = steps.address(state, index)
        moves = list(steps.take(state, index))
        for debt in thread.owed:
            if not debt.by_heir and state.events[debt.write].address == address:
                moves += self._payments(state, index, debt)
        for after in moves:
            added, owed = after.events[len(state.events) :], after.threads[index].owed
            for event in added:
                steps.supposed.see_on_cycle(local, event)
            if isinstance(local.instruction, Spawn):
                yield from _bequeathed(after, index)
            elif all(debt.by_heir for debt in owed) or not any(map(self._binds, added)):
                yield after

    def _wait(self, state: State, index: int) -> Iterator[State]:
        thread = state.threads[index]
        address = self.steps.address(state, index) if thread.local.reading else None
        if address is not None and not self.steps.commutes(thread.local, address):
            yield state.with_thread(index, thread._replace(awaits=len(state.events)))

    def _binds(self, event: Event) -> bool:
        updates = event.read is not None and event.written is not None
        return isinstance(event.action, Kind) and self._hoisting.binds(event.mode, updates)

    def _payments(self, state: State, index: int, debt: Debt) -> Iterator[State]:
        """The thread takes its step with the messages from the early one on set aside."""
        early, thread = state.events[debt.write], state.threads[index]
        address = cast(int, early.address)
        cell = state.cells[address]
        place = cell.place(debt.write)
        lent, *later = cell.messages[place:]
        thread = thread._replace(owed=tuple(other for other in thread.owed if other != debt))
        before = state.with_cell(address, cell._replace(messages=cell.messages[:place]))
        for after in self.steps.take(before.with_thread(index, thread), index):
            event, cell = after.events[-1], after.cells[address]
            *earlier, last = cell.messages
            if (
                last.write == len(state.events)
                and _label(event) == _label(early)
                and self._hoisting.may_go_early(event.mode)
            ):
                paid = last._replace(seen=last.seen | lent.seen)
                after = after.with_cell(address, cell._replace(messages=(*earlier, paid, *later)))
                events = (
                    e._replace(source=paid.write) if e.source == debt.write else e
                    for e in after.events
                )
                yield after._replace(events=tuple(events))

    def _early(self, state: State, waiting: list[int]) -> Iterator[State]:
        readers: dict[int, list[int]] = {}
        for index in waiting:
            address = cast(int, self.steps.address(state, index))
            state = self.steps.touch(state, index, address)
            readers.setdefault(address, []).append(index)
        for address, own in readers.items():
            pending = [state]
            while pending:
                before = pending.pop()
                last = None if before is state else len(before.events) - 1
                for index in range(len(state.threads)):
                    for after in self._lend(before, index, address, last) if [index] != own else ():
                        pending.append(after)
                        for reader in own:
                            yield from self._moves(after, reader)

    def _lend(self, state: State, index: int, address: int, last: int | None) -> Iterator[State]:
        """The early writes of one thread or of its heirs. After `last`, only the RMWs of that."""
        thread, cell, futures = state.threads[index], state.cells[address], self.steps.futures
        future, number = futures[thread.local], len(state.events)

        def lent(label: Label, by_heir: bool) -> State | None:
            mode = Mode.RLX if label.use in (uses.STORE, uses.UPDATE) else Mode.NA
            event = Event(thread.id, -1, -1, 0, Kind.WRITE, mode, address, (), *label[2:])
            debtor = thread._replace(owed=(*thread.owed, Debt(number, by_heir)))
            after = state._replace(events=(*state.events, event)).with_thread(index, debtor)
            self.steps.budget.step()
            return after if self._can_pay(after.events, debtor) else None

        if not future.at(address) & uses.WRITES:
            return
        self.steps.supposed.observe(address)  # counts in another order have other labels
        heirs = (False, True)[: 1 + uses.may_fork(thread.local)]
        gaps = [g for g in cell.gaps(thread.view) if last in (None, cell.messages[g - 1].write)]
        for (label, forked), by_heir in product(sorted(self._labels(address), key=repr), heirs):
            if forked != (by_heir or len(thread.id) > 1):
                continue
            reads = label.read is not None
            fitting = [g for g in gaps if label.read in (None, cell.messages[g - 1].value)]
            if not fitting or (last is not None and not reads):
                continue
            birth = self.steps.heap.birth(cast(int, label.written))
            unborn = birth and any(futures[other.local].allocates for other in state.threads)
            if unborn and lent(label._replace(written=FRESH), by_heir):
                raise Uncovered  # it may be the address of a block that has no name yet
            if (birth and birth not in state.cells) or not (after := lent(label, by_heir)):
                continue
            if len(thread.owed) == _MAX_DEBTS:
                raise Uncovered
            for gap in fitting:
                view = thread.released * (not by_heir) | cell.messages[gap - 1].view * reads
                view *= after.events[-1].atomic
                message = Message(number, label.written, view, 1 << number, reads)
                messages = (*cell.messages[:gap], message, *cell.messages[gap:])
                yield after.with_cell(address, cell._replace(messages=messages))

    def _labels(self, address: int) -> set[tuple[Label, bool]]:
        """Those that may be committed and go early, each with whether its thread was forked.
        A block may stand for another."""
        if address not in self._offered:
            aliases = self.steps.heap.aliases
            cells, found = set(aliases(address)), set()
            for cell, value, read, mode, forked in self.written:
                if cell in cells and self._hoisting.may_go_early(mode):
                    use = _USES[mode is not Mode.NA, read is not None]
                    reads = aliases(read) if isinstance(read, int) else [read]
                    pairs = product(reads, aliases(value))
                    found |= {(Label(address, use, *pair), forked) for pair in pairs}
            self._offered[address] = found
        return self._offered[address]

    def _solvent(self, state: State, thread: Thread) -> bool:
        """Coherence lets no thread write behind what it knows."""
        for debt in thread.owed:
            cell = state.cells[cast(int, state.events[debt.write].address)]
            if cell.floor(thread.view) >= cell.place(debt.write):
                return False
        return not thread.owed or thread.local.status.cut or self._can_pay(state.events, thread)

    def _can_pay(self, events: tuple[Event, ...], thread: Thread) -> bool:
        own, heirs = (
            tuple(_label(events[debt.write]) for debt in thread.owed if debt.by_heir == by_heir)
            for by_heir in (False, True)
        )
        return self._hoisting.possible(thread.local, own, heirs)


def without_stand_ins(sighting: Sighting) -> Sighting:
    """Once all debts are paid, nothing refers to the events that stood in for early writes."""
    real = [index for index, event in enumerate(sighting.graph.events) if event.position >= 0]
    graph = sighting.graph.restrict(sum(1 << index for index in real))
    return replace(sighting, graph=graph, marked=tuple(map(real.index, sighting.marked)))


def _label(event: Event) -> Label:
    use = _USES[event.atomic, event.read is not None]
    return Label(cast(int, event.address), use, event.read, cast(Value, event.written))


def _bequeathed(state: State, index: int) -> Iterator[State]:
    """The thread has just started the last one."""
    parent, child = state.threads[index], state.threads[-1]
    own = tuple(debt for debt in parent.owed if not debt.by_heir)
    for kept, inherited, passed in bequests(tuple(d for d in parent.owed if d.by_heir)):
        owed = (*(debt._replace(by_heir=False) for debt in inherited), *passed)
        after = state.with_thread(index, parent._replace(owed=own + kept))
        yield after.with_thread(len(state.threads) - 1, child._replace(owed=owed))
