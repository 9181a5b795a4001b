"""Filling an empty cache on a spare core, while this process is still loading the generator."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gen.base.resources import cache_dir, cores


@contextmanager
def prefilling() -> Iterator[None]:
    """Nothing waits for the helper: what it has not stored in time is built as without it."""
    helper = _start()
    try:
        yield
    finally:
        if helper:
            with suppress(ProcessLookupError, ChildProcessError):  # if SIGCHLD is ignored
                os.kill(helper, signal.SIGTERM)
                os.waitpid(helper, 0)


def _start() -> int | None:
    if cores() < 2 or threading.active_count() > 1 or os.path.exists(cache_dir() / "grammars"):
        return None
    try:
        helper = os.fork()
    except OSError:
        return None
    if helper == 0:
        try:
            _fill()
        finally:
            os._exit(0)
    return helper


def _fill() -> None:
    """In the order in which the generator needs them."""
    from gen.frontend.tied.syntax.lexer import grammar

    grammar()

    from gen.coq.render import compile_all

    compile_all()
