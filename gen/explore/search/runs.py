"""Takes a thread's reads together with its next write.

A write stays readable, so a read can always be put off. Every acyclic execution can therefore be
built in *runs*: a thread takes the steps that no other can observe, and then one that another can.
The search chooses a thread only between runs.

A run in which the thread only ends up spinning is followed no further. The thread could take it
later just as well, and its accesses are tried again from every later state. It matters only for a
hang, and then every other thread has such a run too. Its RMW may be impossible later, which hides
only a race with a non-atomic access of the same cell: `Suppositions` rules that out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import cast

from gen.explore.budget import MAX_EVENTS
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import Event
from gen.explore.search.fingerprint import fingerprint
from gen.explore.threads.control import Local, Status
from gen.ir.flat.code import Effect, Join

_FEW = 12  # so many steps cost less than to compare their states


@dataclass
class Runs:
    """Those of one thread from one state."""

    ends: list[State] = field(default_factory=list)
    spinning: list[State] = field(default_factory=list)
    reads: set[Local] = field(default_factory=set)  # where it may be found waiting


def runs(
    steps: Steps,
    state: State,
    index: int,
    racy: bool,
    forgets: bool,
    note: Callable[[State, int], None],
) -> Runs:
    """Without `racy`, it need not show what others read from a non-atomic write in a race.

    `note` is given each state, and how many of its events were there before.
    """
    found, pending, seen, taken = Runs(), [state], set[object](), 0
    while pending:
        before = pending.pop()
        if before.threads[index].local.reading:
            found.reads.add(before.threads[index].local)
        onward = []
        for after in steps.take(before, index):
            steps.budget.step()
            note(after, len(before.events))
            local = after.threads[index].local
            spins, added = local.status is Status.SPINNING, after.events[len(before.events) :]
            if spins and added and not added[-1].changes and added[-1].written is not None:
                added = () if steps.supposed.drops_update(cast(int, added[-1].address)) else added
            if _observable(after, len(before.events), added, racy):
                found.ends.append(after)
            elif spins:
                found.spinning.append(after)
            elif local.running and not isinstance(local.instruction, Join):
                onward.append(after)
            elif local.status is not Status.REPEATING:
                found.ends.append(after)
        taken += len(onward)
        for after in reversed(onward):
            if taken > _FEW and (len(onward) > 1 or pending):
                key = after.threads[index].local, fingerprint(after, steps, True, forgets)
                if key in seen:
                    continue
                seen.add(key)
            pending.append(after)
    return found


def _observable(state: State, known: int, added: Sequence[Event], racy: bool) -> bool:
    return (
        state.stale is not None
        or len(state.events) > MAX_EVENTS
        or (state.race is not None and state.race[1] >= known)
        or any(
            event.action is Effect.FORK or (event.written is not None and (racy or event.atomic))
            for event in added
        )
    )
