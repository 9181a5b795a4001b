"""Lists executions one by one, those with a cycle in po and rf included."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from gen.explore.budget import MAX_EVENTS
from gen.explore.faults import Fault
from gen.explore.machine.state import State
from gen.explore.models import axioms
from gen.explore.search.probe import Probe
from gen.explore.search.promises import Promises, unallocated
from gen.explore.search.tally import Cut, Tally
from gen.ir.flat.values import unknowns


@dataclass(frozen=True)
class Enumeration:
    promises: Promises
    probe: Probe
    tally: Tally  # for its cuts and its budget

    def executions(self, start: State) -> Iterator[State]:
        """The maximal consistent executions that extend `start`, with their faults."""
        stack = [start]
        while stack:
            state = stack.pop()
            self.tally.budget.step()
            self.tally.note_cuts(state)
            if len(state.events) > MAX_EVENTS:
                self.tally.cuts.add(Cut.LENGTH)
            elif not self.promises.steps.active(state):
                if not state.promised:
                    yield from filter(None, map(self._judge, self._instances(state)))
            elif self._worth_extending(state):
                stack += (
                    after for after in self.promises.successors(state) if _sound(state, after)
                )

    def _worth_extending(self, state: State) -> bool:
        return not self.promises.all_wait(state) or self.probe.may_close(state)

    def _instances(self, state: State) -> Iterator[State]:
        """Gives values to the unknowns that only a cycle of values constrains."""
        reads = [event.read for event in state.events if event.read is not None]
        domain = {c + d for c in {0, *self.tally.subject.constants} for d in (-1, 0, 1)}
        for equations in state.equations.refinements():
            self.tally.budget.step()
            free = {unknown for value in reads for unknown in unknowns(equations.resolve(value))}
            if not free:
                yield state._replace(equations=equations)
            elif axioms.consistent(state.graph()):
                self.tally.cuts.add(Cut.THIN_AIR)
                for sample in equations.samples(sorted(free, key=repr), sorted(domain, key=abs)):
                    self.tally.budget.step()
                    if sample:
                        yield state._replace(equations=sample)

    def _judge(self, state: State) -> State | None:
        """The execution with its faults, if it is consistent."""
        graph = state.graph()
        hb = axioms.happens_before(graph)
        if not axioms.coherent(graph, hb):
            return None
        if unallocated(state):
            return None
        for stuck in state.stuck:
            if (
                stuck.address is not None
                and not stuck.message
                and stuck.fault is Fault.INVALID_ADDRESS
                and state.equations.resolve(stuck.address) in state.cells
            ):
                if not isinstance(stuck.address, int):
                    self.tally.cuts.add(Cut.THIN_AIR)
                return None
        race = next(axioms.races(graph, hb), None)
        return state._replace(race=race, stale=next(axioms.uses_after_free(graph, hb), None))


def _sound(before: State, after: State) -> bool:
    """If the step has kept a promise, whether the axioms allow that."""
    if set(before.promised) <= set(after.promised):
        return True
    graph = after.graph()
    return axioms.coherent(graph, axioms.happens_before(graph))
