"""Coq files with their dependencies resolved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.resources import THEORIES
from gen.base.source import Source
from gen.base.storage import digest
from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.frontend.coq.sentences import requirements

LIBRARY = "Tied"


@dataclass(frozen=True)
class Unit:
    """Two units are equal when they and all that they require have the same text."""

    file: CoqFile = field(compare=False)
    requires: tuple[Unit, ...] = field(compare=False, repr=False)
    identity: str

    @property
    def module(self) -> str:
        return self.file.module

    @property
    def in_library(self) -> bool:
        return self.module.startswith(f"{LIBRARY}.")

    def path(self, suffix: str) -> str:
        """Relative to a folder that holds one subfolder for each logical root."""
        return self.module.replace(".", "/") + suffix


def closure(units: Iterable[Unit]) -> list[Unit]:
    """The units and all that they require, each after its own requirements."""
    ordered: dict[Unit, None] = {}

    def visit(unit: Unit) -> None:
        if unit not in ordered:
            for required in unit.requires:
                visit(required)
            ordered[unit] = None

    for unit in units:
        visit(unit)
    return list(ordered)


@dataclass(frozen=True)
class Library:
    """The hand-written theories, read once so that a run sees one state of them."""

    root: Path = THEORIES

    @cached_property
    def files(self) -> Mapping[str, CoqFile]:
        return {**self.written, **self.reexports}

    @cached_property
    def written(self) -> Mapping[str, CoqFile]:
        files = {}
        for path in sorted(self.root.rglob("[!.]*.v")):
            module = ".".join((LIBRARY, *path.relative_to(self.root).with_suffix("").parts))
            source = Source(str(path), path.read_text("utf-8"))
            files[module] = CoqFile(module, source.text, source.span(), copied=True)
        return files

    @cached_property
    def reexports(self) -> Mapping[str, CoqFile]:
        """A module under each name that an earlier release had for one that has moved."""
        path = self.root / "compat" / "moved.txt"
        table = Source(str(path), path.read_text("utf-8") if path.is_file() else "")
        files = {}
        for number, line in enumerate(table.lines, 1):
            if names := line.partition("#")[0].split():
                old, new = (f"{LIBRARY}.{name}" for name in names)
                files[old] = CoqFile(old, render("reexport.v.j2", new=new), table.span(number))
        return files


class Resolver:
    """Finds the units of some generated files, in the library and among themselves."""

    def __init__(self, library: Library, files: Iterable[CoqFile] = ()) -> None:
        self._files = {**library.files, **{file.module: file for file in files}}
        self._units: dict[str, Unit] = {}
        self._entered: list[str] = []

    def __getitem__(self, module: str) -> Unit:
        if module not in self._units:
            if module in self._entered:
                cycle = " -> ".join([*self._entered[self._entered.index(module) :], module])
                message = f"these Coq files require one another: {cycle}"
                raise InputError(Diagnostic(self._files[module].origin, message))
            self._entered.append(module)
            self._units[module] = self.unit(self._files[module])
            self._entered.pop()
        return self._units[module]

    def unit(self, file: CoqFile, *also: Unit) -> Unit:
        """A requirement that names no known file is Coq's to find or to report."""
        modules = {m for wanted in requirements(file.text) for m in wanted.candidates(self._files)}
        requires = (*(self[module] for module in sorted(modules)), *also)
        return Unit(file, requires, digest(file.module, file.text, *(u.identity for u in requires)))
