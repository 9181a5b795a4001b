"""Bounds what cyclic executions can show, without listing them.

It follows the steps of `early` or of `promises`, and merges equal states. Those steps allow more
than the models do, so the bound may be too high, never too low. Once a state owes nothing and its
promises are all kept it is like any other, and the acyclic search takes it over. Most often that
search has seen it before.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from gen.explore.faults import Fault
from gen.explore.machine.equations import Equations
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.search.acyclic import Acyclic
from gen.explore.search.early import EarlyWrites, Uncovered, without_stand_ins
from gen.explore.search.fingerprint import fingerprint
from gen.explore.search.probe import Probe
from gen.explore.search.promises import Promises, all_waiting, endless, unallocated
from gen.explore.search.tally import Sighting
from gen.explore.search.waits import cycle_possible
from gen.ir.flat.values import unknowns


def may_add(prefixes: list[State], acyclic: Acyclic, probe: Probe) -> bool:
    """False only if no execution that extends a prefix has a result that `acyclic` lacks."""
    return _exceeds(prefixes, acyclic.copy(), Promises(acyclic.steps).successors, probe.may_close)


def may_construct(
    prefixes: list[State], acyclic: Acyclic, confirm: Callable[[Fault, Sighting], bool]
) -> bool:
    """The same for the executions that re-execution constructs.

    `confirm` is offered each new fault, and says whether it is now known and the search goes on.
    """
    try:
        early = EarlyWrites(acyclic.steps, set(acyclic.written))
        while True:
            onward = acyclic.copy()
            onward.written = early.written
            if _exceeds(prefixes, onward, early.successors, lambda _: True):
                new = [fault for fault in onward.tally.faults if fault not in acyclic.tally.faults]
                if not (new and confirm(new[0], without_stand_ins(onward.tally.faults[new[0]]))):
                    return True
            elif not early.outdated():
                return False
    except Uncovered:
        return True


def _exceeds(
    prefixes: list[State],
    onward: Acyclic,
    successors: Callable[[State], Iterator[State]],
    may_close: Callable[[State], bool],
) -> bool:
    """Whether the steps lead to a result that `onward` does not have yet."""
    steps, known = onward.steps, onward.tally.copy()
    seen: set[object] = set()
    stack = [(prefix, False) for prefix in prefixes]
    while stack:
        state, cyclic = stack.pop()
        steps.budget.step()
        onward.tally.note_cuts(state)
        if endless(state) or not onward.tally.cuts <= known.cuts:
            return True
        faults = bool(state.race), bool(state.stale), *sorted(s.fault.value for s in state.stuck)
        unsettled = bool(state.promised) or state.indebted
        # A value counts as written only once the debts are paid.
        values = frozenset(onward.committable(state) - onward.written if state.indebted else ())
        key = fingerprint(state, steps, races=True), faults, cyclic, values
        if cyclic and not unsettled:
            onward.written |= onward.committable(state)
        if key in seen:
            continue
        seen.add(key)
        steps.budget.remember(2)
        if unsettled or not cyclic:
            stack += (
                (after, cyclic or after.indebted or bool(after.guesses))
                for after in successors(state)
            )
            continue
        closed = _closed(state, steps)
        if closed is None:
            return True
        for later, waiting in onward.visit(closed):
            if not known.covers(onward.tally):
                return True
            if waiting and cycle_possible(steps, later) and may_close(all_waiting(later)):
                stack.append((all_waiting(later), False))
    return not known.covers(onward.tally) or not onward.tally.cuts <= known.cuts


def _closed(state: State, steps: Steps) -> State | None:
    """With values for its unknowns, and no thread waiting. None if the values are not settled."""
    equations, machine = state.equations, steps.machine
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
