"""The state of lowering one function: its registers, and the code so far."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.lower.image import Image
from gen.frontend.llvm.lower.scalars import Unmodelled
from gen.frontend.llvm.lower.values import evaluate
from gen.frontend.llvm.places import Place, Places
from gen.frontend.llvm.syntax.model import Function, Local, Operand, Operation, Variable
from gen.ir.flat.code import Assembler, Assign, Branch, Check, Instruction, Move, ThreadLocal
from gen.ir.flat.values import Term, Unknown, Value

_MAX_DEPTH = 6  # of a term that is put in place of its only use


class Ends(Exception):
    """Control does not go past what has just been emitted."""


class Site(NamedTuple):
    """What an instruction of the register code was made from."""

    function: Link
    operation: Operation | None


class Output(NamedTuple):
    """What all functions share."""

    image: Image
    places: Places
    code: Assembler
    sites: list[Site]  # of each instruction


class Body:
    def __init__(self, output: Output, link: Link, function: Function) -> None:
        self.image, self.places, self.code, self.sites = output
        self.link, self.function = link, function
        self.site = Site(link, None)
        self.place: Place = self._start()
        self.label = ""
        self.values: dict[str, list[Value]] = {}
        self.lifetimes: dict[int, tuple[int, Instruction]] = {}  # see `stack.py`
        self.uses: dict[str, list[tuple[str, Operation]]] = defaultdict(list)  # with their blocks
        for label, block in function.blocks.items():
            for _, operation, _ in block:
                for index, operand in enumerate(operation.operands):
                    if isinstance(operand, Local):
                        where = operation.labels[index] if operation.opcode == "phi" else label
                        self.uses[operand.name].append((where, operation))

    def _start(self) -> Place:
        module = self.link.module
        if self.function.subprogram is not None:
            return self.places.at(module.metadata, self.function.subprogram)
        own = module is self.image.linker.modules[0] and bool(self.function.blocks)
        return self.places.unknown(self.function.name, library=not own)

    def emit(self, instruction: Instruction) -> int:
        self.sites.append(self.site)
        return self.code.emit(instruction, self.place)

    def retract(self) -> None:
        """Takes back the last instruction."""
        for emitted in (self.sites, self.code.spans, self.code.instructions):
            emitted.pop()

    def registers(self, count: int) -> list[Value]:
        return [Unknown(self.code.register()) for _ in range(count)]

    def compute(self, instruction: Instruction) -> Value:
        self.sites.append(self.site)
        return self.code.compute(instruction, self.place)

    def hold(self, value: Value) -> Value:
        """The value, in a register if it takes any computing."""
        if not isinstance(value, Term):
            return value
        return self.compute(Assign((value,)))

    def move(self, registers: Sequence[Value], values: Sequence[Value]) -> None:
        pairs = [(number(r), v) for r, v in zip(registers, values, strict=True) if r != v]
        if pairs:
            self.emit(Move(tuple(v for _, v in pairs), registers=tuple(r for r, _ in pairs)))

    def check(self, condition: Value, message: str) -> None:
        if condition == 0:
            self.fail(message)
        if not isinstance(condition, int):
            self.emit(Check((condition,), message=message))

    def fail(self, message: str) -> NoReturn:
        self.emit(Check((0,), message=message))
        raise Ends

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        branch = self.emit(Branch((condition,)))
        yield
        self.code.land(branch)

    def define(self, name: str, values: list[Value]) -> None:
        """In SSA form a term means the same wherever its name may be used, so it can go there."""
        uses = self.uses[name]
        nearby = not uses or (len(uses) == 1 and uses[0][0] == self.label)
        self.values[name] = [
            value
            if _is_field(value) or (nearby and _depth(value) < _MAX_DEPTH)
            else self.hold(value)
            for value in values
        ]

    def all(self, operand: Operand) -> list[Value]:
        return evaluate(operand, self.values, self._address)

    def one(self, operand: Operand) -> Value:
        return self.all(operand)[0]

    def _address(self, name: str) -> Value:
        link = self.image.linker.find(self.link.module, name)
        address, item = self.image.address(link), link.item
        if address and isinstance(item, Variable):
            if link.external:
                raise Unmodelled(f"the external variable `{self.image.dialect.display(name)}`")
            if item.thread_local:
                return self.compute(ThreadLocal((address,)))
        return address


def number(register: Value) -> int:
    assert isinstance(register, Unknown) and isinstance(register.name, int)
    return register.name


def _is_field(value: Value) -> bool:
    return (
        isinstance(value, Term)
        and value.op == "offset"
        and isinstance(value.left, Unknown)
        and isinstance(value.right, int)
    )


def _depth(value: Value) -> int:
    return 1 + max(_depth(value.left), _depth(value.right)) if isinstance(value, Term) else 0
