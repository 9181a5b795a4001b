"""Standard streams that may be closed, full, or a pipe that nobody reads."""

from __future__ import annotations

import io
import os
import select
import signal
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_STDOUT = 1
_UNWRITABLE = 2  # the exit code


def prepare() -> None:
    """What goes to a closed stream is dropped, so the exit code is still the verdict."""
    # A closed one would otherwise give its number to the next file that is opened.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    for number, name in enumerate(("stdout", "stderr"), _STDOUT):
        if (stream := getattr(sys, name)) is getattr(sys, f"__{name}__"):
            raw = io.BufferedWriter(_Output(number, "w", closefd=False))
            encoding = stream.encoding if stream else "utf-8"
            text = io.TextIOWrapper(raw, encoding, "backslashreplace", line_buffering=True)
            setattr(sys, name, text)


class _Output(io.FileIO):
    """Losing the result ends the run. Losing the diagnostics does not."""

    _lost = False

    def write(self, data: ReadableBuffer, /) -> int:
        if not self._lost:
            try:
                return os.write(self.fileno(), data)
            except BlockingIOError:  # another process has made it non-blocking
                select.select([], [self], [])
                return 0
            except OSError as error:
                self._lost = True
                if self.fileno() == _STDOUT:
                    raise SystemExit(_give_up(error)) from None
        return memoryview(data).nbytes


def _give_up(error: OSError) -> int:
    if isinstance(error, BrokenPipeError):
        return 128 + signal.SIGPIPE
    print(f"gen: error: cannot write to standard output: {error.strerror}", file=sys.stderr)
    return _UNWRITABLE
