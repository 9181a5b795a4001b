"""The instructions that do not end a block."""

from __future__ import annotations

from gen.frontend.llvm.lower import accesses, stack
from gen.frontend.llvm.lower.body import Body
from gen.frontend.llvm.lower.calls import call
from gen.frontend.llvm.lower.scalars import ones, term
from gen.frontend.llvm.syntax.model import Operation
from gen.ir.flat.code import Jump
from gen.ir.flat.values import Value


def lower(body: Body, name: str, operation: Operation) -> list[Value]:
    """Its result, whose name is `name`."""
    match operation.opcode:
        case "call":
            return call(body, operation, used=bool(body.uses[name]))
        case "load":
            return accesses.load(body, name, operation)
        case "store":
            accesses.store(body, operation)
            return []
        case "alloca":
            return [stack.reserve(body, name, operation)]
        case "fence":
            accesses.fence(body, operation)
            return []
        case "cmpxchg":
            return accesses.compare_exchange(body, operation)
        case "atomicrmw":
            return [accesses.update(body, operation)]
        case "select":
            return _select(body, operation)
        case "udiv" | "urem" | "sdiv" | "srem":
            _check_division(body, operation)
        case "shl" | "lshr" | "ashr" if body.image.dialect.strict:
            for distance in body.all(operation.operands[1]):
                fits = term("<", distance, operation.type.scalar.bits)
                body.check(fits, "shift by the width or more")
    return body.all(operation)


def _select(body: Body, operation: Operation) -> list[Value]:
    conditions, first, second = map(body.all, operation.operands)
    width, results = len(first) // len(conditions), list[Value]()
    for lane, condition in enumerate(conditions):
        yes, no = (values[lane * width : (lane + 1) * width] for values in (first, second))
        if isinstance(condition, int):
            results += yes if condition else no
            continue
        registers = body.registers(width)
        with body.when(condition):
            body.move(registers, yes)
            skip = body.emit(Jump())
        body.move(registers, no)
        body.code.land(skip)
        results += registers
    return results


def _check_division(body: Body, operation: Operation) -> None:
    bits = operation.type.scalar.bits
    for a, b in zip(*map(body.all, operation.operands), strict=True):
        body.check(term("!=", b, 0), "division by zero")
        if operation.opcode[0] == "s" and (other := term("!=", b, ones(bits))) != 1:
            body.check(term("|", other, term("!=", a, 1 << bits - 1)), "overflow in a division")
