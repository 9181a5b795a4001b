"""The bodies that rustc does not emit, from the bitcode in its own libraries.

These are the functions of `core` and `alloc` that are not generic, such as formatting and the
growth of a `Vec`. They are optimised, as they are in any build of the program.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from gen.base.resources import cache_dir
from gen.base.storage import digest, read_sealed, write_sealed

NAME = r'@("[^"]*"|[-\w.$]+)'

_FORMAT = "1"  # of the cache
_ITEM = re.compile(
    rf"(?m)^define [^@]*{NAME}.*\n(?:[^}}].*\n)*}}|^declare [^@]*{NAME}.*|^{NAME} .*"
)
_NEEDLESS = re.compile(
    r"(?m)^ *#dbg_.*\n|^.*@llvm\.(?:dbg|experimental\.noalias).*\n"
    r"|,? ![\w.]+ !\d+| #\d+|,? comdat\b"
)


@dataclass(eq=False)
class Unit:
    """One module, without its metadata and attributes."""

    header: str
    items: dict[str, str]  # definitions and declarations
    noreturn: list[str]
    taken: set[str] = field(default_factory=set)

    def defines(self, symbol: str) -> bool:
        return not re.match(rf"declare|{NAME} = extern|$", self.items.get(symbol, ""))

    def hides(self, symbol: str) -> bool:
        return bool(re.match(rf"(define|{NAME} =) (private|internal)", self.items[symbol]))

    def uses(self, symbol: str) -> list[str]:
        names = (name.strip('"') for name in re.findall(NAME, self.items[symbol]))
        return [name for name in dict.fromkeys(names) if name in self.items]

    def excerpt(self) -> str:
        """A module with the definitions that were taken."""
        others = {name for symbol in self.taken for name in self.uses(symbol)} - self.taken
        lines = [self.header, *(self.items[symbol] for symbol in sorted(self.taken))]
        for name in sorted(others):
            if not self.defines(name):
                lines.append(self.items[name])
            else:
                lines.append(f'declare void @"{name}"()')
        return "\n".join(lines) + "\n"


@dataclass
class Archive:
    path: Path

    @cached_property
    def index(self) -> bytes:
        """The symbols that it defines, each before a zero byte."""
        return next(_members(self.path), b"")

    @cached_property
    def units(self) -> list[Unit]:
        status = self.path.stat()
        key = digest(_FORMAT, str(self.path), str(status.st_size), str(status.st_mtime_ns))
        entry = cache_dir() / "rust" / "precompiled" / key
        if (known := read_sealed(entry)) is None:
            known = json.dumps([_split(text) for text in _modules(self.path)]).encode()
            write_sealed(entry, known)
        return [Unit(*parts) for parts in json.loads(known)]


class Libraries:
    def __init__(self, folder: Path) -> None:
        self._archives = [Archive(path) for path in sorted(folder.glob("*.rlib"))]

    def owner(self, symbol: str) -> Unit | None:
        listed = (a for a in self._archives if symbol.encode() + b"\0" in a.index)
        units = (unit for archive in listed for unit in archive.units)
        return next((u for u in units if u.defines(symbol) and not u.hides(symbol)), None)


def noreturn(module: str) -> set[str]:
    """The functions that never return."""
    groups = set(re.findall(r"(?m)^attributes (#\d+) = .*\bnoreturn\b", module))
    functions = re.findall(rf"(?m)^de(?:fine|clare) [^@]*{NAME}.* (#\d+)", module)
    return {name.strip('"') for name, group in functions if group in groups}


def _members(archive: Path) -> Iterator[bytes]:
    with archive.open("rb") as stream:
        stream.seek(len(b"!<arch>\n"))
        while len(header := stream.read(60)) == 60:
            size = int(header[48:58])
            yield stream.read(size + size % 2)


def _modules(archive: Path) -> Iterator[str]:
    import llvmlite.binding as llvm

    for member in _members(archive):
        if member.startswith(b"\x7fELF"):
            file = llvm.ObjectFileRef.from_data(member)
            for section in file.sections():
                if section.name() == b".llvmbc":
                    try:
                        yield str(llvm.parse_bitcode(section.data(), llvm.create_context()))
                    except RuntimeError:  # of a later LLVM; its functions are then not modelled
                        continue


def _split(module: str) -> tuple[str, dict[str, str], list[str]]:
    module = module.partition("\n!")[0]
    items = {}
    for match in _ITEM.finditer(module.replace("\n\n", "\n")):
        name, text = (match[1] or match[2] or match[3]).strip('"'), match[0]
        if match[3]:
            items[name] = re.sub(r"(, comdat)?(, align \d+)?(, !\w+ !\d+)*$", r"\2", text, count=1)
        else:
            items[name] = _NEEDLESS.sub("", text)
    header = "\n".join(re.findall(r"(?m)^target .*|^%.* = type .*", module))
    return header, items, sorted(noreturn(module))
