"""One way through a function and all that is inlined in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from gen.base.source import Span
from gen.frontend.annotated.layouts import Layout, Leaf
from gen.frontend.annotated.lower.graphs import Graph
from gen.frontend.annotated.lower.integers import Facts, negation
from gen.frontend.annotated.lower.values import Block, Revised, Value
from gen.frontend.annotated.text import FAIL, Fault, Line, Name, Piece, Statement
from gen.frontend.llvm.linking import Link
from gen.ir.expr import FALSE, Binary, Expr, Num, Var, substitute, variables

RESULT = "<result>"  # the register for what a frame returns


@dataclass
class Ended(Exception):
    """Nothing more runs on this path."""

    path: Path


@dataclass(frozen=True)
class Thread:
    contract: Name | None  # the end of its contract, unless that already lets it be joined
    result: Value
    cells: tuple[tuple[Var, Leaf], ...] = ()  # where it leaves the numbers of any other result


@dataclass
class Ending:
    """The block that is all of a thread, and the results with which it is left early."""

    label: Name
    results: set[Value] = field(default_factory=set)


@dataclass
class Variables:
    """Those of one lowered function. Each is a number until it is printed."""

    trusted: set[str]  # `Context.trusted`
    is_main: bool
    threads: dict[Expr, Thread] = field(default_factory=dict)  # by their handles
    hints: list[str] = field(default_factory=list)
    settled: set[str] = field(default_factory=set)  # their hints are names in the source
    addresses: set[str] = field(default_factory=set)  # each is that of the variable of its name
    targets: dict[str, Layout | None] = field(default_factory=dict)  # of those that are pointers
    blocks: Iterator[int] = field(default_factory=count)
    given: list[str] = field(default_factory=list)  # the integers of the contract
    payloads: set[Var] = field(default_factory=set)  # those that hold the opaque one
    sources: dict[str, Expr] = field(default_factory=dict)  # for `origin`

    def new(self, hint: str) -> Var:
        self.hints.append(hint)
        return Var(str(len(self.hints) - 1))

    def revise(self, key: str) -> None:
        if key not in self.trusted:
            self.trusted.add(key)
            raise Revised

    def hint(self, e: Expr) -> str:
        return "".join(self.hints[int(name)] for name in sorted(variables(e), key=int)[:1])

    def origin(self, e: Expr) -> Expr:
        """The same for two readings of one cell."""
        return substitute(e, self.sources)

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
    inspecting: bool = False  # it is a method of the opaque payload, which only looks at it


@dataclass
class Path:
    variables: Variables
    span: Span
    out: list[Statement] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)
    blocks: dict[int, Block] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    statics: dict[Link, int] = field(default_factory=dict)  # their blocks
    vacant: tuple[Expr, ...] = ()  # the cells that the payload was moved from
    spent: tuple[Var, ...] = ()  # the payloads that were dropped or handed on
    running: frozenset[Expr] = frozenset()  # the threads that it has started and not joined
    thread: Ending | None = None  # of the thread that it runs, if the function started that

    @property
    def frame(self) -> Frame:
        return self.frames[-1]

    def fork(self) -> Path:
        """A copy that writes its statements to a new list."""
        frames = [replace(f, registers=dict(f.registers), stack=dict(f.stack)) for f in self.frames]
        blocks, facts = dict(self.blocks), Facts(dict(self.facts.known))
        statics = dict(self.statics)
        return replace(self, out=[], frames=frames, blocks=blocks, facts=facts, statics=statics)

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
            self.variables.targets[name.name] = leaf.target
        if leaf and leaf.payload:
            self.variables.payloads.add(name)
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
