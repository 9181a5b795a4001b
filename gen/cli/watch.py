"""`gen check --watch`."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable
from typing import NoReturn

from gen.base import reading
from gen.report import terminal

_POLL_SECONDS = 0.2


def watch(run: Callable[[], object], specs: Iterable[str]) -> NoReturn:
    """Runs again when a file changes that the last run read, or looked for in vain."""
    stamps: dict[str, object] = {}

    def note(path: str) -> None:
        """Before the file is first read, so that an edit made during a run counts."""
        stamps.setdefault(path, _stamp(path))

    reading.observers.append(note)
    while True:
        stamps = {spec: _stamp(spec) for spec in specs}
        run()
        terminal.write(sys.stderr, [[("watching for changes; Ctrl-C stops", "dim")]])
        while all(_stamp(path) == stamp for path, stamp in stamps.items()):
            time.sleep(_POLL_SECONDS)
        # An editor may save in several steps.
        time.sleep(_POLL_SECONDS)
        terminal.write(sys.stderr, [[], [(time.strftime("%H:%M:%S checking again"), "dim")]])


def _stamp(path: str) -> object:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_ctime_ns
