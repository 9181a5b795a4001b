"""Compiling units in dependency order, in parallel, through the cache."""

from __future__ import annotations

import re
import shutil
import signal
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from gen.base.storage import digest
from gen.driver.compile import process
from gen.driver.compile.cache import Cache, Entry
from gen.driver.compile.coq_errors import CoqError
from gen.driver.compile.coqc import FLAGS, Coqc, Standby
from gen.driver.compile.units import Unit, closure
from gen.driver.errors import ToolchainError
from gen.driver.options import Progress
from gen.driver.toolchain import INSTALL, Toolchain

_POLL_SECONDS = 0.1
# These depend on the machine or the moment, so the next run must try again.
_TRANSIENT = re.compile(
    r"Out of memory|Stack overflow|Timeout!|User interrupt|Anomaly|System error"
)
_UNLOADABLE = re.compile(
    r"Cannot find a physical path|Unable to locate library|Cannot load|is corrupted"
    r"|makes inconsistent assumptions|has bad (version|magic) number"
)
_DISK_FULL = re.compile(
    r"No space left on device|Disk quota exceeded|File too large|File size limit"
)


@dataclass(frozen=True)
class Outcome:
    """`error` is in the file of `culprit`: this unit, or one that it requires."""

    output: str = ""
    seconds: float = 0.0
    compiled: Path | None = None
    digest: str = ""
    culprit: Unit | None = None
    error: CoqError | None = None

    @property
    def ok(self) -> bool:
        return self.compiled is not None


@dataclass(frozen=True)
class _Job:
    """A running `coqc`. While it has a `standby`, it waits for its last requirements."""

    folder: Path
    child: process.Child
    held: ExitStack  # closing it stops the child, removes the folder and gives up the claim
    standby: Standby | None = None


