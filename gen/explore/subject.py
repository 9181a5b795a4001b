"""What is explored: threads, an initial memory and a final condition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from gen.base.diagnostics import Diagnostic
from gen.base.source import Source, Span
from gen.explore.code import Code
from gen.explore.graph import ThreadId
from gen.explore.values import Value

Model = Literal["c20", "rc11", "xc20", "yc20"]
MODELS: tuple[Model, ...] = ("c20", "rc11", "xc20", "yc20")

# Blocks lie this far apart, so that an address shows its block and no small number is one.
STRIDE = 1 << 40


@dataclass(frozen=True)
class Root:
    """A thread that runs from the start. Threads that share their `code` are interchangeable."""

    name: str
    code: Code
    entry: int
    spans: tuple[Span, ...]  # of each instruction


@dataclass(frozen=True)
class Observed:
    """A variable of the final state: a cell, or one of the values that a root thread returns."""

    name: str
    thread: int | None
    place: int  # the address, or the index of the value


@dataclass(frozen=True)
class Condition:
    """The unknowns of a proposition are `Observed` variables."""

    quantifier: Literal["exists", "~exists", "forall"]
    proposition: Value
    text: str


@dataclass(frozen=True)
class Subject:
    name: str
    source: Source
    roots: tuple[Root, ...]
    litmus: bool
    shown: tuple[Observed, ...] = ()  # what makes up a final state
    memory: Mapping[int, int] = field(default_factory=dict)
    names: Mapping[int, str] = field(default_factory=dict)  # of the cells in `memory`
    condition: Condition | None = None
    filter: Value | None = None
    constants: frozenset[int] = frozenset()  # to try where values come out of thin air
    keeps_atomics: bool = False  # a cell that is still atomic at the end is no leak
    limits: tuple[str, ...] = ()  # what the code leaves out
    warnings: tuple[Diagnostic, ...] = ()

    def span(self, thread: ThreadId, pc: int) -> Span:
        return self.roots[thread[0]].spans[pc]

    def thread_name(self, thread: ThreadId) -> str:
        if len(thread) == 1:
            return self.roots[thread[0]].name
        return "T" + ".".join(str(number + 1) for number in thread[1:])


class Heap:
    """Gives a thread's nth allocation the same address in every execution."""

    def __init__(self, names: Mapping[int, str]) -> None:
        self.names = dict(names)
        self.movable: set[int] = set()  # the blocks whose allocation follows a read
        self._first = max(names, default=0) // STRIDE + 1
        self._blocks: dict[tuple[ThreadId, int], int] = {}

    def allocate(self, thread: ThreadId, number: int, size: int, name: str) -> int:
        base = self._blocks.setdefault((thread, number), (self._first + len(self._blocks)) * STRIDE)
        if base not in self.names:
            taken, stem, copy = set(self.names.values()), name or "block", 1
            name = stem
            while name in taken:
                copy += 1
                name = f"{stem}#{copy}"
            self.names[base] = name
        for offset in range(1, size):
            self.names.setdefault(base + offset, f"{self.names[base]}+{offset}")
        return base

    def aliases(self, value: int) -> list[int]:
        """What an address may be called in an execution that allocates other blocks first."""
        if (base := _block(value)) not in self.movable:
            return [value]
        return [other + value - base for other in sorted(self.movable)]

    def show(self, value: Value) -> str:
        """An address by its name."""
        if isinstance(value, int):
            base = _block(value)
            if value in self.names:
                return self.names[value]
            if base in self.names:
                return f"{self.names[base]}{value - base:+}"
        return str(value)


def _block(address: int) -> int:
    return (address + STRIDE // 2) // STRIDE * STRIDE
