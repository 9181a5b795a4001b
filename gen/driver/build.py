"""Compiling units in dependency order, in parallel, through the cache."""

from __future__ import annotations

import os
import re
import shutil
import signal
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from gen.driver import process
from gen.driver.errors import ToolchainError
from gen.driver.messages import CoqError
from gen.driver.store import Claim, Entry, Store
from gen.driver.toolchain import INSTALL, Toolchain, search_path
from gen.driver.units import LIBRARY, Unit, closure
from gen.storage import digest

Progress = Callable[[int, int, Sequence[str]], None]
"""Told the numbers of files done and to do in all, and the modules being compiled."""

LIBRARY_SECONDS = 1800.0
"""The library is built once and is not the user's to speed up, so its limit is generous."""

_ROOTS = (LIBRARY, "Gen")
_LOAD_PATH = [word for root in _ROOTS for word in ("-Q", root, root)]
_FLAGS = ["-q", "-noglob", "-color", "no", *_LOAD_PATH]
# Coq's own settings make each process touch a minor heap of 256 MB. A smaller one, with a major
# heap that is large from the start and in huge pages, saves both time and memory.
_TUNING = {"OCAMLRUNPARAM": "s=8M,h=64M,o=300,a=2", "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
# A very long proof has so much live data that room for three times as much garbage is too dear.
_LONG_FILE = 40_000
_LONG_TUNING = {"OCAMLRUNPARAM": "s=8M,h=64M,o=120,a=2"}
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
    key: str
    claim: Claim
    child: process.Child


class Builder:
    def __init__(
        self,
        toolchain: Toolchain,
        store: Store,
        jobs: int,
        timeout: float,
        progress: Progress | None = None,
    ) -> None:
        self._toolchain, self._store = toolchain, store
        self._jobs, self._timeout = jobs, timeout
        self._progress = progress or (lambda done, total, running: None)
        self._outcomes: dict[Unit, Outcome] = {}
        self._environment = {**_TUNING, **os.environ, "COQPATH": os.pathsep.join(search_path())}

    def __getitem__(self, unit: Unit) -> Outcome:
        self.build([unit])
        return self._outcomes[unit]

    def build(self, units: Iterable[Unit]) -> None:
        wanted = [unit for unit in units if unit not in self._outcomes]
        missing = [u for u in closure(wanted) if u not in self._outcomes and not self._settle(u)]
        waiting = _longest_chain_first(missing)
        running: dict[Unit, _Job] = {}
        try:
            while waiting or running:
                for unit in list(waiting):
                    if len(running) < self._jobs and self._take(unit, running):
                        waiting.remove(unit)
                done = len(missing) - len(waiting) - len(running)
                self._progress(done, len(missing), [unit.module for unit in running])
                process.wait([job.child for job in running.values()], _POLL_SECONDS)
                for unit, job in list(running.items()):
                    if job.child.code is not None:
                        self._outcomes[unit] = self._finish(unit, job)
                        running.pop(unit).claim.release()
        finally:
            for job in running.values():
                job.child.stop()
                job.claim.release()

    def recheck(self, unit: Unit) -> str | None:
        """Runs `coqchk` on a compiled unit and our files under it. Gives its complaint."""
        members = closure([unit])
        key = digest("coqchk", self._key(unit), self._outcomes[unit].digest)
        while not (claim := self._store.claim(key)):
            process.wait([], _POLL_SECONDS)
        try:
            if self._store.get(key):
                return None
            self._lay_out(claim.folder, members)
            command = [self._toolchain.program("coqchk"), "-silent", *_LOAD_PATH]
            command += [word for member in members for word in ("-norec", member.module)]
            limit = max(self._timeout, LIBRARY_SECONDS)
            child = process.Child(command, claim.folder, self._environment, limit)
            try:
                while child.code is None:
                    self._progress(0, 1, ["coqchk"])
                    process.wait([child], _POLL_SECONDS)
            finally:
                child.stop()
            if child.code:
                return _interruption("coqchk", child) or child.output.strip() or "coqchk failed"
            self._store.put(key, child.output, child.seconds, None)
            return None
        finally:
            claim.release()

    def _key(self, unit: Unit) -> str:
        # A .vo holds the digests of those that it requires, so the direct ones suffice.
        required = (self._outcomes[r].digest for r in unit.requires)
        return digest(self._toolchain.identity, *_FLAGS, unit.module, unit.file.text, *required)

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
        if entry := self._store.get(key):
            self._outcomes[unit] = self._outcome(unit, key, entry)
        return entry is not None

    def _take(self, unit: Unit, running: dict[Unit, _Job]) -> bool:
        """Settles or starts it, unless it must wait for a requirement or for another run."""
        if not self._ready(unit):
            return False
        key = self._key(unit)
        claim = self._store.claim(key)
        if claim is None:
            return False
        try:
            if not self._settle(unit):
                running[unit] = _Job(key, claim, self._start(unit, claim.folder))
        finally:
            if unit not in running:
                claim.release()
        return True

    def _start(self, unit: Unit, folder: Path) -> process.Child:
        self._lay_out(folder, closure(unit.requires))
        source = folder / unit.path(".v")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(unit.file.text, "utf-8")
        limit = max(self._timeout, LIBRARY_SECONDS) if unit.in_library else self._timeout
        command = [self._toolchain.coq.coqc, *_FLAGS, unit.path(".v")]
        environment = self._environment
        if len(unit.file.text) > _LONG_FILE:
            environment = {**environment, **_LONG_TUNING}
        return process.Child(command, folder, environment, limit)

    def _lay_out(self, folder: Path, units: Iterable[Unit]) -> None:
        """Coq sees only these, so a file cannot depend on anything that its key leaves out."""
        for root in _ROOTS:
            (folder / root).mkdir(parents=True)
        for unit in units:
            compiled, link = self._outcomes[unit].compiled, folder / unit.path(".vo")
            assert compiled is not None
            link.parent.mkdir(parents=True, exist_ok=True)
            try:
                os.link(compiled, link)
            except OSError:
                shutil.copyfile(compiled, link)

    def _finish(self, unit: Unit, job: _Job) -> Outcome:
        child, compiled = job.child, job.claim.folder / unit.path(".vo")
        if child.code == 0 and not compiled.is_file():
            raise ToolchainError(f"{self._toolchain.coq.coqc} is unusable: it compiles nothing")
        if child.code == 0:
            entry = self._store.put(job.key, child.output, child.seconds, compiled)
            return self._outcome(unit, job.key, entry)
        error = CoqError.parse(child.output)
        if interruption := _interruption("coqc", child):
            error = CoqError(interruption, from_coq=False)
        if full := _DISK_FULL.search(error.text):
            raise ToolchainError(f"cannot write to the cache {self._store.root}: {full[0]}")
        unloadable = _UNLOADABLE.search(" ".join(error.text.split()))
        if unit.in_library and error.from_coq and (unloadable or self._toolchain.warnings):
            why = "; ".join(self._toolchain.warnings) or "the installed Iris is unusable"
            raise ToolchainError(
                f"the library does not build: {why}\n{error.located(unit.file)}\n{INSTALL}"
            )
        if error.line is None or _TRANSIENT.search(error.text) or unloadable:
            return Outcome(child.output, child.seconds, culprit=unit, error=error)
        entry = self._store.put(job.key, child.output, child.seconds, None)
        return self._outcome(unit, job.key, entry)

    def _outcome(self, unit: Unit, key: str, entry: Entry) -> Outcome:
        if entry.compiled is None:
            error = CoqError.parse(entry.output)
            return Outcome(entry.output, entry.seconds, culprit=unit, error=error)
        return Outcome(entry.output, entry.seconds, self._store.compiled(key), entry.compiled)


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
