"""Settling each obligation of a spec by the two searches: for a proof, for a counterexample."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from gen.base.diagnostics import Diagnostic
from gen.base.resources import cores
from gen.base.source import Span
from gen.coq.plan import Failure, Unattempted
from gen.ir.spec import Atomic, Spec
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.moves import is_automatic
from gen.lemmas.abstraction.prover import Proved, Prover
from gen.lemmas.abstraction.views import is_countable, may_assume
from gen.lemmas.bounded.counterexample import Counterexample, refute, with_hints
from gen.lemmas.bounded.query import Goal, NotFound, against
from gen.lemmas.bounded.search import quickly_found
from gen.solver import Unknown, clock
from gen.solver.process import OUT_OF_TIME

Verdict = Proved | Counterexample | Failure | Unattempted

_SHORT_TRACE, _FEW_OPERATIONS = 6, 8
"""Within these bounds, the search for a counterexample costs less than starting z3."""

_BY_HAND = "prove it by hand in a file under `proofs`"


@dataclass(frozen=True)
class Task:
    atomic: Atomic
    goal: Goal

    @property
    def name(self) -> str:
        return f"{self.atomic.name}.{self.goal.name}"

    @property
    def span(self) -> Span:
        return self.goal.span(self.atomic)

    @property
    def uncountable(self) -> list[str]:
        """The bags that the lemma speaks of and the abstraction leaves out."""
        measures = self.goal.lemma.measures.values() if self.goal.lemma else ()
        return [x.component for x in measures if not is_countable(self.atomic, x.component)]


def tasks(spec: Spec) -> list[Task]:
    """Sufficiency is only needed under YC20."""
    found = []
    for atomic in spec.atomics.values():
        goals = [Goal(lemma.at, lemma) for lemma in atomic.lemmas.values()]
        goals += map(Goal, atomic.operations if spec.model != "c20" else ())
        found += [Task(atomic, goal) for goal in goals]
    return found


@contextmanager
def settling(
    spec: Spec, timeout: float, by_hand: Collection[str] = ()
) -> Iterator[Mapping[str, Future[Verdict]]]:
    """The verdicts by name, sought in the background; leaving the block ends the searches.

    `timeout` is for each obligation. For those in `by_hand` no proof is sought.
    """
    searches = [
        _Search(task, Prover(spec.consistency, timeout), task.name in by_hand)
        for task in tasks(spec)
    ]
    # A job waits only for jobs that were submitted before it, so none waits for ever.
    pool = ThreadPoolExecutor(cores())
    try:
        begun = {search: pool.submit(search.begin) for search in searches}
        verdicts: dict[str, Future[Verdict]] = {}
        for atomic in spec.atomics.values():
            own = {search: job for search, job in begun.items() if search.task.atomic is atomic}
            rounds = pool.submit(
                _in_rounds, {x: job for x, job in own.items() if x.task.goal.lemma}
            )
            for search, job in own.items():
                verdicts[search.task.name] = pool.submit(search.finish, job, rounds)
        yield verdicts
    finally:
        for search in searches:
            search.prover.cancel()
        pool.shutdown(cancel_futures=True)


def collect(futures: Mapping[str, Future[Verdict]]) -> dict[str, Verdict]:
    # Python misses a signal that comes just as it starts to wait, until the wait ends.
    while wait(futures.values(), timeout=0.2).not_done:
        pass
    return {name: future.result() for name, future in futures.items()}


@dataclass(eq=False)
class _Search:
    """The cheap half of each search goes before the dear half of the other."""

    task: Task
    prover: Prover
    by_hand: bool
    refutable: bool = False
    verdict: Verdict | None = None
    tried: frozenset[str] | None = None  # the lemmas that the last attempt could assume
    hopeful: bool = False  # whether one more attempt with them might succeed
    trace: Counterexample | NotFound | None = None

    @property
    def established(self) -> bool:
        """Whether other proofs may rest on it."""
        return isinstance(self.verdict, Proved) or (self.by_hand and self.verdict is not None)

    @cached_property
    def _has_short_trace(self) -> bool:
        query = against(self.task.atomic, self.prover.form, self.task.goal)
        return quickly_found(query, _SHORT_TRACE, clock.now() + self.prover.timeout)

    def begin(self) -> None:
        """What needs no other lemma. Several cells usually need them, so those wait."""
        atomic = self.task.atomic
        if not is_automatic(atomic):
            self.verdict = Unattempted("proofs are automatic only for `nat` and `bag`")
            return
        if self.by_hand or len(atomic.operations) <= _FEW_OPERATIONS:
            self.refutable = self._has_short_trace
        if self.by_hand and not self.refutable:
            self.verdict = Unattempted("it has a hand-written proof")
        elif len(atomic.cells) == 1:
            self.attempt(frozenset())

    def attempt(self, given: frozenset[str], harder: bool = False) -> bool:
        """One round, if there are more lemmas to assume or it is to try `harder`. Says if so."""
        if not may_assume(self.prover.form):
            given = frozenset()
        worthwhile = given != self.tried or (harder and self.hopeful)
        if self.verdict is not None or self.refutable or not worthwhile:
            return False
        with self.prover as prover:
            if given != self.tried:
                prover.renew()  # or the order of the lemmas would decide which are proved
            answer = prover.try_briefly(self.task.atomic, self.task.goal, given)
        self.tried, self.hopeful = given, answer is None and not self.task.uncountable
        self.verdict = answer if isinstance(answer, Proved) else None
        self.refutable = self.verdict is None and self._has_short_trace
        return True

    def seek_trace(self) -> Counterexample | NotFound:
        if self.trace is None:
            task, prover = self.task, self.prover
            self.trace = refute(task.atomic, prover.form, task.goal, timeout=prover.timeout)
            self.refutable = isinstance(self.trace, Counterexample)
        return self.trace

    def finish(self, begun: Future[None], rounds: Future[frozenset[str]]) -> Verdict:
        begun.result()
        self.attempt(given := rounds.result())
        with self.prover:
            return self.verdict or self._thoroughly(given)

    def _thoroughly(self, given: frozenset[str]) -> Verdict:
        atomic, goal, prover = self.task.atomic, self.task.goal, self.prover

        def holds(stronger: Atomic) -> bool:
            return isinstance(prover.try_briefly(stronger, goal, given), Proved)

        found = self.seek_trace()
        if isinstance(found, Counterexample):
            return with_hints(found, holds, prover.timeout)
        if bags := self.task.uncountable:
            reason = f"the search cannot count `{bags[0]}`, whose members come in varying amounts"
            notes = (str(found), _BY_HAND)
            return Failure(Diagnostic(self.task.span, f"no proof was found: {reason}", notes=notes))
        answer = prover.try_hard(atomic, goal, given)
        if isinstance(answer, Proved):
            return answer
        problem = _why_not(self.task, answer, found, prover.timeout)
        lacking = [f"`{x}`" for x in atomic.lemmas if x not in given and x != goal.name]
        if lacking and may_assume(prover.form):
            note = f"it could not build on {', '.join(lacking)}, for which there was no proof"
            problem = replace(problem, notes=(*problem.notes, note))
        return Failure(problem)


def _in_rounds(lemmas: Mapping[_Search, Future[None]]) -> frozenset[str]:
    """Tries each lemma on top of those proved so far, while that proves more. Those left that
    are not refuted then take turns at trying harder. Gives the lemmas that are proved."""

    def established() -> frozenset[str]:
        return frozenset(search.task.goal.name for search in lemmas if search.established)

    for job in lemmas.values():
        job.result()
    while sum(search.attempt(established()) for search in lemmas):
        pass
    for search in lemmas:
        if search.verdict is None and not search.refutable:
            search.seek_trace()
    while sum(search.attempt(established(), harder=True) for search in lemmas):
        pass
    return established()


def _why_not(
    task: Task, answer: Reachable | Unknown, found: NotFound, timeout: float
) -> Diagnostic:
    if isinstance(answer, Reachable):
        reason = "it does not hold in the one-cell abstraction"
        advice = f"it may have a longer counterexample: try smaller constants, or {_BY_HAND}"
    elif answer.reason == OUT_OF_TIME:
        reason = f"{answer.reason} (the timeout is {timeout:g} s)"
        advice = f"try a larger --timeout, suggest an invariant under `hints`, or {_BY_HAND}"
    else:
        reason = answer.reason
        advice = f"try `gen doctor` to check z3, suggest an invariant under `hints`, or {_BY_HAND}"
    return Diagnostic(task.span, f"no proof was found: {reason}", notes=(str(found), advice))
