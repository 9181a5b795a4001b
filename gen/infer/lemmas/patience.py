"""The time that inference may take in all."""

from __future__ import annotations

from gen.solver import clock

SEARCHES = 4
"""No search starts after so many times the limit of one."""


class OutOfPatience(Exception):
    pass


class Patience:
    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self._deadline = clock.now() + SEARCHES * timeout

    def renew(self) -> None:
        """There is time for at least one more search."""
        self._deadline = max(self._deadline, clock.now() + self.timeout)

    def seconds(self) -> float:
        """The limit for one more search."""
        if clock.now() > self._deadline:
            raise OutOfPatience
        return self.timeout
