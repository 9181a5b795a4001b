"""Searches the executions in which po and rf have no cycle, merging equal states.

A write can go anywhere in mo, so taking it early loses nothing. The search therefore chooses
between threads only when each stands at a read of a cell that another may yet write.
"""

from __future__ import annotations

from collections.abc import Iterator

from gen.explore.machine.budget import MAX_EVENTS
from gen.explore.machine.faults import Fault
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.search.fingerprint import fingerprint
from gen.explore.search.tally import Cut, Tally


class Acyclic:
    def __init__(self, steps: Steps, tally: Tally) -> None:
        self.steps, self.tally, self.budget = steps, tally, steps.budget
        self.written: set[tuple[int, int]] = set()  # addresses and values
        self._seen: set[bytes] = set()

    def copy(self) -> Acyclic:
        other = Acyclic(self.steps, self.tally.copy())
        other._seen = set(self._seen)
        return other

    def visit(self, start: State) -> Iterator[tuple[State, bool]]:
        """Each state, and whether all its threads could be waiting for each other's writes."""
        steps, tally, budget = self.steps, self.tally, self.budget
        stack = [(start, len(start.threads) > 1)]
        while stack:
            state, may_repeat = stack.pop()
            budget.step()
            if state.race or state.stale or state.stuck:
                tally.note_faults(state)
            running = steps.active(state)
            eager = next((index for index in running if self._independent(state, index)), None)
            if state.stale or (may_repeat and self._repeats(state)):
                yield state, False
                continue
            if len(state.events) > MAX_EVENTS:
                tally.cuts.add(Cut.LENGTH)
                continue
            if not running:
                tally.note_end(state, permute=True)
                tally.note_hang(steps, state)
            yield state, eager is None and len(running) > 1
            movers = running if eager is None else [eager]
            successors = [after for index in movers for after in steps.take(state, index)]
            for after in reversed(successors):
                self._note_writes(after, len(state.events))
                stack.append((after, len(successors) > 1))

    def _independent(self, state: State, index: int) -> bool:
        thread = state.threads[index]
        if not thread.local.reading:
            return True
        address = self.steps.address(state, index)
        return (
            address is None
            or not self.steps.may_be_written(state, address, thread.id)
            or self.steps.counters.commutes(thread.local, address)
        )

    def _repeats(self, state: State) -> bool:
        tally = self.tally
        if tally.subject.filter is None:
            races = Fault.RACE not in tally.faults
        else:
            races = state.race is None
        key = fingerprint(state, self.steps, races)
        if key in self._seen:
            return True
        self.budget.remember(1 + len(key) // 400)
        self._seen.add(key)
        return False

    def _note_writes(self, state: State, start: int) -> None:
        for event in state.events[start:]:
            if event.address is not None and isinstance(event.written, int):
                self.written.add((event.address, event.written))
