"""Objects on the stack.

One without lifetime markers lives until its function returns. One with them is a new block from
each start to the next end. Either marker may come twice in a row, so a second register holds the
block's address while it lives, and otherwise 0.
"""

from __future__ import annotations

from dataclasses import replace

from gen.frontend.llvm.lower.body import Body, number
from gen.frontend.llvm.lower.scalars import term
from gen.frontend.llvm.syntax.model import Operation, Parameter, Symbol
from gen.ir.flat.code import Assign, Copy, Release, Reserve
from gen.ir.flat.values import Unknown, Value


def reserve(body: Body, name: str, operation: Operation) -> Value:
    count = body.one(operation.operands[0]) if operation.operands else 1
    size = term("*", operation.element.size, count)
    reservation = Reserve((size,), name=_variable(body, name), stack=True)
    if not (isinstance(size, int) and _is_started(body, name)):
        return body.compute(reservation)
    address, living = body.code.register(), body.compute(Assign((0,)))
    body.lifetimes[address] = number(living), replace(reservation, result=address)
    return Unknown(address)


def mark(body: Body, address: Value, starts: bool) -> None:
    """A marker of a lifetime."""
    if isinstance(address, Unknown) and address.name in body.lifetimes:
        living, reservation = body.lifetimes[number(address)]
        with body.when(Unknown(living)):
            body.emit(Release((Unknown(living),), stack=True))
        if starts:
            body.emit(reservation)
        body.emit(Assign((address if starts else 0,), result=living))


def receive(body: Body, parameter: Parameter, address: Value) -> Value:
    """Copies an argument that is passed by value."""
    assert parameter.copied
    size = parameter.copied.size
    copy = body.compute(Reserve((size,), name=_variable(body, parameter.name), stack=True))
    body.emit(Copy((copy, address, size)))
    return copy


def _is_started(body: Body, name: str) -> bool:
    callees = (use.operands[0] for _, use in body.uses[name] if use.opcode == "call")
    return any(isinstance(c, Symbol) and c.name.startswith("llvm.lifetime.start") for c in callees)


def _variable(body: Body, name: str) -> str:
    for binding in body.function.bindings:
        if binding.local == name and binding.in_memory:
            return body.link.module.metadata[binding.variable].text("name")
    return ""
