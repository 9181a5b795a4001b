"""`gen check --watch`."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.cli import common
from gen.driver.memo import unchanged
from gen.driver.results import Report
from gen.report import terminal

_POLL_SECONDS = 0.2
_INPUTS = (".yaml", ".yml", ".tied", ".v")


def watch(check: Callable[[argparse.Namespace], Report], args: argparse.Namespace) -> NoReturn:
    watcher = _Watcher(check, {Path(spec).parent for spec in args.specs})
    while True:
        common.guarded(watcher.run, args)
        terminal.write(sys.stderr, [[("watching for changes; Ctrl-C stops", "dim")]])
        while not watcher.changed():
            time.sleep(_POLL_SECONDS)
        # An editor may save in several steps.
        time.sleep(_POLL_SECONDS)
        terminal.write(sys.stderr, [[], [(time.strftime("%H:%M:%S checking again"), "dim")]])


@dataclass
class _Watcher:
    """A run that ends on an error does not tell its inputs, so then their folders are watched."""

    check: Callable[[argparse.Namespace], Report]
    folders: set[Path]
    sources: tuple[Source, ...] = ()
    stamps: dict[Path, dict[Path, int]] | None = None

    def run(self, args: argparse.Namespace) -> int:
        self.sources, self.stamps = (), {folder: _stamps(folder) for folder in self.folders}
        try:
            report = self.check(args)
        except InputError as error:
            self._learn(d.span.source for d in error.diagnostics)
            self.stamps = {folder: _stamps(folder) for folder in self.folders} | self.stamps
            raise
        self._learn(report.inputs)
        self.sources, self.stamps = report.inputs, None
        return common.emit(report, args)

    def changed(self) -> bool:
        if self.stamps is None:
            return not unchanged(self.sources)
        return any(_stamps(folder) != before for folder, before in self.stamps.items())

    def _learn(self, sources: Iterable[Source]) -> None:
        self.folders |= {Path(source.path).parent for source in sources}


def _stamps(folder: Path) -> dict[Path, int]:
    """Of the input files in the folder and one level below, where proofs are often kept."""
    stamps = {}
    for path in (*folder.glob("*"), *folder.glob("*/*")):
        if path.suffix in _INPUTS:
            with suppress(OSError):
                stamps[path] = path.stat().st_ctime_ns
    return stamps
