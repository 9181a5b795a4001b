"""A trace that refutes an obligation, in the forms that reports need."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from gen.ir.spec import Atomic
from gen.lemmas.bounded import explain
from gen.lemmas.bounded.drawing import picture
from gen.lemmas.bounded.hints import Hint, find_hints
from gen.lemmas.bounded.query import Form, Goal, NotFound, against
from gen.lemmas.bounded.search import MAX_EVENTS, smallest
from gen.lemmas.bounded.trace import Trace
from gen.picture import svg
from gen.solver import clock


@dataclass(frozen=True)
class Counterexample:
    atomic: Atomic
    form: Form
    goal: Goal
    trace: Trace
    hints: tuple[Hint, ...] = ()

    @property
    def size(self) -> int:
        return len(self.trace.events)

    @property
    def message(self) -> str:
        return explain.sentence(self.atomic, self.goal, self.trace)

    def text(self) -> str:
        advice = [*map(str, self.hints), explain.CAVEAT]
        return "\n".join([*explain.table(self.atomic, self.trace), *advice])

    def json(self) -> Mapping[str, object]:
        return {
            **explain.record(self.atomic, self.trace),
            "consistency": self.form,
            "message": self.message,
            "hints": [
                {"operation": h.operation, "from": str(h.weak), "to": str(h.strong)}
                for h in self.hints
            ],
        }

    def svg(self) -> str:
        title = f"Counterexample to {self.atomic.name}.{self.goal.name}"
        return svg(picture(title, self.atomic, self.trace))


def refute(
    atomic: Atomic, form: Form, goal: Goal, *, timeout: float, max_events: int = MAX_EVENTS
) -> Counterexample | NotFound:
    """A smallest counterexample to `goal`; the same one on every run."""
    found = smallest(against(atomic, form, goal), timeout=timeout, max_events=max_events)
    return Counterexample(atomic, form, goal, found) if isinstance(found, Trace) else found


def with_hints(
    found: Counterexample, holds: Callable[[Atomic], bool], timeout: float = math.inf
) -> Counterexample:
    """`holds` says whether the goal can be proved of an atomic with one ordering changed."""
    query = against(found.atomic, found.form, found.goal)
    return replace(found, hints=find_hints(query, found.trace, holds, clock.now() + timeout))
