"""The shape of one function: its loops, and where its branches meet."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from gen.frontend.annotated.layouts import Refused
from gen.frontend.llvm.syntax.model import (
    Binding,
    Function,
    Local,
    Number,
    Operation,
    Symbol,
)

EXIT = ""  # stands for the block after a `ret`


class Graph:
    def __init__(self, function: Function) -> None:
        self.function, self.entry = function, next(iter(function.blocks))
        self.successors: dict[str, list[str]] = {
            label: [EXIT] if end.opcode == "ret" else list(end.labels)
            for label, block in function.blocks.items()
            for end in [block[-1].operation]
        } | {EXIT: []}
        self._predecessors: dict[str, list[str]] = {label: [] for label in self.successors}
        for label in _reached([self.entry], self.successors):
            for following in self.successors[label]:
                self._predecessors[following].append(label)

    @cached_property
    def loops(self) -> dict[str, set[str]]:
        """The blocks of each loop, by its head."""
        loops: dict[str, set[str]] = {}
        seen, path = {self.entry}, [(self.entry, iter(self.successors[self.entry]))]
        while path:
            label, rest = path[-1]
            if (following := next(rest, None)) is None:
                path.pop()
            elif any(following == open_label for open_label, _ in path):
                body = _reached([label], self._predecessors | {following: []}) | {following}
                if self.entry in body:
                    raise Refused("a jump into the middle of a loop")
                loops.setdefault(following, set()).update(body)
            elif following not in seen:
                seen.add(following)
                path.append((following, iter(self.successors[following])))
        return loops

    def meeting(self, label: str, outside: Iterable[str] = ()) -> str:
        """The first block after this one that each way to a `ret` passes."""
        later = self._unavoidable.get(label, {EXIT}) - {label, *outside}
        return max(later, key=lambda block: len(self._unavoidable[block]))

    @cached_property
    def _unavoidable(self) -> dict[str, set[str]]:
        returning = _reached([EXIT], self._predecessors)
        found = dict.fromkeys(returning, returning) | {EXIT: {EXIT}}
        labels = [label for label in reversed([*self.function.blocks]) if label in returning]
        changed = True
        while changed:
            changed = False
            for label in labels:
                onwards = (found[x] for x in self.successors[label] if x in returning)
                new = {label} | set.intersection(*onwards)
                changed, found[label] = changed or new != found[label], new
        return found

    @cached_property
    def idle_loads(self) -> set[tuple[str, int]]:
        """Each is a block, and the index after a load whose value goes nowhere."""
        blocks = self.function.blocks
        operands = (x for block in blocks.values() for i in block for x in i.operation.operands)
        used = {operand.name for operand in operands if isinstance(operand, Local)}
        return {
            (label, index)
            for label, block in blocks.items()
            for index, (result, operation, _) in enumerate(block, 1)
            if operation.opcode == "load" and result not in used
        }

    @cached_property
    def variables_at(self) -> dict[str, list[Binding]]:
        """The variables of the source that lie at a register's address."""
        found: dict[str, list[Binding]] = {}
        for binding in self.function.bindings:
            if binding.in_memory and not binding.expression:
                found.setdefault(binding.local, []).append(binding)
        return found


def is_bookkeeping(operation: Operation) -> bool:
    """Whether the compiler added it, so that its line does not tell what is running."""
    match operation.opcode, operation.operands:
        case "store", (Number(kind), Local(name=name)):
            return kind.bits <= 8 and name[0] == "_" and name[1:].isdigit()  # a drop flag
        case "call", (Symbol(name), *_):
            return name.startswith("llvm.lifetime.")
    return operation.opcode in ("phi", "alloca", "bitcast")


def _reached(starts: Iterable[str], edges: dict[str, list[str]]) -> set[str]:
    seen, pending = set[str](), list(starts)
    while pending:
        if (label := pending.pop()) not in seen:
            seen.add(label)
            pending += edges[label]
    return seen
