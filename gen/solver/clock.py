"""The clock of the searches. It counts processor time, so that a busy machine loses no proof."""

from __future__ import annotations

import sys
import threading
import time
from contextlib import suppress


class _Children(threading.local):
    seconds = 0.0


_children = _Children()


def now() -> float:
    """The seconds that this thread has worked, itself and through z3. No other thread can use a
    deadline on it."""
    return time.thread_time() + _children.seconds


class Meter:
    """From now on, each `update` adds a child's work to this thread's clock."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._wall, self._worked = time.monotonic(), _worked(pid)

    def update(self) -> None:
        """The wall clock stands in if no work is seen, or a child that hangs would never end."""
        wall, worked = time.monotonic(), _worked(self._pid)
        _children.seconds += max(worked - self._worked, 0) or wall - self._wall
        self._wall, self._worked = wall, worked


def _worked(pid: int) -> float:
    """0 where the system does not tell."""
    if sys.platform == "linux":
        with suppress(OSError):
            return time.clock_gettime(~pid << 3 | 2)  # what C's `clock_getcpuclockid` gives
    return 0.0
