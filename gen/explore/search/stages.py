"""Puts the searches together, for one subject under one model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

from gen.explore.budget import GRAPH_WEIGHT, Budget, Exhausted, Restart
from gen.explore.faults import Fault
from gen.explore.machine.state import State, Writes
from gen.explore.machine.steps import Steps
from gen.explore.models import axioms
from gen.explore.search.acyclic import Acyclic
from gen.explore.search.construction import Construction
from gen.explore.search.cyclic import Enumeration
from gen.explore.search.estimate import may_add, may_construct
from gen.explore.search.probe import Probe
from gen.explore.search.promises import Promises, all_waiting
from gen.explore.search.tally import Cut, Sighting, Tally
from gen.explore.search.waits import cycle_possible
from gen.ir.flat.subject import Model, Subject
from gen.ir.flat.values import Uninitialised

LITMUS_BOUND = 2  # as in herd7
_BOUNDS = (4, 16, 64, 256)
_CHEAP = 3000  # after a search of at most this many steps, the next bound is tried
_ROUNDS = 4


@dataclass(frozen=True)
class Options:
    model: Model = "yc20"
    unroll: int | None = None  # the bound on loops; by default it is chosen
    timeout: float = 60.0  # in seconds of processor time
    states: bool = False  # go on after a program's first race
    cycles: bool = True  # without, it leaves out the executions in which po and rf have one
    first_fault: bool = False  # stop at a fault of any kind
    progress: Callable[[Budget], None] | None = None  # is told of a long search as it goes


@dataclass
class Search:
    subject: Subject
    options: Options
    bound: int | None
    budget: Budget
    stopped: bool = False  # at a race, with the verdict known
    exhausted: str | None = None
    in_cycles: bool = False  # it is through with the acyclic executions
    construction: Construction | None = None
    steps: Steps = field(init=False)
    probe: Probe = field(init=False)
    tally: Tally = field(init=False)

    def __post_init__(self) -> None:
        self.steps = Steps(self.subject, self.bound, self.budget, self.options.model)
        self.tally = Tally(self.subject, self.budget)

    def run(self) -> None:
        try:
            while not self._attempt():
                pass
        except Exhausted as limit:
            self.exhausted = str(limit)
        except (OverflowError, RecursionError):
            self.exhausted = "the limit on the size of a value"
        except Uninitialised:  # in solving the equations of a cycle
            self.exhausted = "a cycle whose values are not initialised"

    def _attempt(self) -> bool:
        self.in_cycles = False
        try:
            self._run(self.steps.begin())
        except Restart:
            return False
        return True

    def _run(self, start: State) -> None:
        rules, self.probe = self.steps.rules, Probe(self.steps)
        cycles = self.options.cycles and rules.cyclic
        acyclic = Acyclic(self.steps, self.tally, cycles, self._racy)
        # Each cyclic execution has a largest acyclic prefix, and it is one of these.
        prefixes = []
        for state, waiting in acyclic.visit(start):
            if self._settled() or (self.bound is None and Cut.LENGTH in self.tally.cuts):
                return
            self.in_cycles = acyclic.through
            if waiting and cycle_possible(self.steps, state):
                self.budget.remember(GRAPH_WEIGHT // 4)
                prefixes.append(all_waiting(state))
        if not (acyclic.ended or self.tally.faults or self.tally.cuts):
            self.tally.cuts.add(Cut.LIVELOCK)
        self.in_cycles = True
        if rules.re_executes and prefixes and not may_construct(prefixes, acyclic, self._confirm):
            return
        if self._settled():
            return
        prefixes = [prefix for prefix in prefixes if self.probe.may_close(prefix)]
        if not (prefixes and may_add(prefixes, acyclic, self.probe)):
            return
        if not rules.re_executes:
            self._cycles(prefixes, self.tally, Promises(self.steps))
        else:
            self._re_executions(prefixes, acyclic.written)

    @property
    def _racy(self) -> bool:
        """A racy program has undefined behaviour, so there is nothing more to learn about it."""
        return self.subject.litmus or self.options.states

    def _settled(self) -> bool:
        self.stopped = not self._racy and Fault.RACE in self.tally.faults
        self.stopped |= self.options.first_fault and bool(self.tally.faults)
        return self.stopped

    def _confirm(self, fault: Fault, sighting: Sighting) -> bool:
        """Records a fault of a cyclic graph that one step constructs. False if it is not such a
        one, or the search is over."""
        construction, graph = self.construction or Construction(self.steps.rules), sighting.graph
        if not (axioms.consistent(graph) and construction.reaches(self.steps, graph)):
            return False
        self.construction, self.tally.faults[fault] = construction, sighting
        return not self._settled()

    def _cycles(self, prefixes: list[State], tally: Tally, promises: Promises) -> Writes:
        """Adds the cyclic executions to `tally`, and returns what they write."""
        enumeration = Enumeration(promises, self.probe, tally)
        written: Writes = set()
        for prefix in prefixes:
            for state in enumeration.executions(prefix):
                tally.note_faults(state)
                tally.note_end(state, permute=True)
                tally.note_hang(self.steps, state)
                written |= state.writes()
                if self._settled():
                    return written
        return written

    def _re_executions(self, prefixes: list[State], written: Writes) -> None:
        """Constructs graphs only if some cycle of grounded values would show something new."""
        steps = self.steps
        upper, closed = self.tally.copy(), False
        for _ in range(_ROUNDS):
            grounded = self._renamed(written)
            promises = Promises(steps, grounded, unlisted=steps.supposed.counted)
            written |= self._cycles(prefixes, upper, promises)
            if closed := self._renamed(written) <= grounded:
                break
        if not (closed and self.tally.covers(upper)):
            self.construction = self.construction or Construction(steps.rules)
            self.construction.run(steps, self.probe, self.tally, upper if closed else None)
        if closed and self.tally.covers(upper):
            self.tally.cuts |= upper.cuts
            return
        # The bound allows for these two, and the construction does not.
        if steps.setting.spun or steps.futures.setting.spun:
            self.tally.cuts.add(Cut.IDLING)
        if len(steps.heap.movable) > 1:
            self.tally.cuts.add(Cut.ALLOCATION)

    def _renamed(self, written: Writes) -> set[tuple[int, int]]:
        """A block that is allocated anew may take over the committed accesses of another."""
        aliases = self.steps.heap.aliases
        pairs = {(write.address, write.value) for write in written}
        return {pair for cell, value in pairs for pair in product(aliases(cell), aliases(value))}


def search(subject: Subject, options: Options) -> Search:
    """For a program, raises the bound on loops as long as it matters and the search is cheap."""
    if options.unroll is not None:
        bounds: tuple[int | None, ...] = (options.unroll,)
    elif subject.statics is not None:
        bounds = (None, *_BOUNDS)  # states that count no iterations merge best
    else:
        bounds = (LITMUS_BOUND,) if subject.litmus else _BOUNDS
    budget, best = Budget(options.timeout), None
    budget.progress = options.progress
    for bound in bounds:
        attempt = Search(subject, options, bound, budget)
        attempt.run()
        if bound is None and Cut.LENGTH in attempt.tally.cuts and not attempt.tally.faults:
            continue
        if best is None or not attempt.exhausted or attempt.tally.faults:
            best = attempt
        if attempt.exhausted or attempt.stopped or Cut.LOOP not in attempt.tally.cuts:
            break
        if budget.steps > _CHEAP:
            break
        # A larger bound can cost far more, and must not use up the time for nothing.
        budget.seconds = min(options.timeout, budget.spent + options.timeout / 10)
    assert best
    return best
