"""Bounds what cyclic executions can show, without listing them.

It follows the steps of `promises`, and merges equal states. Those steps allow more than the axioms
do, so the bound may be too high, never too low. Once a state's promises are all kept it is like
any other, and the acyclic search takes it over. Most often that search has seen it before.
"""

from __future__ import annotations

from gen.explore.machine.equations import Equations
from gen.explore.machine.state import State
from gen.explore.search.acyclic import Acyclic
from gen.explore.search.fingerprint import fingerprint
from gen.explore.search.probe import Probe
from gen.explore.search.promises import Promises, all_waiting, endless, unallocated
from gen.explore.search.waits import cycle_possible
from gen.ir.flat.values import unknowns


def may_add(prefixes: list[State], acyclic: Acyclic, probe: Probe) -> bool:
    """False only if no execution that extends a prefix has a result that `acyclic` lacks."""
    steps, known = acyclic.steps, acyclic.tally
    onward, promises = acyclic.copy(), Promises(steps)
    seen: set[object] = set()
    stack = list(prefixes)
    while stack:
        state = stack.pop()
        steps.budget.step()
        faults = (
            bool(state.race),
            bool(state.stale),
            *sorted(s.fault.value for s in state.stuck),
        )
        key = fingerprint(state, steps, races=True), faults
        if key in seen:
            continue
        seen.add(key)
        steps.budget.remember(2)
        onward.tally.note_cuts(state)
        if endless(state) or not onward.tally.cuts <= known.cuts:
            return True
        if state.promised or not state.guesses:
            stack += promises.successors(state)
            continue
        closed = _closed(state, promises)
        if closed is None:
            return True
        for later, waiting in onward.visit(closed):
            if not known.covers(onward.tally):
                return True
            if waiting and cycle_possible(steps, later) and probe.may_close(all_waiting(later)):
                stack.append(all_waiting(later))
    return not known.covers(onward.tally) or not onward.tally.cuts <= known.cuts


def _closed(state: State, promises: Promises) -> State | None:
    """With values for its unknowns, and no thread waiting. None if the values are not settled."""
    equations, machine = state.equations, promises.steps.machine
    reads = (equations.resolve(event.read) for event in state.events if event.read is not None)
    if equations.conditions or any(map(unknowns, reads)) or unallocated(state):
        return None
    threads = tuple(
        thread._replace(local=machine.substitute(thread.local, equations.resolve), awaits=None)
        for thread in state.threads
    )
    cells = {
        address: cell._replace(
            messages=tuple(m._replace(value=equations.resolve(m.value)) for m in cell.messages)
        )
        for address, cell in state.cells.items()
    }
    return state._replace(
        events=state.graph().events, threads=threads, cells=cells, guesses=0, equations=Equations()
    )