class Builder:
    def __init__(
        self,
        toolchain: Toolchain,
        cache: Cache,
        jobs: int,
        timeout: float,
        progress: Progress | None = None,
    ) -> None:
        self._toolchain, self._cache, self._jobs = toolchain, cache, jobs
        self._coqc = Coqc(toolchain, timeout)
        self._progress = progress or (lambda done, total, running: None)
        self._outcomes: dict[Unit, Outcome] = {}
        self._texts: dict[Unit, Callable[[], str]] = {}
        self._may_stand_by: set[Unit] = set()

    def __getitem__(self, unit: Unit) -> Outcome:
        self.build([unit])
        return self._outcomes[unit]

    def fingerprint(self, unit: Unit) -> str:
        """Changes with the toolchain, the compiled unit and all that it requires."""
        return digest(self[unit].digest, self._key(unit))

    def hasten(self, unit: Unit, text: Callable[[], str]) -> None:
        """For a unit on which the order of loading has no effect: a spare core loads for it early.

        `text` is called once the requirements are compiled. What it gives is compiled in place of
        the unit's own text, and must have the same definitions and print the same.
        """
        self._texts[unit] = text
        # Waiting depends on the order in which this version of `coqc` opens its files.
        if not self._toolchain.warnings:
            self._may_stand_by.add(unit)

    def build(self, units: Iterable[Unit]) -> None:
        wanted = [unit for unit in units if unit not in self._outcomes]
        missing = [u for u in closure(wanted) if u not in self._outcomes and not self._settle(u)]
        waiting = _longest_chain_first(missing)
        running: dict[Unit, _Job] = {}
        try:
            while waiting or running:
                for unit in list(waiting):
                    has_core = unit in running or len(running) < self._jobs
                    if has_core and self._take(unit, running):
                        waiting.remove(unit)
                for unit in self._may_stand_by.intersection(waiting):
                    if len(running) < self._jobs:
                        self._stand_by(unit, running)
                busy = [unit.module for unit, job in running.items() if job.standby is None]
                self._progress(len(missing) - len(waiting) - len(busy), len(missing), busy)
                process.wait([job.child for job in running.values()], _POLL_SECONDS)
                for unit, job in list(running.items()):
                    if job.child.code is not None:
                        if job.standby is None:
                            self._outcomes[unit] = self._finish(unit, job)
                        running.pop(unit).held.close()
        finally:
            for job in running.values():
                job.held.close()

    def recheck(self, unit: Unit) -> str | None:
        """Runs `coqchk` on a compiled unit and our files under it. Gives its complaint."""
        key = digest("coqchk", self.fingerprint(unit))
        while not (claim := self._cache.claim(key)):
            process.wait([], _POLL_SECONDS)
        with claim, ExitStack() as held:
            if self._cache.get(key):
                return None
            child = self._coqc.recheck(self._scratch(held), self._compiled([unit]))
            held.callback(child.stop)
            while child.code is None:
                self._progress(0, 1, ["coqchk"])
                process.wait([child], _POLL_SECONDS)
            if child.code:
                return _interruption("coqchk", child) or child.output.strip() or "coqchk failed"
            self._cache.put(key, child.output, child.seconds, None)
            return None

    def _key(self, unit: Unit) -> str:
        # A .vo holds the digests of those that it requires, so the direct ones suffice.
        required = (self._outcomes[r].digest for r in unit.requires)
        return digest(self._toolchain.identity, *FLAGS, unit.module, unit.file.text, *required)

    def _ready(self, unit: Unit) -> bool:
        return all(required in self._outcomes for required in unit.requires)

    def _settle(self, unit: Unit) -> bool:
        """Finds its outcome without running Coq, where that is possible."""
        if not self._ready(unit):
            return False
        for required in unit.requires:
            if not (outcome := self._outcomes[required]).ok:
                self._outcomes[unit] = Outcome(culprit=outcome.culprit, error=outcome.error)
                return True
        key = self._key(unit)
        if entry := self._cache.get(key):
            self._outcomes[unit] = self._outcome(unit, key, entry)
        return entry is not None

    def _take(self, unit: Unit, running: dict[Unit, _Job]) -> bool:
        """Settles or starts it, unless it must wait for a requirement or for another run."""
        if not self._ready(unit):
            return False
        claim = self._cache.claim(self._key(unit))
        with ExitStack() as held:
            if claim:
                held.enter_context(claim)
            if early := running.pop(unit, None):
                held.enter_context(early.held)
            if claim is None or self._settle(unit):
                return claim is not None
            text = self._texts[unit]() if unit in self._texts else unit.file.text
            compiled = self._compiled(unit.requires)
            if early and early.standby:
                folder, child = early.folder, early.standby.release(text, compiled)
            else:
                folder = self._scratch(held)
                child = self._coqc.start(unit, text, folder, compiled)
                held.callback(child.stop)
            running[unit] = _Job(folder, child, held.pop_all())
        return True

    def _stand_by(self, unit: Unit, running: dict[Unit, _Job]) -> None:
        """Only once all that it waits for is running, so that it keeps a core from none of them."""
        awaited = [required for required in unit.requires if required not in self._outcomes]
        failed = any(not self._outcomes[r].ok for r in unit.requires if r not in awaited)
        if failed or not awaited or any(required not in running for required in awaited):
            return
        self._may_stand_by.remove(unit)
        with ExitStack() as held:
            folder = self._scratch(held)
            standby = self._coqc.stand_by(unit, folder, self._compiled(unit.requires))
            held.callback(standby.child.stop)
            running[unit] = _Job(folder, standby.child, held.pop_all(), standby)

    def _scratch(self, held: ExitStack) -> Path:
        folder = self._cache.scratch()
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    def _compiled(self, units: Iterable[Unit]) -> dict[Unit, Path]:
        """Those that are compiled so far, of the units and all that they require."""
        outcomes = ((unit, self._outcomes.get(unit)) for unit in closure(units))
        return {unit: o.compiled for unit, o in outcomes if o and o.compiled}

    def _finish(self, unit: Unit, job: _Job) -> Outcome:
        key, child, compiled = self._key(unit), job.child, job.folder / unit.path(".vo")
        if child.code == 0 and not compiled.is_file():
            program = self._toolchain.coq.compiler[0]
            raise ToolchainError(f"{program} is unusable: it compiles nothing")
        if child.code == 0:
            entry = self._cache.put(key, child.output, child.seconds, compiled)
            return self._outcome(unit, key, entry)
        error = CoqError.parse(child.output)
        if interruption := _interruption("coqc", child):
            error = CoqError(interruption, from_coq=False)
        if full := _DISK_FULL.search(error.text):
            raise ToolchainError(f"cannot write to the cache {self._cache.root}: {full[0]}")
        unloadable = _UNLOADABLE.search(" ".join(error.text.split()))
        if unit.in_library and error.from_coq and (unloadable or self._toolchain.warnings):
            why = "; ".join(self._toolchain.warnings) or "the installed Iris is unusable"
            raise ToolchainError(
                f"the library does not build: {why}\n{error.located(unit.file)}\n{INSTALL}"
            )
        if error.line is None or _TRANSIENT.search(error.text) or unloadable:
            return Outcome(child.output, child.seconds, culprit=unit, error=error)
        entry = self._cache.put(key, child.output, child.seconds, None)
        return self._outcome(unit, key, entry)

    def _outcome(self, unit: Unit, key: str, entry: Entry) -> Outcome:
        if entry.compiled is None:
            error = CoqError.parse(entry.output)
            return Outcome(entry.output, entry.seconds, culprit=unit, error=error)
        return Outcome(entry.output, entry.seconds, self._cache.compiled(key), entry.compiled)


def _interruption(program: str, child: process.Child) -> str | None:
    assert child.code is not None
    if child.timed_out:
        return f"{program} timed out after {child.limit:g} s; `--timeout` raises the limit"
    if child.code < 0:
        return f"{program} was killed by signal {-child.code} ({signal.strsignal(-child.code)})"
    if not child.output.strip():
        return f"{program} exited with code {child.code} and no message"
    return None


def _longest_chain_first(units: Sequence[Unit]) -> list[Unit]:
    """`units` is in dependency order, and so is the result. A file's cost is guessed by size."""
    behind = dict.fromkeys(units, 0)
    for unit in reversed(units):
        behind[unit] += 3000 + len(unit.file.text)
        for required in unit.requires:
            if required in behind:
                behind[required] = max(behind[required], behind[unit])
    return sorted(units, key=lambda unit: -behind[unit])
