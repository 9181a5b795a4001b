"""Where in the source an instruction comes from."""

from __future__ import annotations

import os
from dataclasses import dataclass

from gen.base.diagnostics import InputError
from gen.base.reading import read_source
from gen.base.source import Source, Span
from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.syntax.metadata import Metadata, Node


@dataclass(frozen=True)
class Place(Span):
    function: str = ""  # as the source names it
    library: bool = False  # it is plumbing, and not the user's code


class Places:
    def __init__(self, source: Source, dialect: Dialect) -> None:
        self._source, self._dialect = source, dialect
        self._files = {os.path.realpath(source.path): (source, False)}
        self._places: dict[tuple[Metadata, int], Place] = {}
        self._scopes: dict[tuple[Metadata, int | None], tuple[Source, bool, str]] = {}

    def unknown(self, function: str, library: bool) -> Place:
        """For code without debug information."""
        return Place(self._source, 1, 1, 1, 2, None, self._dialect.display(function), library)

    def at(self, table: Metadata, number: int) -> Place:
        """Of a location or a subprogram. Code without a line has that of its scope."""
        if (table, number) not in self._places:
            node = table[number]
            scope = node.reference("scope") if node.kind == "DILocation" else number
            source, library, function = self._scope(table, scope)
            line, column = node.number("line"), node.number("column") or 1
            while node and not line:
                node = node.child("scope")
                line = node.number("line")
            call = table[number].reference("inlinedAt")
            caller = None if call is None else self.at(table, call)
            line = line or 1
            place = Place(source, line, column, line, column + 1, caller, function, library)
            self._places[table, number] = place
        return self._places[table, number]

    def is_library(self, node: Node) -> bool:
        """Whether what the node describes is declared in a library."""
        return self._file(node.child("file"))[1]

    def _scope(self, table: Metadata, number: int | None) -> tuple[Source, bool, str]:
        if (table, number) not in self._scopes:
            node = table[number]
            file = self._file(node.child("file"))
            while node and node.kind != "DISubprogram":
                node = node.child("scope")
            self._scopes[table, number] = (*file, _qualified(node))
        return self._scopes[table, number]

    def _file(self, node: Node) -> tuple[Source, bool]:
        return self._opened(os.path.join(node.text("directory"), node.text("filename")))

    def source(self, path: str) -> Source:
        return self._opened(path)[0]

    def _opened(self, path: str) -> tuple[Source, bool]:
        if path not in self._files:
            real = os.path.realpath(path)
            if real not in self._files:
                library = self._dialect.is_library(os.path.abspath(path))
                self._files[real] = _read(real), library
            self._files[path] = self._files[real]
        return self._files[path]


def _read(path: str) -> Source:
    relative = os.path.relpath(path)
    shown = path if relative.startswith(os.pardir) else relative
    try:
        return read_source(shown) if os.path.isfile(path) else Source(shown, "")
    except InputError:
        return Source(shown, "")


def _qualified(subprogram: Node) -> str:
    """With the types and namespaces around it, and without generic arguments."""
    names, node = [], subprogram
    while node and node.kind not in ("DIFile", "DICompileUnit"):
        name = node.text("name")
        if name and not name.startswith("{impl#"):
            names.append(name if name.startswith("operator") else name.partition("<")[0])
        node = node.child("scope")
    return "::".join(reversed(names))
