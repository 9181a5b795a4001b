"""Finds all executions that Execute and Re-Execute steps construct, and remembers how."""

from __future__ import annotations

from dataclasses import dataclass, field

from gen.explore.budget import GRAPH_WEIGHT, MAX_EVENTS
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import Graph, members
from gen.explore.models.reexecution import Indexed, ReExecution, low_level, re_execution
from gen.explore.models.rules import Rules
from gen.explore.search.cyclic import Enumeration
from gen.explore.search.probe import Probe
from gen.explore.search.promises import Promises
from gen.explore.search.tally import Tally


@dataclass
class _Candidate:
    """A core that no step is known to reach, and the executions that extend it."""

    core: Indexed
    executions: list[tuple[State, Graph]] = field(default_factory=list)
    compared: int = 0  # with this many of the constructed graphs


class Construction:
    """Each cycle has a committed read, whose value some earlier graph wrote. So each round lists
    the executions whose promises are for such values, and keeps those that a step reaches.
    """

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._constructed: list[Indexed] = []
        self._listed: set[object] = set()
        self._candidates: dict[object, _Candidate] = {}
        self._history: dict[object, ReExecution] = {}
        self._grounded: set[tuple[int, int]] = set()  # addresses and values

    def run(self, steps: Steps, probe: Probe, tally: Tally, goal: Tally | None) -> None:
        """Stops early once the tally has all that `goal` has."""
        self._steps, self._tally, self._budget = steps, tally, steps.budget
        tried = None
        while tried != self._grounded:
            tried = set(self._grounded)
            promises = Promises(self._steps, tried, halves=self._rules.split)
            listing = Enumeration(promises, probe, tally)
            for state in listing.executions(steps.begin()):
                self._consider(state)
            while self._advance():
                if goal and self._tally.covers(goal):
                    return

    def reaches(self, steps: Steps, graph: Graph) -> bool:
        """Whether one step from an acyclic graph constructs this one, which has no split RMWs.

        Only those acyclic graphs are listed that have the events which the step must determine.
        """
        core = Indexed(graph.restrict(graph.core), self._rules)
        events = (core.graph.events[index] for index in members(core.settled))
        settled = {event.id: (event.address, event.read, event.written) for event in events}
        acyclic, stack = Promises(steps, grounded=()), [steps.begin()]
        while stack:
            state = stack.pop()
            steps.budget.step()
            if not steps.active(state):
                before = Indexed(state.graph(), self._rules)
                if step := re_execution(before, core, steps.budget.step):
                    self._history.setdefault(core.graph.signature(), step)
                    return True
            elif len(state.events) <= MAX_EVENTS:
                for after in acyclic.successors(state):
                    added = after.events[len(state.events) :]
                    labels = ((e.id, (e.address, e.read, e.written)) for e in added)
                    if all(settled.get(name, label) == label for name, label in labels):
                        stack.append(after)
        return False

    def cores(self) -> list[Graph]:
        """The graphs that Re-Execute steps have led to."""
        return [step.after for step in self._history.values()]

    def steps_to(self, graph: Graph) -> tuple[ReExecution, ...]:
        """The Re-Execute steps that lead to a constructed graph."""
        graph = low_level(graph) if self._rules.split else graph
        found: list[ReExecution] = []
        while graph.core:
            found.append(self._history[graph.restrict(graph.core).signature()])
            graph = found[-1].before
        return tuple(reversed(found))

    def _consider(self, state: State) -> None:
        graph = low_level(state.graph()) if self._rules.split else state.graph()
        signature = graph.signature()
        if signature in self._listed:
            return
        self._listed.add(signature)
        self._budget.remember(GRAPH_WEIGHT)
        core = graph.restrict(graph.core)
        key = core.signature()
        if not graph.core or key in self._history:
            self._accept(state, graph)
        else:
            candidate = self._candidates.setdefault(key, _Candidate(Indexed(core, self._rules)))
            candidate.executions.append((state, graph))

    def _accept(self, state: State, graph: Graph) -> None:
        self._constructed.append(Indexed(graph, self._rules))
        self._grounded |= {(write.address, write.value) for write in state.writes()}
        self._tally.note_faults(state)
        self._tally.note_end(state, permute=False)
        self._tally.note_hang(self._steps, state)

    def _advance(self) -> bool:
        """Tries one more step toward each candidate, which makes each history a shortest one."""
        known, progress = len(self._constructed), False
        for key, candidate in list(self._candidates.items()):
            for before in self._constructed[candidate.compared : known]:
                self._budget.step()
                if step := re_execution(before, candidate.core, self._budget.step):
                    self._history[key], progress = step, True
                    for state, graph in self._candidates.pop(key).executions:
                        self._accept(state, graph)
                    break
            candidate.compared = known
        return progress
