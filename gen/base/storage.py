"""Files that are whole or absent, whatever interrupts the writer."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path


def digest(*parts: str | bytes) -> str:
    """A hash of the sequence: moving a boundary between parts changes it."""
    state = hashlib.sha256()
    for part in parts:
        data = part.encode("utf-8", "surrogatepass") if isinstance(part, str) else part
        state.update(len(data).to_bytes(8, "big"))
        state.update(data)
    return state.hexdigest()


def file_digest(path: str | Path) -> str | None:
    """None when there is no such file to read."""
    try:
        with open(path, "rb") as stream:
            return digest(stream.read())
    except OSError:
        return None


def write_atomically(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        temporary.write_bytes(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_sealed(path: Path, data: bytes) -> None:
    """Stores a cache entry with a checksum of its content and of its file name."""
    write_atomically(path, digest(path.name, data).encode() + b"\n" + data)


def offer_sealed(path: Path, data: bytes) -> None:
    """As `write_sealed`, for work that is only repeated where the cache cannot be written."""
    with suppress(OSError):
        write_sealed(path, data)


def read_sealed(path: Path) -> bytes | None:
    """None when the entry is absent or damaged."""
    try:
        seal, _, data = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return data if seal == digest(path.name, data).encode() else None


def files_under(root: Path, *suffixes: str) -> list[str]:
    return sorted(
        os.path.join(folder, name)
        for folder, _, names in os.walk(root)
        for name in names
        if name.endswith(suffixes)
    )
