"""Loads, stores, read-modify-writes and fences."""

from __future__ import annotations

from gen.frontend.llvm.lower import scalars
from gen.frontend.llvm.lower.body import Body, number
from gen.frontend.llvm.lower.scalars import Unmodelled, signed, term, wrap
from gen.frontend.llvm.rewrites import UNINITIALISED
from gen.frontend.llvm.syntax.model import Local, Operation
from gen.frontend.llvm.syntax.types import Type
from gen.ir.flat.code import Access, Assign, Branch, Fence, Head, Iterate, Jump
from gen.ir.flat.values import Value
from gen.ir.operations import Kind, Mode

MODES = {
    "unordered": Mode.RLX,
    "monotonic": Mode.RLX,
    "acquire": Mode.ACQ,
    "release": Mode.REL,
    "acq_rel": Mode.ACQREL,
    "seq_cst": Mode.SC,
}
KINDS = {"xchg": Kind.XCHG, "add": Kind.FAA, "and": Kind.AND, "or": Kind.OR, "xor": Kind.XOR}


def load(body: Body, name: str, operation: Operation) -> list[Value]:
    address, mode = body.one(operation.operands[0]), _mode(operation)
    strict = body.image.dialect.strict and _is_scalar_read(body, name, operation)
    values = []
    for at, leaf in _leaves(operation.type):
        place = term("offset", address, at)
        value = body.compute(Access((place,), mode=mode, size=_size(leaf), strict=strict))
        values.append(wrap(value, leaf.bits) if leaf.bits % 8 else value)
    return values


def store(body: Body, operation: Operation) -> None:
    stored, target = operation.operands
    if isinstance(stored, Local) and stored.name.startswith(UNINITIALISED):
        return
    address, mode = body.one(target), _mode(operation)
    for (at, leaf), value in zip(_leaves(stored.type), body.all(stored), strict=True):
        body.emit(Access((term("offset", address, at), value), Kind.WRITE, mode, size=_size(leaf)))


def fence(body: Body, operation: Operation) -> None:
    """One for signal handlers orders nothing between threads."""
    if "singlethread" not in operation.words:
        body.emit(Fence(mode=_mode(operation)))


def compare_exchange(body: Body, operation: Operation) -> list[Value]:
    address, expected, new = (body.hold(body.one(operand)) for operand in operation.operands)
    mode, failure, weak = (
        _mode(operation),
        MODES[operation.orderings[1]],
        "weak" in operation.words,
    )
    size = _size(operation.operands[1].type)
    old = body.compute(Access((address, expected, new), Kind.CAS, mode, failure, size, weak))
    return [old, *(body.registers(1) if weak else [term("==", old, expected)])]


def update(body: Body, operation: Operation) -> Value:
    address, operand = (body.one(operand) for operand in operation.operands)
    name, mode, bits = operation.words[0], _mode(operation), operation.type.bits
    size = _size(operation.type)
    if name == "sub":
        name, operand = "add", wrap(term("-", 0, operand), bits)
    if name in KINDS:
        return body.compute(Access((address, operand), KINDS[name], mode, size=size))
    # A failed attempt is only a relaxed read, which adds no behaviour to the one that succeeds.
    counter = body.compute(Assign((0,)))
    head = body.emit(Head(counter=number(counter)))
    old = body.compute(Access((address,), mode=Mode.RLX, size=size))
    new = _updated(name, bits, old, operand)
    seen = body.compute(Access((address, old, new), Kind.CAS, mode, size=size))
    done = body.emit(Branch((term("!=", seen, old),)))
    body.emit(Iterate((counter,), result=number(counter)))
    body.emit(Jump(target=head))
    body.code.land(done)
    return old


def _updated(name: str, bits: int, old: Value, operand: Value) -> Value:
    match name:
        case "nand":
            return term("^", term("&", old, operand), scalars.ones(bits))
        case "umin" | "umax":
            return term(name[1:], old, operand)
        case "min" | "max":
            return wrap(term(name, signed(old, bits), signed(operand, bits)), bits)
        case "fadd" | "fsub":
            return scalars.real(name, bits, old, operand)
        case "fmin" | "fmax":
            return scalars.real(f"{name[1:]}num", bits, old, operand)
    raise Unmodelled(f"the atomic operation `{name}`")


def _mode(operation: Operation) -> Mode:
    if "singlethread" in operation.words:
        raise Unmodelled("an access that is atomic only within its thread")
    return MODES[operation.orderings[0]] if operation.orderings else Mode.NA


def _size(scalar: Type) -> int:
    return (scalar.bits + 7) // 8


def _leaves(kind: Type) -> tuple[tuple[int, Type], ...]:
    if kind.kind == "vector" and kind.scalar.bits % 8:
        raise Unmodelled("a vector of bits in memory")
    return kind.leaves


def _is_scalar_read(body: Body, name: str, load: Operation) -> bool:
    """Whether the source reads a scalar here, and does not just move bytes that may be padding.

    Compilers also load to copy a struct, to pass one, and to get at a bit-field.
    """
    if not load.type.bits or "copyload" in name:
        return False
    for _, use in body.uses[name]:
        match use.opcode:
            case "and" | "lshr" | "shl" | "ashr" | "ret" | "insertvalue" | "trunc":
                return False
            case "store" if load.type.bits == 8 or load.orderings:
                return False
            case "call" if any(
                operand == Local(load.type, name) and index not in use.defined
                for index, operand in enumerate(use.operands)
            ):
                return False
    return True
