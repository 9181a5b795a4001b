"""What is explored: threads, an initial memory and a final condition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from gen.base.diagnostics import Diagnostic
from gen.base.source import Source, Span
from gen.ir.flat.code import Code
from gen.ir.flat.memory import Static
from gen.ir.flat.values import Value

Model = Literal["c20", "rc11", "xc20", "yc20", "yc20-xmm"]
MODELS: tuple[Model, ...] = ("c20", "rc11", "xc20", "yc20", "yc20-xmm")

ThreadId = tuple[int, ...]  # a forked thread extends its parent's with the number of the fork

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
    statics: tuple[Static, ...] | None = None  # None unless the memory is bytes
    detaches: bool = True  # compiled code may leave threads waiting at the end of `main`
    limits: tuple[str, ...] = ()  # what the code leaves out
    warnings: tuple[Diagnostic, ...] = ()
    model: Model | None = None  # to explore it under, in place of the default for its file

    def span(self, thread: ThreadId, pc: int) -> Span:
        return self.roots[thread[0]].spans[pc]

    def thread_name(self, thread: ThreadId) -> str:
        if len(thread) == 1:
            return self.roots[thread[0]].name
        return "T" + ".".join(str(number + 1) for number in thread[1:])
