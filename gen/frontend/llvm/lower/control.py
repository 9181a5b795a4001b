"""The blocks of a function and the edges between them."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from gen.frontend.llvm.lower import instructions
from gen.frontend.llvm.lower.body import Body, Ends, Site
from gen.frontend.llvm.lower.scalars import Unmodelled, term
from gen.frontend.llvm.syntax.cursor import Unreadable
from gen.frontend.llvm.syntax.model import Operation
from gen.ir.flat.code import Assign, Branch, Head, Iterate, Jump, Return, Unsupported
from gen.ir.flat.values import Unknown, Value

T = TypeVar("T")


def ranks(roots: Iterable[T], successors: Callable[[T], Iterable[T]]) -> dict[T, int]:
    """A reverse postorder. Every cycle has an edge along which the rank does not rise."""
    seen, order = set[T](), list[T]()
    path: list[tuple[T | None, Iterator[T]]] = [(None, iter(roots))]
    while path:
        node = next((node for node in path[-1][1] if node not in seen), None)
        if node is not None:
            seen.add(node)
            path.append((node, iter(successors(node))))
        elif (finished := path.pop()[0]) is not None:
            order.append(finished)
    return {node: rank for rank, node in enumerate(reversed(order))}


@contextmanager
def reporting(body: Body) -> Iterator[None]:
    """Ends the code at the first thing that is not modelled, or that control does not pass."""
    try:
        yield
    except Unmodelled as error:
        body.emit(Unsupported(what=str(error)))
    except Unreadable:
        body.emit(Unsupported(what="a type or a constant of an unknown kind"))
    except Ends:
        body.emit(Unsupported(what="going on after the end"))


class Blocks:
    """Lowers those that control can reach, each after the ones that dominate it."""

    def __init__(self, body: Body) -> None:
        self._body, self._blocks = body, body.function.blocks
        entry = next(iter(self._blocks))
        self._ranks = ranks([entry], lambda label: reversed(self._successors(label)))
        self._counters = {
            head: body.code.register()
            for label, rank in self._ranks.items()
            for head in self._successors(label)
            if self._ranks[head] <= rank
        }
        self._pending, self._reached = [(0, entry)], {entry}
        self._starts: dict[str, int] = {}
        self._jumps: list[tuple[int, str]] = []

    def _successors(self, label: str) -> tuple[str, ...]:
        return self._blocks[label][-1].operation.labels

    def lower(self) -> None:
        body, code = self._body, self._body.code
        while self._pending:
            _, body.label = heapq.heappop(self._pending)
            if self._jumps[-1:] == [(code.here - 1, body.label)]:
                self._jumps.pop()
                body.retract()
            self._starts[body.label] = code.here
            with reporting(body):
                self._block()
        for pc, label in self._jumps:
            code.instructions[pc] = replace(code.instructions[pc], target=self._starts[label])

    def _block(self) -> None:
        body, block = self._body, self._blocks[self._body.label]
        if body.label in self._counters:
            self._locate(next((i.location for i in block if i.location is not None), None))
            body.emit(Head(counter=self._counters[body.label]))
        for name, operation, location in block:
            if operation.opcode == "phi":
                continue
            self._locate(location)
            body.site = Site(body.link, operation)
            if not self._terminates(operation):
                values = instructions.lower(body, name or "", operation)
                if name is not None:
                    body.define(name, values)
                if operation.labels:
                    self._edge(operation.labels[0])

    def _locate(self, location: int | None) -> None:
        if location is not None:
            self._body.place = self._body.places.at(self._body.link.module.metadata, location)

    def _terminates(self, operation: Operation) -> bool:
        body, operands, labels = self._body, operation.operands, operation.labels
        match operation.opcode:
            case "br":
                self._branch([(body.one(o), labels[0]) for o in operands], labels[-1])
            case "switch":
                value = body.hold(body.one(operands[0]))
                tests = (term("==", value, body.one(case)) for case in operands[1:])
                self._branch(list(zip(tests, labels[1:], strict=True)), labels[0])
            case "ret":
                body.emit(Return(tuple(v for operand in operands for v in body.all(operand))))
            case "unreachable":
                body.fail("unreachable code")
            case _:
                return False
        return True

    def _branch(self, cases: list[tuple[Value, str]], default: str) -> None:
        for condition, label in cases:
            if not isinstance(condition, int):
                branch = self._body.emit(Branch((condition,)))
                self._edge(label)
                self._body.code.land(branch)
            elif condition:
                default = label
                break
        self._edge(default)

    def _edge(self, label: str) -> None:
        body = self._body
        registers, values = list[Value](), list[Value]()
        with reporting(body):
            for name, phi, _ in self._blocks[label]:
                if phi.opcode != "phi" or name is None:
                    break
                if name not in body.values:
                    body.values[name] = body.registers(len(phi.type.leaves))
                registers += body.values[name]
                values += body.all(phi.operands[phi.labels.index(body.label)])
            body.move(registers, values)
            if (counter := self._counters.get(label)) is not None:
                if self._ranks[label] <= self._ranks[body.label]:
                    body.emit(Iterate((Unknown(counter),), result=counter))
                else:
                    body.emit(Assign((0,), result=counter))
            self._jumps.append((body.emit(Jump()), label))
            if label not in self._reached:
                self._reached.add(label)
                heapq.heappush(self._pending, (self._ranks[label], label))
