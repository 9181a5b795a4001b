"""One way through a function and all that is inlined in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from gen.base.source import Span
from gen.frontend.annotated.layouts import Leaf
from gen.frontend.annotated.lower.graphs import Graph
from gen.frontend.annotated.lower.integers import Facts, negation
from gen.frontend.annotated.lower.values import Block, Value
from gen.frontend.annotated.text import FAIL, Fault, Line, Name, Piece, Statement
from gen.frontend.llvm.linking import Link
from gen.ir.expr import FALSE, Binary, Expr, Num, Var

RESULT = "<result>"  # the register for what a frame returns


@dataclass
class Ended(Exception):
    """Nothing more runs on this path."""

    path: Path


@dataclass(frozen=True)
class Thread:
    contract: Name | None  # the end of its contract, unless that already lets it be joined
    result: Value


@dataclass
class Variables:
    """Those of one lowered function. Each is a number until it is printed."""

    trusted: set[str]  # `Context.trusted`
    threads: dict[Expr, Thread] = field(default_factory=dict)  # by their handles
    hints: list[str] = field(default_factory=list)
    settled: set[str] = field(default_factory=set)  # their hints are names in the source
    blocks: Iterator[int] = field(default_factory=count)

    def new(self, hint: str) -> Var:
        self.hints.append(hint)
        return Var(str(len(self.hints) - 1))

    def call(self, e: Expr, name: str) -> None:
        if isinstance(e, Var) and e.name not in self.settled:
            self.settled.add(e.name)
            self.hints[int(e.name)] = name


@dataclass
class Frame:
    function: Link
    graph: Graph
    label: str
    index: int = 0  # of the next instruction
    registers: dict[str, list[Value]] = field(default_factory=dict)  # a value for each scalar
    stack: dict[str, int] = field(default_factory=dict)  # the block of each `alloca`
    loops: tuple[str, ...] = ()  # the heads of those that it is in
    place: Span | None = None  # in the user's code
    caller: Span | None = None
    line: int = 0  # of its own source, if that is the user's
    noted: frozenset[object] = frozenset()  # the annotations that have been emitted


@dataclass
class Path:
    variables: Variables
    span: Span
    out: list[Statement] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)
    blocks: dict[int, Block] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    statics: dict[Link, int] = field(default_factory=dict)  # their blocks

    @property
    def frame(self) -> Frame:
        return self.frames[-1]

    def fork(self) -> Path:
        """A copy that writes its statements to a new list."""
        frames = [replace(f, registers=dict(f.registers), stack=dict(f.stack)) for f in self.frames]
        blocks, facts = dict(self.blocks), Facts(dict(self.facts.known))
        return Path(self.variables, self.span, [], frames, blocks, facts, dict(self.statics))

    def emit(self, *pieces: Piece) -> None:
        self.out.append(Line(pieces, self.span))

    def let(self, hint: str, *pieces: Piece, leaf: Leaf | None = None) -> Var:
        name = self.variable(hint, leaf)
        self.emit("let ", name, " = ", *pieces)
        return name

    def variable(self, hint: str, leaf: Leaf | None) -> Var:
        """Its value is one of the leaf's, since only such values are ever stored or passed."""
        name = self.variables.new(hint)
        if leaf:
            self.facts.known[name] = leaf.low, leaf.high
        if leaf and leaf.never_null:
            self.facts.assume(Binary("==", name, Num(0)), False)
        return name

    def allocate(self, block: Block) -> int:
        self.blocks[number := next(self.variables.blocks)] = block
        return number

    def change(self, number: int, **fields: object) -> None:
        self.blocks[number] = replace(self.blocks[number], **fields)  # type: ignore[arg-type]

    def fail(self, message: str) -> Ended:
        """The proof must show that this place is not reached."""
        self.out.append(Line((FAIL, Fault(message)), self.span, ends=True))
        return Ended(self)

    def stop(self) -> Ended:
        self.out.append(Line(("abort()",), self.span, ends=True))
        return Ended(self)

    def exclude(self, fault: Expr, message: str) -> None:
        """The proof must show that the condition is false."""
        if fault != FALSE:
            self.emit("assert ", negation(fault), Fault(message))
            self.facts.assume(fault, False)


Results = list[tuple[Path, list[Value]]]
"""The paths on which a call returns, each with its value."""


def listed(values: list[Expr]) -> list[Piece]:
    separated: list[Piece] = [piece for value in values for piece in (", ", value)]
    return separated[1:]
