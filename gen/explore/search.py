"""Puts the searches together, for one subject under one model."""

from __future__ import annotations

from dataclasses import dataclass, field

from gen.explore.acyclic import Acyclic
from gen.explore.budget import GRAPH_WEIGHT, Budget, Exhausted
from gen.explore.construction import Construction, writes
from gen.explore.cyclic import Enumeration, all_waiting
from gen.explore.probe import Probe
from gen.explore.promises import Promises
from gen.explore.state import State
from gen.explore.steps import Steps
from gen.explore.subject import Model, Subject
from gen.explore.tally import Cut, Fault, Tally
from gen.explore.waits import cycle_possible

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


@dataclass
class Search:
    subject: Subject
    options: Options
    bound: int
    budget: Budget
    stopped: bool = False  # at a race, with the verdict known
    exhausted: str | None = None
    construction: Construction | None = None
    steps: Steps = field(init=False)
    probe: Probe = field(init=False)
    tally: Tally = field(init=False)

    def __post_init__(self) -> None:
        self.steps = Steps(self.subject, self.bound, self.budget, wide=self.options.model == "rc11")
        self.probe = Probe(self.steps)
        self.tally = Tally(self.subject, self.budget)

    def run(self) -> None:
        try:
            self._run()
        except Exhausted as limit:
            self.exhausted = str(limit)
        except (OverflowError, RecursionError):
            self.exhausted = "the limit on the size of a value"

    def _run(self) -> None:
        model = self.options.model
        acyclic = Acyclic(self.steps, self.tally)
        # Each cyclic execution has a largest acyclic prefix, and it is one of these.
        prefixes = []
        for state, waiting in acyclic.visit():
            if self._settled():
                return
            if waiting and model != "rc11" and cycle_possible(self.steps, state):
                self.budget.remember(GRAPH_WEIGHT // 4)
                prefixes.append(all_waiting(state))
        prefixes = [prefix for prefix in prefixes if self.probe.may_close(prefix)]
        if model == "c20":
            self._cycles(prefixes, self.tally, None)
        elif prefixes:
            self._re_executions(prefixes, acyclic.written)

    def _settled(self) -> bool:
        """A racy program has undefined behaviour, so there is nothing more to learn about it."""
        wanted = self.subject.litmus or self.options.states
        self.stopped = not wanted and Fault.RACE in self.tally.faults
        return self.stopped

    def _cycles(
        self, prefixes: list[State], tally: Tally, grounded: set[tuple[int, int]] | None
    ) -> set[tuple[int, int]]:
        """Adds the cyclic executions to `tally`, and returns what they write."""
        enumeration = Enumeration(Promises(self.steps, grounded), self.probe, tally)
        written: set[tuple[int, int]] = set()
        for prefix in prefixes:
            for state in enumeration.executions(prefix):
                tally.note_faults(state)
                tally.note_end(state, permute=True)
                written |= writes(state)
                if self._settled():
                    return written
        return written

    def _re_executions(self, prefixes: list[State], grounded: set[tuple[int, int]]) -> None:
        """Constructs graphs only if some cycle of grounded values would show something new."""
        upper, closed = self.tally.copy(), False
        for _ in range(_ROUNDS):
            written = self._cycles(prefixes, upper, grounded)
            if closed := written <= grounded:
                break
            grounded = grounded | written
        if closed and self.tally.covers(upper):
            self.tally.cuts |= upper.cuts
            return
        split = self.options.model == "xc20"
        self.construction = Construction(self.steps, self.probe, self.tally, split)
        self.construction.run(upper if closed else None)
        if closed and self.tally.covers(upper):
            self.tally.cuts |= upper.cuts
        elif self.construction.idled:
            self.tally.cuts.add(Cut.PADDING)


def search(subject: Subject, options: Options) -> Search:
    """For a program, raises the bound on loops as long as it matters and the search is cheap."""
    if options.unroll is not None:
        bounds: tuple[int, ...] = (options.unroll,)
    else:
        bounds = (LITMUS_BOUND,) if subject.litmus else _BOUNDS
    budget, best = Budget(options.timeout), None
    for bound in bounds:
        attempt = Search(subject, options, bound, budget)
        attempt.run()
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
