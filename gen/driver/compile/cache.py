"""The cache of Coq's work, addressed by content.

An entry's key covers the toolchain, the file's text and the compiled form of all that it
requires, so an entry is never stale. Whatever fails its checksum counts as absent.
"""

from __future__ import annotations

import fcntl
import json
import os
import shutil
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

from gen.base.storage import file_digest, read_sealed, write_sealed

_DAY = 24 * 60 * 60
KEPT_DAYS = 14
_LIFETIMES = {"coq": KEPT_DAYS, "runs": KEPT_DAYS, "templates": KEPT_DAYS, "locks": 1, "work": 1}


@dataclass(frozen=True)
class Entry:
    output: str
    seconds: float
    compiled: str | None  # the digest of the .vo; None when Coq rejected the file


@dataclass(frozen=True)
class Cache:
    root: Path

    def compiled(self, key: str) -> Path:
        return self.root / "coq" / f"{key}.vo"

    def get(self, key: str) -> Entry | None:
        data = read_sealed(self._record(key))
        if data is None:
            return None
        entry = Entry(**json.loads(data))
        if entry.compiled and file_digest(self.compiled(key)) != entry.compiled:
            return None
        for path in (self._record(key), self.compiled(key)):
            with suppress(OSError):
                os.utime(path)
        return entry

    def put(self, key: str, output: str, seconds: float, compiled: Path | None) -> Entry:
        """Takes the file `compiled` away."""
        entry = Entry(output, seconds, file_digest(compiled) if compiled else None)
        if compiled:
            self.compiled(key).parent.mkdir(parents=True, exist_ok=True)
            compiled.replace(self.compiled(key))
        write_sealed(self._record(key), json.dumps(asdict(entry)).encode())
        return entry

    def claim(self, key: str) -> BinaryIO | None:
        """The right to make this entry, until it is closed. None while another process has it."""
        path = self.root / "locks" / key
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = path.open("wb")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            return None
        return lock

    def scratch(self) -> Path:
        """A new name each time, because the child of a killed run may still be writing."""
        return self.root / "work" / os.urandom(8).hex()

    def prune(self) -> None:
        """Once a day, removes what no run has used for a while."""
        mark, now = self.root / "pruned", time.time()
        with suppress(OSError):
            if mark.exists() and now - mark.stat().st_mtime < _DAY:
                return
            mark.touch()
            for folder, days in _LIFETIMES.items():
                for path in (self.root / folder).glob("*"):
                    if now - path.lstat().st_mtime > days * _DAY:
                        shutil.rmtree(path) if path.is_dir() else path.unlink()

    def _record(self, key: str) -> Path:
        return self.root / "coq" / f"{key}.json"
