"""Settling each obligation of a spec by the two searches: for a proof, for a counterexample."""

from __future__ import annotations

import threading
import time
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostic
from gen.base.resources import cores
from gen.base.source import Span
from gen.coq.plan import Failure, Unattempted
from gen.ir.spec import Atomic, Spec
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.prover import Proved, Prover
from gen.lemmas.bounded.counterexample import Counterexample, refute, with_hints
from gen.lemmas.bounded.query import Goal, NotFound, against
from gen.lemmas.bounded.search import quickly_found
from gen.solver import Unknown
from gen.solver.process import OUT_OF_TIME

Verdict = Proved | Counterexample | Failure | Unattempted

_SHORT_TRACE = 6
"""The search for a counterexample up to this length costs less than starting z3."""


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


def tasks(spec: Spec) -> list[Task]:
    """Sufficiency is only needed under YC20."""
    found = []
    for atomic in spec.atomics.values():
        goals = [Goal(lemma.at, lemma) for lemma in atomic.lemmas.values()]
        goals += map(Goal, atomic.operations if spec.model == "yc20" else ())
        found += [Task(atomic, goal) for goal in goals]
    return found


@contextmanager
def settling(
    spec: Spec, timeout: float, by_hand: Collection[str] = ()
) -> Iterator[Mapping[str, Future[Verdict]]]:
    """The verdicts by name, sought in the background; leaving the block ends the searches.

    `timeout` is for each obligation. For those in `by_hand` no proof is sought.
    """
    provers: list[Prover] = []
    stopped = threading.Event()

    def run(task: Task) -> Verdict:
        with Prover(spec.consistency == "prefix", timeout) as prover:
            provers.append(prover)
            if stopped.is_set():
                prover.cancel()
            return _settle(spec, task, prover, task.name in by_hand)

    pool = ThreadPoolExecutor(cores())
    try:
        yield {task.name: pool.submit(run, task) for task in tasks(spec)}
    finally:
        stopped.set()
        for prover in provers:
            prover.cancel()
        pool.shutdown(cancel_futures=True)


def collect(futures: Mapping[str, Future[Verdict]]) -> dict[str, Verdict]:
    # Python misses a signal that comes just as it starts to wait, until the wait ends.
    while wait(futures.values(), timeout=0.2).not_done:
        pass
    return {name: future.result() for name, future in futures.items()}


def _settle(spec: Spec, task: Task, prover: Prover, by_hand: bool) -> Verdict:
    """The cheap half of each search goes before the dear half of the other."""
    atomic, goal, form = task.atomic, task.goal, spec.consistency
    if not atomic.counted:
        return Unattempted("proofs are automatic only where every component is `nat`")

    def holds(stronger: Atomic) -> bool:
        return isinstance(prover.try_briefly(stronger, goal), Proved)

    deadline = time.monotonic() + prover.timeout
    if not quickly_found(against(atomic, form, goal), _SHORT_TRACE, deadline):
        if by_hand:
            return Unattempted("it has a hand-written proof")
        if isinstance(first := prover.try_briefly(atomic, goal), Proved):
            return first
    found = refute(atomic, form, goal, timeout=prover.timeout)
    if isinstance(found, Counterexample):
        return with_hints(found, holds, prover.timeout)
    answer = prover.try_hard(atomic, goal)
    if isinstance(answer, Proved):
        return answer
    return Failure(_why_not(task, answer, found, prover.timeout))


def _why_not(
    task: Task, answer: Reachable | Unknown, found: NotFound, timeout: float
) -> Diagnostic:
    by_hand = "prove it by hand in a file under `proofs`"
    if isinstance(answer, Reachable):
        reason = "it does not hold in the one-cell abstraction"
        advice = f"it may have a longer counterexample: try smaller constants, or {by_hand}"
    elif answer.reason == OUT_OF_TIME:
        reason = f"{answer.reason} (the timeout is {timeout:g} s)"
        advice = f"try a larger --timeout, suggest an invariant under `hints`, or {by_hand}"
    else:
        reason = answer.reason
        advice = f"try `gen doctor` to check z3, suggest an invariant under `hints`, or {by_hand}"
    return Diagnostic(task.span, f"no proof was found: {reason}", notes=(str(found), advice))
