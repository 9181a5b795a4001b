"""Starting, ending and joining threads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from gen.frontend.annotated.layouts import WORD, Leaf, Refused
from gen.frontend.annotated.lower import frames, memory, payloads
from gen.frontend.annotated.lower.context import Annotations, Context
from gen.frontend.annotated.lower.integers import whole
from gen.frontend.annotated.lower.joins import site
from gen.frontend.annotated.lower.paths import Ended, Ending, Path, Results, Thread
from gen.frontend.annotated.lower.values import (
    ZERO,
    Code,
    Forgotten,
    Reference,
    Undefined,
    Value,
    parts,
)
from gen.frontend.annotated.lower.values import Piece as Part
from gen.frontend.annotated.text import Goto, Line, Name, Nest, Piece
from gen.frontend.llvm.linking import Link
from gen.ir.expr import Expr, Num, Var

FUNCTIONS = (
    *("__tiedgen_spawn", "__tiedgen_join", "pthread_create", "pthread_join", "pthread_detach"),
    *("pthread_exit", "thrd_create", "thrd_join", "thrd_detach", "thrd_exit"),
)

STRAY = "stray"  # some thread is started elsewhere than on `main`'s own path
LASTING = "lasting"  # `main` leaves a variable to the end of the process


class Caller(Protocol):
    @property
    def context(self) -> Context: ...

    @property
    def notes(self) -> Annotations: ...

    def enter(self, path: Path, link: Link, arguments: Sequence[list[Value]]) -> Results: ...


def call(calls: Caller, path: Path, name: str, arguments: Sequence[Value]) -> list[Value]:
    match name.rpartition("_")[2], arguments:
        case "spawn", [function, argument]:
            return [_spawn(calls, path, function, argument)]
        case "create", [handle, *attributes, function, argument]:
            if attributes not in ([], [ZERO]):
                raise Refused("a thread with attributes")
            memory.store(path, handle, WORD, _spawn(calls, path, function, argument))
        case "join", [handle]:
            return [_join(path, handle)]
        case "join", [handle, result]:
            value = _join(path, handle)
            if result != ZERO:
                memory.store(path, result, WORD if name == "pthread_join" else 4, value)
        case "exit", [result]:
            raise _exit(path, result)
    return [ZERO]


def end_main(path: Path) -> None:
    """With no other thread left, nothing can tell whether `main` frees its variables last of all.
    One that holds an atomic stays, since to end that would take every token."""
    if path.running or STRAY in path.variables.trusted:
        return
    last: list[Line] = []
    while path.out and isinstance(line := path.out[-1], Line) and line.pieces[0] == "free(":
        last.insert(0, line)
        path.out.pop()
    path.out += (line for line in last if not line.local)
    path.variables.trusted |= {LASTING} if any(line.local for line in last) else set()


def _spawn(calls: Caller, path: Path, function: Value, argument: Value) -> Value:
    if not isinstance(function, Code):
        raise Refused("a thread whose function is not known here")
    takes, gives = (calls.notes.clause(path, keyword) for keyword in ("requires", "ensures"))
    # Rust's stand-in moves a large closure to a block, which only the new thread uses.
    packet = path.blocks[argument.block] if isinstance(argument, Reference) else None
    moved = packet is not None and packet.plumbing and packet.kind == "heap"
    shared = [*parts(argument), *map(Reference, path.statics.values())]
    if isinstance(argument, Reference) and moved:
        shared[:1] = (piece.value for piece in path.blocks[argument.block].pieces.values())
    for value in shared:
        block = path.blocks[value.block] if isinstance(value, Reference) else None
        if block and block.size and block.kind != "constant":
            memory.escape(path, value)
    payloads.meet(path)
    path.variables.trusted.add("threads")
    if path.thread or not path.variables.is_main:
        path.variables.revise(STRAY)
    child, ending = path.fork(), Ending(Name("'thread"))
    child.frames, child.thread, body = [], ending, child.out
    for value in shared:  # they are the new thread's
        payloads.spend(path, value)
    if isinstance(argument, Reference) and moved:
        memory.release(path, argument.block)
    ends, lost = calls.enter(child, function.function, [[argument]]), Forgotten(site(path))
    results = ending.results | {value for _, values in ends for value in values}
    result = results.pop() if len(results) == 1 else Undefined()
    cells: tuple[tuple[Var, Leaf], ...] = ()
    if not isinstance(result, Num):
        wanted = lost.key in calls.context.needed
        result = Undefined() if wanted else lost
        is_plain = not (takes or gives or ending.results) and all(x for _, x in ends)
        if wanted and is_plain:
            cells = _hand_back(path, ends)
    for end, _ in ends:
        payloads.meet(end)
        end.out.append(Goto("break", ending.label, end.span))
    handle = path.variable("thread", Leaf.integer(WORD, signed=False))
    joined = Name("; " if takes or gives else "")
    contract: list[Piece] = [
        *["requires", *takes, " "] * bool(takes),
        *["ensures", *gives] * bool(gives),
    ]
    head = ["let ", handle, " = fork(", *contract, joined]
    path.out.append(Nest(ending.label, head, body, path.span, tail=")"))
    path.variables.threads[handle] = Thread(None if gives else joined, result, cells)
    path.running |= {handle}
    return handle


def _hand_back(parent: Path, ends: Results) -> tuple[tuple[Var, Leaf], ...]:
    """A result of numbers goes through cells, which the thread writes last of all."""
    each = [(end, memory.spread(result, WORD)) for end, (result,) in ends]
    shapes = {tuple((at, piece.size) for at, piece in pieces) for _, pieces in each}
    scalars = [piece.value for _, pieces in each for _, piece in pieces]
    for scalar in scalars:
        memory.require(scalar)
    if len(shapes) != 1 or not all(isinstance(x, Expr) for x in scalars):
        return ()
    cells = []
    for index, (at, size) in enumerate(shapes.pop()):
        values = [(end, memory.number(pieces[index][1].value)) for end, pieces in each]
        signed = not all(end.facts.fits(x, whole(8 * size, False)) for end, x in values)
        cells.append((parent.let("outcome", "cons(0)"), Leaf.integer(size, signed, at)))
        for end, value in values:
            end.emit("[", cells[-1][0], "] := ", memory.encode(end, value, cells[-1][1]))
    return tuple(cells)


def _exit(path: Path, result: Value) -> Ended:
    """Nothing joins `main`, so for that it is a stop."""
    if path.thread is None and not path.variables.is_main:
        raise Refused("the end of a thread inside a function with a contract")
    while path.frames:
        frames.finish(path, [])
        path.frames.pop()
    if path.thread is None:
        return path.stop()
    path.thread.results.add(result)
    path.out.append(Goto("break", path.thread.label, path.span))
    return Ended(path)


def _join(path: Path, handle: Value) -> Value:
    thread = path.variables.threads.get(number := memory.number(handle))
    if thread and thread.contract:
        thread.contract.text = "ensures _; "
    path.emit("join(", number, ")")
    path.running -= {number}
    if not (thread and thread.cells):
        return thread.result if thread else Undefined()
    pieces = []
    for cell, leaf in thread.cells:
        pieces.append((leaf.offset, Part(leaf.size, path.let("value", "[", cell, "]", leaf=leaf))))
        path.emit("free(", cell, ")")
    return memory.joined(pieces, WORD)
