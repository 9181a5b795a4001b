"""Searches the executions in which po and rf have no cycle, merging equal states.

A write can go anywhere in mo, so taking it early loses nothing. The search therefore chooses
between threads only when each stands at a read of a cell that another may yet write.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import cast

from gen.explore.machine.budget import MAX_EVENTS
from gen.explore.machine.faults import Fault
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.search.exclusion import shielded
from gen.explore.search.fingerprint import fingerprint
from gen.explore.search.hangs import spins_on
from gen.explore.search.runs import runs
from gen.explore.search.tally import Cut, Tally
from gen.explore.search.waits import cycle_possible
from gen.ir.flat.code import Access


@dataclass
class Acyclic:
    steps: Steps
    tally: Tally
    cycles: bool  # whether to give the states that a cycle may extend
    racy: bool  # whether the results of executions with a race are wanted
    written: set[tuple[int, int]] = field(default_factory=set)  # addresses and values
    _seen: set[bytes] = field(default_factory=set)

    def copy(self) -> Acyclic:
        return replace(self, tally=self.tally.copy(), written=set(), _seen=set(self._seen))

    def visit(self, start: State) -> Iterator[tuple[State, bool]]:
        """Each state, and whether all its threads could be waiting for each other's writes."""
        steps, tally = self.steps, self.tally
        self._note(start, len(start.events))
        stack = [(start, len(start.threads) > 1)]
        while stack:
            state, may_repeat = stack.pop()
            steps.budget.step()
            if state.stale or (may_repeat and self._repeats(state)):
                yield state, False
                continue
            if len(state.events) > MAX_EVENTS:
                tally.cuts.add(Cut.LENGTH)
                yield state, False
                continue
            active = steps.active(state)
            eager = next((index for index in active if self._independent(state, index)), None)
            successors = None
            tally.note_cuts(state)
            if not active:
                tally.note_end(state, permute=True)
                tally.note_hang(steps, state)
            elif eager is None:
                successors = self._by_runs(state, active)
            yield state, self.cycles and bool(active) and eager is None and successors is None
            if successors is None:
                movers = active if eager is None else [eager]
                successors = [after for index in movers for after in steps.take(state, index)]
                for after in successors:
                    self._note(after, len(state.events))
            stack += (
                (after, len(successors) > 1 or eager is None) for after in reversed(successors)
            )

    def _independent(self, state: State, index: int) -> bool:
        thread = state.threads[index]
        if not thread.local.reading:
            return True
        # To read non-atomically what is yet to be written is a race, whichever is taken first.
        plain = not cast(Access, thread.local.instruction).atomic
        if plain and not (self.racy or self.cycles):
            return True
        address = self.steps.address(state, index)
        return (
            address is None
            or not self.steps.may_be_written(state, address, thread.id)
            or self.steps.counters.commutes(thread.local, address)
            or (plain and not thread.strands and shielded(self.steps, state, thread, address))
        )

    def _by_runs(self, state: State, active: list[int]) -> list[State] | None:
        """None if a cycle may start within the runs, so that each of their states is needed."""
        steps = self.steps
        if self.cycles and cycle_possible(steps, state):
            return None
        found = {index: runs(steps, state, index, self.racy, self._note) for index in active}
        if self.cycles and cycle_possible(steps, state, {i: r.reads for i, r in found.items()}):
            return None
        successors = [after for own in found.values() for after in own.ends]
        if all(own.spinning for own in found.values()):
            hanging = [
                [after for after in own.spinning if spins_on(steps, after, index)]
                for index, own in found.items()
            ]
            successors += hanging[0][:1] if all(hanging) else ()
        return successors

    def _repeats(self, state: State) -> bool:
        tally = self.tally
        if tally.subject.filter is None:
            races = Fault.RACE not in tally.faults
        else:
            races = state.race is None
        key = fingerprint(state, self.steps, races)
        if key in self._seen:
            return True
        self.steps.budget.remember(1 + len(key) // 400)
        self._seen.add(key)
        return False

    def _note(self, state: State, known: int) -> None:
        if state.race or state.stale or state.stuck:
            self.tally.note_faults(state)
        for event in state.events[known:]:
            if event.address is not None and isinstance(event.written, int):
                self.written.add((event.address, event.written))
