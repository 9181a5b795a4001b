"""Timing commands, and the yardsticks that every figure is a ratio to."""

from __future__ import annotations

import argparse
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gen.driver.toolchain import find_toolchain

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

_IMPORTS = """\
From iris.proofmode Require Import proofmode.
From iris.program_logic Require Import weakestpre.
"""


class Failed(Exception):
    """A command did not do what was to be timed, so it gives no figure."""


@dataclass(frozen=True)
class Run:
    seconds: float  # on the wall clock
    megabytes: float  # the peak resident size of the largest process in it
    output: str
    processor: float  # seconds, with those of the processes that it waited for


@dataclass(frozen=True)
class Figure:
    """`value` is None for what could not be measured, and then `detail` says why."""

    name: str
    value: float | None
    unit: str = ""  # the yardstick, such as "F"
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def missed(self) -> bool:
        if self.value is None:
            return False
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)


@dataclass(frozen=True)
class Bench:
    options: argparse.Namespace
    scratch: Path

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def run(
        self,
        *command: str | Path,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        codes: Collection[int] = (0,),
        limit: float = 3600,
    ) -> Run:
        """Runs it once. Raises `Failed` unless it exits with one of `codes` within `limit`."""
        with tempfile.TemporaryFile() as log:
            started = time.perf_counter()
            process = subprocess.Popen(
                command,
                cwd=cwd or self.scratch,
                env={**os.environ, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            watchdog = threading.Timer(limit, os.kill, (process.pid, signal.SIGTERM))
            watchdog.start()
            try:
                _, status, usage = os.wait4(process.pid, 0)
            finally:
                watchdog.cancel()
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            log.seek(0)
            output = log.read().decode(errors="replace")
        if seconds >= limit:
            raise Failed(f"no result within {limit:g} s")
        if process.returncode not in codes:
            raise Failed(f"exit code {process.returncode}: {output.strip()[:400]}")
        return Run(seconds, usage.ru_maxrss / 1024, output, usage.ru_utime + usage.ru_stime)

    def gen(
        self,
        *arguments: str | Path,
        cache: Path | None = None,
        codes: Collection[int] = (0,),
        limit: float = 3600,
    ) -> Run:
        """Runs `gen` with this cache, or an empty one."""
        env = {"TIEDGEN_CACHE": str(cache or self.folder()), "PYTHONPATH": str(ROOT)}
        return self.run(sys.executable, "-m", "gen", *arguments, env=env, codes=codes, limit=limit)

    def median(self, once: Callable[[], Run], repeat: int | None = None) -> Run:
        runs = [once() for _ in range(repeat or self.options.repeat)]
        seconds = statistics.median(run.seconds for run in runs)
        processor = statistics.median(run.processor for run in runs)
        return Run(seconds, max(run.megabytes for run in runs), runs[-1].output, processor)

    @cached_property
    def floor(self) -> float:
        """F: coqc on a file that only imports Iris' proof mode and weakest preconditions."""
        return self.median(self._import_iris, 5).seconds

    def in_floors(self, name: str, once: Callable[[], Run], target: float) -> Figure:
        """Times F between the runs, so that a change in the machine's speed falls on both."""
        floors, runs = [self._import_iris().seconds], []
        for _ in range(self.options.repeat):
            runs.append(once().seconds)
            floors.append(self._import_iris().seconds)
        seconds, floor = statistics.median(runs), statistics.median(floors)
        detail = f"{seconds:.2f} s; F = {floor:.2f} s"
        return Figure(name, seconds / floor, "F", target, detail=detail)

    def _import_iris(self) -> Run:
        file = self.folder() / "floor.v"
        file.write_text(_IMPORTS)
        return self.run("coqc", "-q", file)

    @cached_property
    def ticket_lock(self) -> float:
        """T: coqc on Iris' own ticket lock."""
        file = shutil.copy(find_toolchain().iris / "heap_lang/lib/ticket_lock.v", self.folder())
        return self.median(lambda: self.run("coqc", "-q", file)).seconds
