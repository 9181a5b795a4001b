"""Child processes with a time limit, which do not outlive this one."""

from __future__ import annotations

import ctypes
import math
import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

CUT = "[the start of the output is left out]\n"

_KEPT_BYTES = 1 << 20
_PR_SET_PDEATHSIG = 1
_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Child:
    """Its standard output and error are collected together, and only their end is kept.

    One that is `paused` waits for its standard input, and its time limit runs from `resume`.
    """

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        limit: float,
        paused: bool = False,
    ) -> None:
        self.limit = limit
        self.timed_out = False
        self.seconds = 0.0  # of processor time, which other jobs do not inflate
        self._started = math.inf if paused else time.monotonic()
        self._output = bytearray()
        # Python swallows an exception that a signal handler raises in the hooks around a fork.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)
        try:
            self._process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.PIPE if paused else subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                preexec_fn=_preparation(mask),
            )
        finally:
            try:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            except BaseException:
                self.stop()
                raise

    @property
    def code(self) -> int | None:
        """None while it runs; the negated signal if one ended it."""
        return self._process.returncode

    @property
    def output(self) -> str:
        text = self._output.decode("utf-8", "replace")
        return CUT + text if len(self._output) == _KEPT_BYTES else text

    def fileno(self) -> int:
        assert self._process.stdout is not None
        return self._process.stdout.fileno()

    def resume(self, data: bytes) -> None:
        """Gives it all its input, which must be short enough not to block."""
        assert self._process.stdin is not None
        self._started = time.monotonic()
        with suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), data)
        self._process.stdin.close()

    def stop(self) -> None:
        """Ends it and whatever it has started."""
        if self.code is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._reap(None)
        for stream in filter(None, (self._process.stdin, self._process.stdout)):
            stream.close()

    def advance(self, readable: bool) -> None:
        left = self._started + self.limit - time.monotonic()
        if readable:
            chunk = os.read(self.fileno(), 1 << 16)
            self._output += chunk
            del self._output[:-_KEPT_BYTES]
            if not chunk:
                with suppress(subprocess.TimeoutExpired):
                    self._reap(1)
        if self.code is not None or left <= 0:
            self.timed_out = self.code is None
            self.stop()

    def _reap(self, timeout: float | None) -> None:
        before = os.times()
        self._process.wait(timeout)
        after = os.times()
        self.seconds = after.children_user - before.children_user
        self.seconds += after.children_system - before.children_system


def wait(children: Collection[Child], seconds: float) -> None:
    """Returns when one of them has made progress, or after `seconds`."""
    if not children:
        time.sleep(seconds)
        return
    with selectors.DefaultSelector() as selector:
        for child in children:
            selector.register(child.fileno(), selectors.EVENT_READ)
        ready = {key.fd for key, _ in selector.select(seconds)}
    for child in children:
        child.advance(child.fileno() in ready)


def _preparation(mask: Iterable[int]) -> Callable[[], None]:
    """Linux can end the child with its parent, even when SIGKILL leaves no time to."""
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def prepare() -> None:
        if prctl:
            prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    return prepare
