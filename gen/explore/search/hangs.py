"""Whether threads that spin will do so for ever.

A thread may read an old write for a while, but not for ever. So an execution hangs if no thread
can go on, and those that spin would only spin again after reading the latest write of each cell.
"""

from __future__ import annotations

from gen.explore.budget import MAX_EVENTS
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.threads.control import Status


def hang(steps: Steps, state: State) -> State | None:
    """No thread is active. The result extends the state until each has seen the latest writes."""
    left = {thread.local.status for thread in state.threads} - {Status.FINISHED}
    exited = steps.heap.bytes and state.threads[0].local.status is Status.FINISHED
    if (exited and steps.subject.detaches) or not left or left - {Status.SPINNING, Status.RUNNING}:
        return None
    for index, thread in enumerate(state.threads):
        if thread.local.status is Status.SPINNING:
            if (after := spins_on(steps, state, index)) is None:
                return None
            if not _repeats(state, after):
                state = after
    return state


def spins_on(steps: Steps, state: State, index: int) -> State | None:
    """None if the thread gets on. That is another execution, which the search visits too."""
    thread = state.threads[index]
    state = state.with_thread(
        index, thread._replace(local=steps.machine.revive(thread.local), awaits=None)
    )
    while (local := state.threads[index].local).running:
        steps.budget.step()
        if index not in steps.active(state):
            return None
        known, state = len(state.events), next(steps.take(state, index))  # the latest write
        if len(state.events) > MAX_EVENTS or any(event.changes for event in state.events[known:]):
            return None
    return state if local.status is Status.SPINNING else None


def _repeats(before: State, after: State) -> bool:
    """Whether the iteration added is the same as the thread's last, and so shows nothing new."""
    added = after.events[len(before.events) :]
    own = [event for event in before.events if added and event.thread == added[0].thread]
    return [(e.pc, e.source) for e in own[-len(added) :]] == [(e.pc, e.source) for e in added]
