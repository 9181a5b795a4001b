"""The limits of a search."""

from __future__ import annotations

import time
from collections.abc import Callable

MAX_EVENTS = 2000  # in one execution
MAX_REMEMBERED = 2_000_000  # states; a graph counts as `GRAPH_WEIGHT` of them
GRAPH_WEIGHT = 40


class Exhausted(Exception):
    """The search must stop. The message says what it ran into."""


class Restart(Exception):
    """A shortcut has turned out not to apply, and is now off. What was found so far is real."""


class Budget:
    """Counts processor time, so that a busy machine does not change a verdict."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.steps = 0
        self.remembered = 0
        self.progress: Callable[[Budget], None] | None = None  # called about twice a second
        self._start, self._reported = time.thread_time(), 0.0

    @property
    def spent(self) -> float:
        return time.thread_time() - self._start

    def step(self) -> None:
        self.steps += 1
        if self.steps % 16 == 0:
            self.check_time()

    def check_time(self) -> None:
        spent = self.spent
        if self.progress and spent > self._reported + 0.5:
            self._reported = spent
            self.progress(self)
        if spent > self.seconds:
            raise Exhausted(f"the time limit of {self.seconds:g} s")

    def remember(self, weight: int = 1) -> None:
        self.remembered += weight
        if self.remembered > MAX_REMEMBERED:
            raise Exhausted("the limit on the states kept in memory")
