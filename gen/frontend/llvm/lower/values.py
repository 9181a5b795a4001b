"""The values of operands, and of operations without an effect: one for each scalar in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import assert_never

from gen.frontend.llvm.lower import scalars
from gen.frontend.llvm.lower.scalars import Unmodelled
from gen.frontend.llvm.syntax.model import (
    Aggregate,
    Assembly,
    Blank,
    Local,
    Number,
    Operand,
    Operation,
    Symbol,
    Text,
)
from gen.frontend.llvm.syntax.operations import BINARY, CASTS
from gen.ir.flat.values import Value


def evaluate(
    operand: Operand, known: Mapping[str, list[Value]], address: Callable[[str], Value]
) -> list[Value]:
    match operand:
        case Local():
            return known[operand.name]
        case Number():
            return [operand.value]
        case Operation():
            return _compute(operand, [evaluate(o, known, address) for o in operand.operands])
        case Symbol():
            return [address(operand.name)]
        case Blank(kind, defined):
            return [0] * len(kind.leaves) if defined else scalars.undefined(kind)
        case Text():
            return list(operand.data)
        case Aggregate():
            return [v for member in operand.members for v in evaluate(member, known, address)]
        case Assembly():
            raise Unmodelled("inline assembly")
    assert_never(operand)


def _compute(operation: Operation, operands: list[list[Value]]) -> list[Value]:
    opcode = operation.opcode
    if opcode == "unknown":
        raise Unmodelled(f"this use of LLVM's `{operation.words[0]}`")
    first, given, bits = operands[0], operation.operands[0].type, operation.type.scalar.bits
    if opcode in BINARY:
        return [scalars.binary(opcode, bits, a, b) for a, b in zip(*operands, strict=True)]
    if opcode == "bitcast":
        return scalars.regroup(first, given.scalar.bits, bits)
    if opcode in CASTS:
        return [scalars.cast(opcode, given.scalar.bits, bits, value) for value in first]
    match opcode:
        case "getelementptr":
            typed = zip(operands[1:], operation.operands[1:], strict=True)
            indices = [(values[0], index.type.bits) for values, index in typed]
            return [scalars.element_address(operation.element, first[0], indices)]
        case "icmp" | "fcmp":
            lanes = zip(*operands, strict=True)
            return [scalars.compare(operation.words[0], given.scalar, a, b) for a, b in lanes]
        case "extractvalue":
            return first[given.leaves_at(operation.path)]
        case "insertvalue":
            place = given.leaves_at(operation.path)
            return [*first[: place.start], *operands[1], *first[place.stop :]]
        case "freeze":
            return first
        case "fneg":
            return [scalars.term("^", value, 1 << bits - 1) for value in first]
        case "shufflevector":
            both, [poison] = first + operands[1], scalars.undefined(given.scalar)
            return [both[index] if isinstance(index, int) else poison for index in operands[2]]
    match opcode, operands[-1]:
        case "extractelement", [int(index)] if index < len(first):
            return [first[index]]
        case "insertelement", [int(index)] if index < len(first):
            return [*first[:index], *operands[1], *first[index + 1 :]]
    raise Unmodelled(f"this use of LLVM's `{opcode}`")
