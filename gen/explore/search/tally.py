"""Collects the final states and the faults of the executions that a search visits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import cast

from gen.explore.budget import Budget
from gen.explore.faults import Fault, Stuck
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import Graph
from gen.explore.search.hangs import hang
from gen.explore.threads.control import Status
from gen.ir.flat.code import Effect, Unsupported
from gen.ir.flat.subject import STRIDE, Observed, Root, Subject
from gen.ir.flat.values import Value, rewrite

Outcome = tuple[int, ...]


class Cut(Enum):
    """Why some executions were not followed to their end."""

    LOOP = "a loop or a recursion went past the bound of {bound}"
    LENGTH = "an execution grew too long"
    LIVELOCK = "no execution ends: the threads keep coming back to the same states"
    MAGNITUDE = "a value grew too large"
    THIN_AIR = "values can come out of thin air, and only a few were tried"
    UNSUPPORTED = "a thread came to what is not modelled"
    IDLING = (
        "a cycle was not constructed, but might be by committing events of idle loop iterations"
    )
    ALLOCATION = "a cycle was not constructed, but might be if an allocation got another's address"


_CUTS = {
    Status.BOUNDED: Cut.LOOP,
    Status.ENDLESS: Cut.LENGTH,
    Status.OVERFLOWED: Cut.MAGNITUDE,
    Status.LOST: Cut.THIN_AIR,
    Status.UNSUPPORTED: Cut.UNSUPPORTED,
}


@dataclass(frozen=True)
class Sighting:
    graph: Graph
    marked: tuple[int, ...] = ()
    stuck: Stuck | None = None
    spinning: tuple[Stuck, ...] = ()  # the threads that hang, each at the head of its loop


@dataclass
class Tally:
    subject: Subject
    budget: Budget
    outcomes: set[Outcome] = field(default_factory=set)
    witness: Graph | None = None  # satisfies the final condition
    faults: dict[Fault, Sighting] = field(default_factory=dict)
    cuts: set[Cut] = field(default_factory=set)
    unsupported: dict[int, Stuck] = field(default_factory=dict)  # by pc, each saying what it is
    _ends: set[object] = field(default_factory=set)

    def copy(self) -> Tally:
        outcomes, faults = set(self.outcomes), dict(self.faults)
        limits = set(self.cuts), self.unsupported
        return Tally(self.subject, self.budget, outcomes, self.witness, faults, *limits)

    def covers(self, other: Tally) -> bool:
        return other.outcomes <= self.outcomes and other.faults.keys() <= self.faults.keys()

    def note_faults(self, state: State) -> None:
        """Under a filter, only `note_end` can tell whether a race counts."""
        if state.race and self.subject.filter is None:
            self._see(Fault.RACE, state, state.race)
        if state.stale:
            double = state.events[state.stale[1]].action is Effect.FREE
            self._see(Fault.DOUBLE_FREE if double else Fault.USE_AFTER_FREE, state, state.stale)
        for stuck in state.stuck:
            self._see(stuck.fault, state, (), stuck)

    def note_cuts(self, state: State) -> None:
        for thread in state.threads:
            local = thread.local
            if local.status in _CUTS:
                self.cuts.add(_CUTS[local.status])
                if isinstance(local.instruction, Unsupported) and local.pc not in self.unsupported:
                    where = thread.id, local.pc, local.callers, Fault.ASSERTION
                    self.unsupported[local.pc] = Stuck(*where, message=local.instruction.what)

    def note_end(self, state: State, permute: bool) -> None:
        """No thread is active. With `permute`, the state stands for its symmetric ones too."""
        self.note_cuts(state)
        if any(thread.local.status is not Status.FINISHED for thread in state.threads):
            return
        subject, resolve = self.subject, state.equations.resolve
        results = [
            tuple(map(resolve, t.local.operands)) for t in state.threads[: len(subject.roots)]
        ]
        memory = {a: resolve(cell.messages[-1].value) for a, cell in state.cells.items()}
        owns = not subject.litmus and subject.statics is None  # compiled code may leak
        if owns and (leaked := self._leaked(state, results[0], memory)):
            self._see(Fault.LEAK, state, leaked)
        end = tuple(results), tuple(memory[a] for a in subject.memory), state.race is None, permute
        if end in self._ends:
            return
        self._ends.add(end)
        parts = list(range(len(results)))
        for order in _orders(subject.roots, results, parts) if permute else [parts]:
            self.budget.step()
            self._note_outcome(state, order, results, memory)

    def note_hang(self, steps: Steps, state: State) -> None:
        """No thread is active. As in herd7, a litmus test counts only the executions that end."""
        if (
            not self.subject.litmus
            and Fault.HANG not in self.faults
            and (hung := hang(steps, state))
        ):
            waiting = [t for t in hung.threads if t.local.status is Status.SPINNING]
            waiting = waiting or [t for t in hung.threads if t.local.running]  # to join each other
            loops = tuple(Stuck(t.id, t.local.pc, t.local.callers, Fault.HANG) for t in waiting)
            self.faults[Fault.HANG] = Sighting(hung.graph(), spinning=loops)

    def _note_outcome(
        self,
        state: State,
        order: Sequence[int],
        results: list[tuple[Value, ...]],
        memory: Mapping[int, Value],
    ) -> None:
        """Root `i` plays the part of root `order[i]`."""
        subject = self.subject

        def value(variable: Observed) -> Value:
            thread, place = variable.thread, variable.place
            return memory[place] if thread is None else results[order[thread]][place]

        def holds(proposition: Value) -> bool:
            return bool(rewrite(proposition, lambda v: value(cast(Observed, v.name))))

        def graph() -> Graph:
            return state.graph().rename({(old,): (new,) for new, old in enumerate(order)})

        if subject.filter is not None and not holds(subject.filter):
            return
        outcome = cast(Outcome, tuple(map(value, subject.shown)))
        if outcome not in self.outcomes:
            self.budget.remember(5)
            self.outcomes.add(outcome)
        if state.race and Fault.RACE not in self.faults:
            self.faults[Fault.RACE] = Sighting(graph(), state.race)
        if self.witness is None and subject.condition and holds(subject.condition.proposition):
            self.witness = graph()

    def _see(
        self, fault: Fault, state: State, marked: tuple[int, ...], stuck: Stuck | None = None
    ) -> None:
        if fault not in self.faults:
            if stuck and stuck.address is not None:
                stuck = stuck._replace(address=state.equations.resolve(stuck.address))
            self.faults[fault] = Sighting(state.graph(), marked, stuck)

    def _leaked(
        self, state: State, result: tuple[Value, ...], memory: Mapping[int, Value]
    ) -> tuple[int, ...]:
        """The allocations of cells that are neither freed nor reachable from main's result."""
        live = {address for address, cell in state.cells.items() if not cell.freed}
        pointers = list(result)
        while pointers:
            block = cast(int, pointers.pop()) // STRIDE
            reached = {address for address in live if address // STRIDE == block}
            live -= reached
            pointers += [memory[address] for address in reached]
        cells = (state.cells[address] for address in sorted(live))
        keep = self.subject.keeps_atomics
        return tuple(cell.messages[0].write for cell in cells if not (keep and cell.atomic))


def _orders(
    roots: Sequence[Root], results: list[tuple[Value, ...]], left: list[int]
) -> Iterator[list[int]]:
    """The ways to give the last roots the parts that are `left`, with different results."""
    if not left:
        yield []
        return
    code = roots[-len(left)].code
    for part in {results[part]: part for part in left[::-1] if roots[part].code is code}.values():
        for rest in _orders(roots, results, [other for other in left if other != part]):
            yield [part, *rest]
