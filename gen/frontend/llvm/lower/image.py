"""The functions and the statics that a program reaches, with their names and addresses."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.linking import Link, Linker
from gen.frontend.llvm.lower.scalars import Unmodelled
from gen.frontend.llvm.lower.values import evaluate
from gen.frontend.llvm.syntax.model import Aggregate, Alias, Blank, Operand, Text, Variable
from gen.frontend.llvm.syntax.module import Module
from gen.ir.flat.memory import MAX_BLOCK, Chunk, Static, function_address, static_address
from gen.ir.flat.values import Undefined


class Image:
    def __init__(self, linker: Linker, dialect: Dialect) -> None:
        self.linker, self.dialect = linker, dialect
        self.functions: dict[int, str] = {}  # those that have an address
        self.pending: list[Link] = []  # the functions that are still to be lowered
        self.variables: list[Link] = []
        self._names: dict[Link, str] = {}
        self._addresses: dict[Link, int] = {}

    def function(self, link: Link) -> str:
        """Its name in the register code, which it is hereby to be part of."""
        if link not in self._names:
            number = self.linker.modules.index(link.module)
            self._names[link] = f"{link.symbol} {number}" if number else link.symbol
            self.pending.append(link)
        return self._names[link]

    def address(self, link: Link) -> int:
        if link.external and link.symbol in link.module.optional:
            return 0
        if link not in self._addresses:
            item = link.item
            if isinstance(item, Alias):
                [target] = self.constant(link.module, item.target)
                return target
            if isinstance(item, Variable):
                if item.type.size > MAX_BLOCK:
                    raise Unmodelled(f"a static of more than {MAX_BLOCK >> 20} MiB")
                self._addresses[link] = static_address(len(self.variables))
                self.variables.append(link)
            else:
                self._addresses[link] = function_address(len(self.functions))
                self.functions[self._addresses[link]] = self.function(link)
        return self._addresses[link]

    def constant(self, module: Module, operand: Operand) -> list[int]:
        values = evaluate(operand, {}, lambda name: self.address(self.linker.find(module, name)))
        return [value if isinstance(value, int) else 0 for value in values]

    def text(self, address: object) -> str | None:
        """The constant C string that starts there, if there is one."""
        for link in self.variables:
            if self._addresses[link] == address:
                match link.item:
                    case (
                        Variable(constant=True, initial=Text(data=data))
                        | Variable(constant=True, initial=Aggregate(members=(Text(data=data), *_)))
                    ):
                        return data.partition(b"\0")[0].decode("utf-8", "replace")
                    case Variable(constant=True, initial=Blank()):
                        return ""
        return None

    def static(self, link: Link) -> Static:
        """Its initial value may reach more functions and variables."""
        variable = link.item
        assert isinstance(variable, Variable)
        name = link.module.metadata[variable.debug].child("var").text("name")
        initial = variable.initial
        chunks = () if initial is None else self._chunks(link.module, initial, 0)
        return Static(
            name or self.dialect.display(variable.name),
            self._addresses[link],
            0 if initial is None else variable.type.size,
            tuple(chunk for chunk in chunks if chunk[2]),
            variable.constant,
            variable.thread_local,
        )

    def _chunks(self, module: Module, operand: Operand, start: int) -> Iterator[Chunk]:
        match operand:
            case Blank(kind, defined):
                end = start if defined or self.dialect.zeroes else start + kind.size
                for low, high in pairwise([start, *range(start // 8 * 8 + 8, end, 8), end]):
                    if low < high:
                        yield low, high - low, Undefined((1 << 8 * (high - low)) - 1)
            case Text(data=data):
                for at in range(-(start % 8), len(data), 8):
                    word = data[max(at, 0) : at + 8]
                    yield start + max(at, 0), len(word), int.from_bytes(word, "little")
            case Aggregate(kind, members):
                for index, member in enumerate(members):
                    yield from self._chunks(module, member, start + kind.member(index)[0])
            case _:
                values = self.constant(module, operand)
                for (at, leaf), value in zip(operand.type.leaves, values, strict=True):
                    yield start + at, (leaf.bits + 7) // 8, value
