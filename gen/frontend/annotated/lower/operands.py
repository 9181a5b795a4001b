"""The values of operands, and of operations that touch no memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import assert_never

from gen.frontend.annotated.layouts import Refused
from gen.frontend.annotated.lower import memory
from gen.frontend.annotated.lower.context import Context
from gen.frontend.annotated.lower.integers import both, either, negation, plus
from gen.frontend.annotated.lower.memory import number
from gen.frontend.annotated.lower.paths import Path
from gen.frontend.annotated.lower.values import (
    ZERO,
    Block,
    Bundle,
    Code,
    Piece,
    Pointer,
    Reference,
    Undefined,
    Value,
)
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.syntax import model as m
from gen.frontend.llvm.syntax.operations import BINARY
from gen.frontend.llvm.syntax.types import Type
from gen.ir.expr import FALSE, TRUE, Binary, Expr, Num

_LARGE = 8  # operators; a longer expression gets a name
_OUTSIDE = "this index may be out of bounds"


@dataclass
class Shared(Exception):
    """The function uses a static that is not yet among its `Context.statics`."""

    static: Link


def static(path: Path, link: Link) -> Reference:
    if link not in path.statics:
        raise Shared(link)
    return Reference(path.statics[link])


def one(context: Context, path: Path, operand: m.Operand) -> Value:
    (value,) = evaluate(context, path, operand)
    return value


def evaluate(context: Context, path: Path, operand: m.Operand) -> list[Value]:
    match operand:
        case m.Local():
            return path.frame.registers[operand.name]
        case m.Number():
            return [Num(operand.value)]
        case m.Operation():
            return compute(context, path, operand)
        case m.Symbol():
            link = context.linker.find(context.linker.modules[0], operand.name)
            return [_address(context, path, link)]
        case m.Blank(kind, defined):
            return [ZERO if defined else Undefined()] * len(kind.leaves)
        case m.Text():
            return list(map(Num, operand.data))
        case m.Aggregate():
            return [
                value for member in operand.members for value in evaluate(context, path, member)
            ]
        case m.Assembly():
            raise Refused("inline assembly")
    assert_never(operand)


def initial(context: Context, path: Path, link: Link) -> dict[int, Piece]:
    variable = link.item
    assert isinstance(variable, m.Variable) and variable.initial is not None
    values = evaluate(context, path, variable.initial)
    pairs = zip(variable.type.leaves, values, strict=True)
    return {at: Piece(leaf.size, value) for (at, leaf), value in pairs if value != Undefined()}


def _address(context: Context, path: Path, link: Link) -> Value:
    variable = link.item
    if not isinstance(variable, m.Variable):
        return Code(link)
    if link not in path.statics:
        if variable.thread_local:
            raise Refused("a thread-local variable")
        if variable.initial is None and link.symbol in ("stdout", "stderr"):
            return Reference(path.allocate(Block("constant", variable.type.size)))
        if variable.initial is None:
            return Undefined()  # only to use it is refused
        if not variable.constant:
            return static(path, link)
        path.statics[link] = path.allocate(Block("constant", variable.type.size))
        path.change(path.statics[link], pieces=initial(context, path, link))
    return Reference(path.statics[link])


def compute(context: Context, path: Path, operation: m.Operation) -> list[Value]:
    opcode, operands = operation.opcode, operation.operands
    if opcode == "unknown" or any(x.type.kind == "vector" for x in (operation, *operands)):
        raise Refused(
            f"this use of LLVM's `{operation.words[0] if opcode == 'unknown' else opcode}`"
        )
    values = [evaluate(context, path, operand) for operand in operands]
    given, first = operands[0].type, values[0]
    match opcode:
        case "extractvalue":
            return first[given.leaves_at(operation.path)]
        case "insertvalue":
            place = given.leaves_at(operation.path)
            return [*first[: place.start], *values[1], *first[place.stop :]]
        case "freeze" | "bitcast" | "inttoptr" | "ptrtoint" | "ptrtoaddr" if (
            given.bits == operation.type.bits
        ):
            return first
        case "getelementptr":
            indices = [
                path.facts.normal(number(index), operand.type.bits, signed=True)
                for (index,), operand in zip(values[1:], operands[1:], strict=True)
            ]
            return [_element(path, first[0], operation.element, indices)]
        case "icmp":
            return [_compare(path, operation.words[0], first[0], values[1][0], given.bits)]
        case "trunc" | "zext" | "sext" | "inttoptr" | "ptrtoint":
            return [_cast(path, opcode, first[0], given.bits, operation.type.bits)]
        case "sub" if (distance := _distance(first[0], values[1][0])) is not None:
            return [Num(distance)]
    if opcode not in BINARY:
        raise Refused("floating-point arithmetic" if "f" in opcode[:5] else f"LLVM's `{opcode}`")
    return [_named(path, _arithmetic(path, operation, number(first[0]), number(values[1][0])))]


def _distance(a: Value, b: Value) -> int | None:
    if isinstance(a, Reference) and isinstance(b, Reference) and a.block == b.block:
        return a.offset - b.offset
    return None


def _arithmetic(path: Path, operation: m.Operation, a: Expr, b: Expr) -> Expr:
    """What LLVM leaves undefined must be shown not to happen."""
    facts, opcode, bits = path.facts, operation.opcode, operation.type.bits
    if opcode in ("add", "sub", "mul") and {"nsw", "nuw"} & {*operation.words}:
        for word in sorted({"nsw", "nuw"} & {*operation.words}):
            result, overflow = facts.exact(opcode, a, b, bits, signed=word == "nsw")
            path.exclude(overflow, "this may overflow")
        return result
    if opcode in ("udiv", "urem", "sdiv", "srem"):
        path.exclude(facts.compare("eq", b, ZERO, bits), "the divisor may be 0")
        if opcode[0] == "s":
            least = facts.compare("eq", a, Num(1 << bits - 1), bits)
            path.exclude(both(least, facts.compare("eq", b, Num(-1), bits)), "this may overflow")
    elif opcode in ("shl", "lshr", "ashr"):
        path.exclude(
            facts.compare("uge", b, Num(bits), bits), "this may shift by the width or more"
        )
    return facts.binary(opcode, a, b, bits)


def _named(path: Path, e: Expr) -> Expr:
    if sum(1 for _ in _operators(e)) <= _LARGE:
        return e
    name = path.let("value", e)
    path.facts.known[name] = path.facts.bounds(e)
    return name


def _operators(e: Expr) -> Iterator[Expr]:
    if isinstance(e, Binary):
        yield from (e, *_operators(e.left), *_operators(e.right))


def _cast(path: Path, opcode: str, value: Value, old: int, new: int) -> Value:
    if isinstance(value, Undefined):
        return value
    if isinstance(value, Bundle) and new % 8 == 0 and opcode != "sext":
        return value if new > old else _low_bytes(value, new // 8)
    e, facts = number(value), path.facts
    if new == 1:
        lowest = e if facts.fits(e, (0, 1)) else facts.binary("and", e, TRUE, old)
        return facts.related("!=", lowest, ZERO)
    if old == 1 and opcode == "sext":
        return facts.binary("sub", ZERO, e, new)
    return e if new < old else facts.normal(e, old, signed=opcode == "sext")


def _low_bytes(bundle: Bundle, size: int) -> Value:
    kept = tuple((at, piece) for at, piece in bundle.pieces if at < size)
    if any(at + piece.size > size for at, piece in kept):
        raise Refused("an access of a part of a scalar")
    return kept[0][1].value if len(kept) == 1 and kept[0][1].size == size else Bundle(kept)


def _element(path: Path, pointer: Value, element: Type, indices: list[Expr]) -> Value:
    for position, index in enumerate(indices):
        if position and isinstance(index, Num):
            if element.kind == "array" and not 0 <= index.value < element.count:
                raise path.fail(_OUTSIDE)
            distance, element = element.member(index.value)
            pointer = memory.moved(pointer, distance)
            continue
        count = element.count if position else None
        element = element.members[0] if position else element
        view = memory.resolved(path, pointer)
        strides = isinstance(view, Pointer) and view.layout and view.layout.size == element.size > 1
        if isinstance(index, Num) and not (strides and index.value):
            pointer = memory.moved(pointer, index.value * element.size)
        else:
            pointer = _indexed(path, memory.escape(path, pointer), index, element.size, count)
    return pointer


def _indexed(path: Path, pointer: Pointer, index: Expr, stride: int, count: int | None) -> Pointer:
    """Within a declared array the index must be in bounds. A bare pointer may be to an array."""
    layout, facts = pointer.layout, path.facts
    arrays = (x for x in (layout.parts(pointer.offset) if layout else ()) if x.element)
    found = next((x for x in arrays if x.element and x.element.size == stride), None)
    if layout and found and found.element:
        element, end = found.element, Num(found.size // stride)
        beyond = facts.related(">" if isinstance(index, Num) else ">=", index, end)
        path.exclude(either(facts.related("<", index, ZERO), beyond), _OUTSIDE)
        first = memory.address(path, pointer, element)
    elif layout and layout.size == stride and not pointer.offset and count is None:
        element, first = layout, pointer.base
        path.variables.trusted.add("indexing")
    else:
        raise Refused("pointer arithmetic that does not step through an array")
    cells = facts.binary("mul", Num(len(element.leaves)), index, 64)
    base = plus(first, cells.value) if isinstance(cells, Num) else Binary("+", first, cells)
    return Pointer(base, element)


def _compare(path: Path, predicate: str, a: Value, b: Value, bits: int) -> Expr:
    memory.require(a)
    memory.require(b)
    if all(isinstance(x, Expr) or (isinstance(x, Pointer) and x.mixed) for x in (a, b)):
        return path.facts.compare(predicate, number(a), number(b), bits)
    if (distance := _distance(a, b)) is not None:
        return path.facts.compare(predicate.replace("u", "s"), Num(distance), ZERO, bits)
    if predicate not in ("eq", "ne"):
        raise Refused("a comparison of the order of addresses")
    same = _same(path, a, b) if isinstance(b, Expr) else _same(path, b, a)
    return same if predicate == "eq" else negation(same)


def _same(path: Path, a: Value, b: Value) -> Expr:
    facts, a, b = path.facts, memory.resolved(path, a), memory.resolved(path, b)
    if isinstance(a, Code) or isinstance(b, Code):
        if b != ZERO:
            raise Refused("a comparison of function pointers")
        return FALSE
    if not isinstance(a, Pointer | Reference):
        return number(a)
    if isinstance(b, Expr):
        # No object lies at null, or at -1, which Rust's `Weak` uses for none.
        other = facts.normal(b, 64, signed=True)
        if other not in (ZERO, Num(-1)):
            raise Refused("a comparison of an address with a number")
        if isinstance(a, Reference) or a.offset:
            return FALSE
        return facts.related("==", a.base, other)
    a, b = memory.escape(path, a), memory.escape(path, b)
    if a.layout is b.layout and a.offset == b.offset:
        return facts.related("==", a.base, b.base)
    for x, y in ((a, b), (b, a)):
        if (
            y.layout
            and x.layout
            and not y.offset
            and x.layout.locate(x.offset, y.layout) is not None
        ):
            return facts.related("==", memory.address(path, x, y.layout), y.base)
    raise Refused("a comparison of pointers to unlike types")
