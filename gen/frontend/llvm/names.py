"""What an access touches, as the source names it: `self.inner.strong`, `node->next`, `a[2]`.

Its address is traced back through the IR, into callers and callees, to a variable that the debug
information knows. The variable's type then names the offsets and the loads along the way.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from gen.frontend.llvm import shapes
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.load import Compiled
from gen.frontend.llvm.shapes import Pointee
from gen.frontend.llvm.syntax.model import (
    Binding,
    Function,
    Local,
    Number,
    Operand,
    Operation,
    Symbol,
    Variable,
)

_MAX_STEPS = 150  # of one trace, which may branch and go round loops
_ADDRESS = {"store": 1, "load": 0, "cmpxchg": 0, "atomicrmw": 0, "call": 1}  # among the operands
_UNCHANGED = ("bitcast", "inttoptr", "ptrtoint", "freeze", "extractvalue", "insertvalue")


class _Frame(NamedTuple):
    function: Link
    caller: _Frame | None
    call: Operation | None  # the caller's


def accessed(
    subject: Compiled,
    pc: int,
    callers: Sequence[int],
    offset: int,
    size: int,
    static: int | None = None,
) -> str | None:
    """`offset` is within the block, and `static` is the block's address if it is a static."""
    if static and (whole := _static(subject.variables[static])):
        return shapes.name(whole._replace(offset=offset), size)
    frame, operation = None, None
    for site in (subject.sites[at] for at in (*callers, pc)):
        frame, operation = _Frame(site.function, frame, operation), site.operation
    if frame is None or operation is None or operation.opcode not in _ADDRESS:
        return None
    address = operation.operands[_ADDRESS[operation.opcode] :][:1]
    found = _Tracer(subject).trace(frame, address[0]) if address else None
    if found and found.whole:
        found = found._replace(offset=offset, indexed=False)
    return found and shapes.name(found, size)


def _static(link: Link) -> Pointee | None:
    variable = link.item
    if not isinstance(variable, Variable):
        return None
    node = link.module.metadata[variable.debug].child("var")
    return Pointee(node.text("name"), node.child("type"), whole=True) if node.text("name") else None


class _Tracer:
    def __init__(self, subject: Compiled) -> None:
        self._subject, self._steps = subject, 0

    def trace(self, frame: _Frame, pointer: Operand) -> Pointee | None:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            return None
        match pointer:
            case Symbol(name=name):
                return _static(self._subject.linker.find(frame.function.module, name))
            case Operation():
                return self._result(frame, pointer)
            case Local(name=name):
                return self._local(frame, name)
        return None

    def _local(self, frame: _Frame, name: str) -> Pointee | None:
        function = _function(frame.function)
        for binding in function.bindings:
            if binding.local == name and (found := self._variable(frame.function, binding)):
                return found
        for index, parameter in enumerate(function.parameters):
            if parameter.name == name and frame.caller and frame.call:
                arguments = frame.call.operands[1:]
                if len(arguments) == len(function.parameters):
                    return self.trace(frame.caller, arguments[index])
        instructions = (instruction for block in function.blocks.values() for instruction in block)
        definition = next((i.operation for i in instructions if i.result == name), None)
        return definition and self._result(frame, definition)

    def _variable(self, function: Link, binding: Binding) -> Pointee | None:
        node = function.module.metadata[binding.variable]
        if self._subject.places.is_library(node) or not node.text("name"):
            return None
        return shapes.variable(node, binding.in_memory, binding.expression)

    def _result(self, frame: _Frame, operation: Operation) -> Pointee | None:
        operands = operation.operands
        match operation.opcode:
            case "getelementptr":
                found = self.trace(frame, operands[0])
                return found and _moved(found, operation)
            case "load":
                found = self.trace(frame, operands[0])
                return found and shapes.follow(found)
            case "call" if isinstance(operands[0], Symbol):
                link = self._subject.linker.find(frame.function.module, operands[0].name)
                if link.symbol.startswith("llvm."):
                    return self._first(frame, operands[1:2])
                ends = (block[-1].operation for block in _function(link).blocks.values())
                results = [o for end in ends if end.opcode == "ret" for o in end.operands]
                return self._first(_Frame(link, frame, operation), results)
            case opcode if opcode in _UNCHANGED or opcode == "phi":
                return self._first(frame, operands, agreeing=opcode == "phi")
        return None

    def _first(
        self, frame: _Frame, operands: Sequence[Operand], agreeing: bool = True
    ) -> Pointee | None:
        """With `agreeing`, there is no name where the operands have different ones."""
        found = [pointee for operand in operands if (pointee := self.trace(frame, operand))]
        if agreeing and len({(p.text, p.offset) for p in found}) > 1:
            return None
        return found[0] if found else None


def _function(link: Link) -> Function:
    item = link.item
    assert isinstance(item, Function)
    return item


def _moved(pointee: Pointee, step: Operation) -> Pointee:
    element, offset, indexed = step.element, pointee.offset, pointee.indexed
    for position, index in enumerate(step.operands[1:]):
        known = index.value if isinstance(index, Number) else 0
        known -= known >> index.type.bits - 1 << index.type.bits
        distance, element = element.member(known) if position else (known * element.size, element)
        offset, indexed = offset + distance, indexed or not isinstance(index, Number)
    return pointee._replace(offset=offset, indexed=indexed)
