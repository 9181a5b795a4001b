"""Searches the executions in which po and rf have no cycle, merging equal states.

A write can go anywhere in mo, so taking it early loses nothing. The search therefore chooses
between threads only when each stands at a read of a cell that another may yet write.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import cast

from gen.explore.budget import MAX_EVENTS
from gen.explore.faults import Fault
from gen.explore.machine.state import State, Writes
from gen.explore.machine.steps import Steps
from gen.explore.search.exclusion import shielded
from gen.explore.search.fingerprint import fingerprint
from gen.explore.search.hangs import spins_on
from gen.explore.search.runs import runs
from gen.explore.search.tally import Cut, Tally
from gen.explore.search.waits import cycle_possible
from gen.ir.flat.code import Access, Effect


@dataclass
class Acyclic:
    steps: Steps
    tally: Tally
    cycles: bool  # whether to give the states that a cycle may extend
    racy: bool  # whether the results of executions with a race are wanted
    written: Writes = field(default_factory=set)
    ended: bool = False  # whether some execution has come to an end
    through: bool = False  # whether only the states that a cycle needs are left
    _seen: set[bytes] = field(default_factory=set)

    def copy(self) -> Acyclic:
        return replace(self, tally=self.tally.copy(), written=set(), _seen=set(self._seen))

    def visit(self, start: State) -> Iterator[tuple[State, bool]]:
        """Each state, and whether all its threads could be waiting for each other's writes.

        It is through with the acyclic executions before it gives the first of the latter.
        """
        self._note(start, len(start.events))
        postponed: list[State] = []
        forgets = self._forgets
        yield from self._search([(start, len(start.threads) > 1)], postponed)
        self.through = True
        if postponed and forgets:
            self._seen, postponed = set(), []
            yield from self._search([(start, True)], postponed)
        while postponed:
            state = postponed.pop()
            yield state, True
            successors = self._take(state, self.steps.active(state))
            yield from self._search([(after, True) for after in successors], postponed)

    @property
    def _forgets(self) -> bool:
        """The search stops at a race. But on a cycle, a race may need the value that it reads."""
        return not (self.racy or self.through)

    def _search(
        self, stack: list[tuple[State, bool]], postponed: list[State]
    ) -> Iterator[tuple[State, bool]]:
        """It skips states that only a cycle needs, and notes where it has done so."""
        steps, tally = self.steps, self.tally
        while stack:
            state, may_repeat = stack.pop()
            steps.budget.step()
            tally.note_cuts(state)
            if len(state.events) > MAX_EVENTS:
                tally.cuts.add(Cut.LENGTH)
            elif not (state.stale or (may_repeat and self._repeats(state))):
                successors, chosen = self._successors(state, postponed)
                stack += ((after, chosen or len(successors) > 1) for after in reversed(successors))
            yield state, False

    def _successors(self, state: State, postponed: list[State]) -> tuple[list[State], bool]:
        steps = self.steps
        if not (active := steps.active(state)):
            self.ended = True
            self.tally.note_end(state, permute=True)
            self.tally.note_hang(steps, state)
            return [], False
        if (index := self._eager(state, active)) is not None:
            return self._take(state, [index]), False
        plain = [i for i in active if not cast(Access, state.threads[i].local.instruction).atomic]
        if plain and not self.racy:
            # To read non-atomically what is yet to be written is a race, whichever comes first.
            # Only a cycle can need the read to wait.
            postponed.append(state)
            return self._take(state, plain[:1]), True
        return self._by_runs(state, active, postponed), True

    def _take(self, state: State, movers: list[int]) -> list[State]:
        successors = [after for index in movers for after in self.steps.take(state, index)]
        for after in successors:
            self._note(after, len(state.events))
        return successors

    def _eager(self, state: State, active: list[int]) -> int | None:
        """A thread whose step loses nothing by coming first."""
        steps = self.steps
        for index in active:
            if not state.threads[index].local.reading:
                return index
        for index in active:
            thread, address = state.threads[index], steps.address(state, index)
            plain = not cast(Access, thread.local.instruction).atomic
            if plain and not (self.racy or self.cycles):
                return index
            if (
                address is None
                or not steps.may_be_written(state, address, thread.id)
                or steps.commutes(thread.local, address)
                or (plain and not thread.strands and shielded(steps, state, thread, address))
            ):
                return index
        return None

    def _by_runs(self, state: State, active: list[int], postponed: list[State]) -> list[State]:
        steps = self.steps
        found = {i: runs(steps, state, i, self.racy, self._forgets, self._note) for i in active}
        if self.cycles and cycle_possible(steps, state, {i: r.reads for i, r in found.items()}):
            postponed.append(state)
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
        key = fingerprint(state, self.steps, races, self._forgets)
        if key in self._seen:
            return True
        self.steps.budget.remember(1 + len(key) // 400)
        self._seen.add(key)
        return False

    def _note(self, state: State, known: int) -> None:
        if state.race or state.stale or state.stuck:
            self.tally.note_faults(state)
        self.written |= self.committable(state, known)

    def committable(self, state: State, first: int = 0) -> Writes:
        """Of the events from `first` on, the writes that a step may commit and not determine.

        Where all threads that run again are ordered, each cycle has one that is wholly determined.
        So what `main` does before its first fork is determined too.
        """
        rules, roots = self.steps.rules, self.steps.subject.roots
        if rules.xmm and not rules.static and len(roots) == 1:
            if len(state.threads) == 1:
                return set()
            first = first or next(i for i, e in enumerate(state.events) if e.action is Effect.FORK)
        return state.writes(first)
