"""Reading an input file in the encodings that editors write."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.source import Source, Span

MAX_BYTES = 1 << 20

observers: list[Callable[[str], None]] = []
"""Each is told the path of an input before it is read, whether or not that succeeds."""


def read_source(
    path: str | os.PathLike[str], named_at: Span | None = None, limit: int = MAX_BYTES
) -> Source:
    """`named_at` is where another file names this one; a failure is reported there."""
    name = os.fspath(path)
    where = named_at or Source(name, "").span()
    for observe in observers:
        observe(name)
    try:
        with open(name, "rb") as stream:
            data = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(Diagnostic(where, f"cannot read {name}: {reason}")) from None
    if len(data) > limit:
        raise InputError(Diagnostic(where, f"{name} is larger than the limit of {limit >> 20} MiB"))
    return Source(name, _decode(data).replace("\r\n", "\n").replace("\r", "\n"))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if data[1:4:2] == b"\0\0":
        return data.decode("utf-16-le", "replace")
    if data[0:3:2] == b"\0\0":
        return data.decode("utf-16-be", "replace")
    # Line by line, so that one Windows-1252 comment does not garble UTF-8 elsewhere.
    return "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
