"""Loads, stores, read-modify-writes and fences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gen.frontend.annotated.layouts import Leaf, Refused
from gen.frontend.annotated.lower import memory, payloads
from gen.frontend.annotated.lower.context import Annotations, Context
from gen.frontend.annotated.lower.operands import evaluate, one
from gen.frontend.annotated.lower.paths import Path, listed
from gen.frontend.annotated.lower.values import ZERO, Reference, Value
from gen.frontend.annotated.text import Piece
from gen.frontend.llvm.lower.accesses import KINDS, MODES
from gen.frontend.llvm.syntax.model import Operation
from gen.ir.expr import Expr, Num

OPCODES = ("load", "store", "cmpxchg", "atomicrmw", "fence")


def access(context: Context, notes: Annotations, path: Path, operation: Operation) -> list[Value]:
    operands = operation.operands
    if operation.orderings:
        return _atomic(context, notes, path, operation)
    pointer = one(context, path, operands[-1])
    if operation.opcode == "load":
        leaves = operation.type.leaves
        return [memory.load(path, memory.moved(pointer, at), leaf.size) for at, leaf in leaves]
    values = evaluate(context, path, operands[0])
    for (at, leaf), value in zip(operands[0].type.leaves, values, strict=True):
        memory.store(path, memory.moved(pointer, at), (leaf.bits + 7) // 8, value)
    return []


def _atomic(context: Context, notes: Annotations, path: Path, operation: Operation) -> list[Value]:
    if "singlethread" in operation.words:
        if operation.opcode == "fence":
            return []  # it orders nothing between threads
        raise Refused("an access that is atomic only within its thread")
    modes = "_".join(MODES[ordering].value for ordering in operation.orderings)
    role = [*_clause(notes, path, "as"), *_clause(notes, path, "with")]
    if operation.opcode == "fence":
        path.emit(f"fence_{modes}(", *notes.clause(path, "at"), ")", *role)
        return []
    operands = operation.operands[:: -1 if operation.opcode == "store" else 1]
    pointer, *values = (one(context, path, operand) for operand in operands)
    size = operands[1].type.size if values else operation.type.size
    if (
        isinstance(pointer, Reference)
        and (block := path.blocks[pointer.block]).plumbing
        and not block.real
    ):
        return _private(path, operation, pointer, values, size)
    cells = list(memory.covered(path, real := memory.escape(path, pointer), size))
    if len(cells) != 1 or cells[0][1].size != size:
        raise Refused("an atomic access that is not of exactly one scalar")
    ((address, leaf),) = cells
    payloads.meet(path)

    def call(name: str, *arguments: Expr) -> list[Piece]:
        if not leaf.pointer and (name == "FAA" or not all(isinstance(x, Num) for x in arguments)):
            field = memory.label(real, leaf) or path.variables.hint(real.base)
            context.counters.setdefault((8 * size, leaf.signed), set()).add(f"`{field}`")
        return [f"{name}_{modes}(", *listed([address, *arguments]), ")", *role]

    if operation.opcode == "atomicrmw" and operation.words[0] != "xchg":
        name, operand = _update(path, operation.words[0], values[0], leaf)
        if name == "FAA" and isinstance(operand, Num):  # that it does not wrap is now assumed
            step = operand.value
            leaf = replace(leaf, low=leaf.low - min(step, 0), high=leaf.high - max(step, 0))
        return [path.let("old", *call(name, operand), leaf=leaf)]
    contents = [memory.encode(path, value, leaf) for value in values]
    if operation.opcode == "store":
        path.emit(*call("W", *contents))
        return []
    if operation.opcode != "cmpxchg":
        old = path.let("old", *call("XCHG" if values else "R", *contents), leaf=leaf)
        return [memory.decode(old, leaf)]
    if "weak" not in operation.words:
        seen = path.let("seen", *call("CAS", *contents), leaf=leaf)
        return [memory.decode(seen, leaf), path.facts.related("==", seen, contents[0])]
    ok, seen = path.variable("ok", Leaf(0, 1, 0, 1)), path.variable("seen", leaf)
    path.emit("let (", ok, ", ", seen, ") = ", *call("CAS_weak", *contents))
    return [memory.decode(seen, leaf), path.facts.related("!=", ok, ZERO)]


def _private(
    path: Path, operation: Operation, pointer: Value, values: list[Value], size: int
) -> list[Value]:
    """A `thread::scope` lists its threads with atomics, which no other thread can reach here."""
    old = memory.load(path, pointer, size)
    if (
        operation.opcode == "cmpxchg"
        and old != values[0]
        or operation.words[-1:] not in ((), ("xchg",), ("weak",))
    ):
        raise Refused("this use of a `thread::scope`")
    if values:
        memory.store(path, pointer, size, values[-1])
    return [old, Num(1)][: len(operation.type.leaves)]


def _update(path: Path, name: str, value: Value, leaf: Leaf) -> tuple[str, Expr]:
    if leaf.pointer or name not in (*KINDS, "sub"):
        raise Refused(f"the atomic operation `{name}`{' on a pointer' * leaf.pointer}")
    operand, bits = memory.number(value), 8 * leaf.size
    if name == "sub":
        name, operand = "add", path.facts.binary("sub", ZERO, operand, bits)
    if isinstance(operand, Num):
        operand = path.facts.normal(operand, bits, signed=leaf.signed or name == "add")
    return KINDS[name].value, operand


def _clause(notes: Annotations, path: Path, keyword: str) -> Sequence[Piece]:
    found = notes.clause(path, keyword)
    return [f" {keyword}", *found] if found else []
