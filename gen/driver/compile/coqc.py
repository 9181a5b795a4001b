"""Starting `coqc` and `coqchk`, each in a scratch folder that holds only what it may load."""

from __future__ import annotations

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from gen.driver.compile.process import Child
from gen.driver.compile.units import LIBRARY, Unit, closure
from gen.driver.toolchain import Toolchain

LIBRARY_SECONDS = 1800.0
"""The library is built once and is not the user's to speed up, so its limit is generous."""

_ROOTS = (LIBRARY, "Gen")
_LOAD_PATH = [word for root in _ROOTS for word in ("-Q", root, root)]
FLAGS = ("-q", "-noglob", "-color", "no", *_LOAD_PATH)
# Coq's own settings make each process touch a minor heap of 256 MB. A smaller one, with a major
# heap that is large from the start and in huge pages, saves both time and memory.
_TUNING = {"OCAMLRUNPARAM": "s=8M,h=64M,o=300,a=2", "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
# A very long proof has so much live data that room for three times as much garbage is too dear.
_LONG_FILE = 20_000
_LONG_TUNING = {"OCAMLRUNPARAM": "s=8M,h=64M,o=120,a=2"}
# Coq rewinds a file that does not start with a byte-order mark, and a pipe cannot be rewound.
_EMPTY_SCRIPT = "\N{BYTE ORDER MARK}".encode()

Compiled = Mapping[Unit, Path]


@dataclass(frozen=True)
class Standby:
    """A `coqc` that loads what is compiled so far, and then waits before it reads its file."""

    unit: Unit
    folder: Path
    child: Child
    awaited: tuple[Unit, ...]

    def release(self, text: str, compiled: Compiled) -> Child:
        # Coq may be listing a folder just now, so no name may be missing even for a moment.
        arriving = self.folder / "arriving"
        for member in self.awaited:
            _link(compiled[member], arriving)
            arriving.replace(self.folder / member.path(".vo"))
        _write(self.folder / self.unit.path(".v"), text)
        self.child.resume(_EMPTY_SCRIPT)
        return self.child


@dataclass(frozen=True)
class Coqc:
    toolchain: Toolchain
    timeout: float

    def start(self, unit: Unit, text: str, folder: Path, compiled: Compiled) -> Child:
        """Compiles `text` as the unit's module."""
        _lay_out(folder, compiled)
        _write(folder / unit.path(".v"), text)
        return self._child(unit, folder)

    def stand_by(self, unit: Unit, folder: Path, compiled: Compiled) -> Standby:
        """The order of loading differs from the file's own, which a tactic could notice."""
        _lay_out(folder, compiled)
        awaited = tuple(member for member in closure(unit.requires) if member not in compiled)
        # Coq lists each folder only once, so the files still to come need their names now.
        for name in (unit.path(".v"), *(member.path(".vo") for member in awaited)):
            _write(folder / name, "")
        below = {required for member in compiled for required in member.requires}
        early = (f"Require {member.module}. " for member in compiled if member not in below)
        _write(folder / "early.v", "".join(early))
        (folder / "wait.v").symlink_to("/dev/stdin")
        child = self._child(unit, folder, "-l", "early.v", "-l", "wait.v", paused=True)
        return Standby(unit, folder, child, awaited)

    def recheck(self, folder: Path, compiled: Compiled) -> Child:
        _lay_out(folder, compiled)
        command = [*self.toolchain.coq.checker, "-silent", *_LOAD_PATH]
        command += [word for member in compiled for word in ("-norec", member.module)]
        return Child(command, folder, self._environment(), max(self.timeout, LIBRARY_SECONDS))

    def _child(self, unit: Unit, folder: Path, *options: str, paused: bool = False) -> Child:
        limit = max(self.timeout, LIBRARY_SECONDS) if unit.in_library else self.timeout
        command = [*self.toolchain.coq.compiler, *FLAGS, *options, unit.path(".v")]
        tuning = _LONG_TUNING if len(unit.file.text) > _LONG_FILE else {}
        return Child(command, folder, self._environment() | tuning, limit, paused)

    def _environment(self) -> dict[str, str]:
        return _TUNING | self.toolchain.coq.environment


def _lay_out(folder: Path, compiled: Compiled) -> None:
    """Coq sees only these, so a file cannot depend on anything that its key leaves out."""
    for root in _ROOTS:
        (folder / root).mkdir(parents=True, exist_ok=True)
    for member, path in compiled.items():
        _link(path, folder / member.path(".vo"))


def _link(path: Path, link: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(path, link)
    except OSError:
        shutil.copyfile(path, link)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
