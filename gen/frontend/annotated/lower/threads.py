"""Starting and joining threads, and the private atomics of Rust's `thread::scope`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gen.frontend.annotated.layouts import WORD, Leaf, Refused
from gen.frontend.annotated.lower import memory
from gen.frontend.annotated.lower.context import Annotations
from gen.frontend.annotated.lower.paths import Path, Results, Thread
from gen.frontend.annotated.lower.values import ZERO, Code, Reference, Undefined, Value, parts
from gen.frontend.annotated.text import Goto, Name, Nest, Piece
from gen.frontend.llvm.linking import Link
from gen.ir.expr import Num

FUNCTIONS = (
    *("__tiedgen_spawn", "__tiedgen_join", "pthread_create", "pthread_join", "pthread_detach"),
    *("thrd_create", "thrd_join", "thrd_detach"),
)

Enter = Callable[[Path, Link, Sequence[list[Value]]], Results]


def call(
    enter: Enter, notes: Annotations, path: Path, name: str, arguments: Sequence[Value]
) -> list[Value]:
    match name.rpartition("_")[2], arguments:
        case "spawn", [function, argument]:
            return [_spawn(enter, notes, path, function, argument)]
        case "create", [handle, *attributes, function, argument]:
            if attributes not in ([], [ZERO]):
                raise Refused("a thread with attributes")
            memory.store(path, handle, WORD, _spawn(enter, notes, path, function, argument))
        case "join", [handle]:
            return [_join(path, handle)]
        case "join", [handle, result]:
            value = _join(path, handle)
            if result != ZERO:
                memory.store(path, result, WORD if name == "pthread_join" else 4, value)
    return [ZERO]


def _spawn(enter: Enter, notes: Annotations, path: Path, function: Value, argument: Value) -> Value:
    if not isinstance(function, Code):
        raise Refused("a thread whose function is not known here")
    takes, gives = (notes.clause(path, keyword) for keyword in ("requires", "ensures"))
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
    child, label = path.fork(), Name("'thread")
    child.frames, body = [], child.out
    if isinstance(argument, Reference) and moved:
        memory.release(path, argument.block)
    results = set()
    for end, values in enter(child, function.function, [[argument]]):
        end.out.append(Goto("break", label, end.span))
        results.update(values)
    result = results.pop() if len(results) == 1 else Undefined()
    handle = path.variable("thread", Leaf.integer(WORD, signed=False))
    joined = Name("; " if takes or gives else "")
    contract: list[Piece] = [
        *["requires", *takes, " "] * bool(takes),
        *["ensures", *gives] * bool(gives),
    ]
    head = ["let ", handle, " = fork(", *contract, joined]
    path.out.append(Nest(label, head, body, path.span, tail=")"))
    thread = Thread(None if gives else joined, result if isinstance(result, Num) else Undefined())
    path.variables.threads[handle] = thread
    return handle


def _join(path: Path, handle: Value) -> Value:
    """A thread gives back only a result that is a constant."""
    thread = path.variables.threads.get(number := memory.number(handle))
    if thread and thread.contract:
        thread.contract.text = "ensures true; "
    path.emit("join(", number, ")")
    return thread.result if thread else Undefined()
