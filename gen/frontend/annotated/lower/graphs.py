"""The shape of one function: its loops, where its branches meet, and what is live there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from gen.frontend.annotated.layouts import Refused
from gen.frontend.llvm.syntax.model import (
    Binding,
    Function,
    Instruction,
    Local,
    Number,
    Operation,
    Symbol,
)
from gen.frontend.llvm.syntax.types import Type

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
    def variables(self) -> dict[str, str]:
        """The `alloca` that each of these addresses lies in."""
        roots: dict[str, str] = {}
        for result, operation, _ in self._instructions():
            base = operation.operands[0] if operation.operands else None
            derives = operation.opcode in ("getelementptr", "bitcast")
            if result and operation.opcode == "alloca":
                roots[result] = result
            elif result and derives and isinstance(base, Local) and base.name in roots:
                roots[result] = roots[base.name]
        return roots

    @cached_property
    def variables_at(self) -> dict[str, list[Binding]]:
        """The variables of the source that lie at a register's address."""
        found: dict[str, list[Binding]] = {}
        for binding in self.function.bindings:
            if binding.in_memory and not binding.expression:
                found.setdefault(binding.local, []).append(binding)
        return found

    @cached_property
    def types(self) -> dict[str | None, Type]:
        return {i.result: i.operation.type for i in self._instructions()}

    @cached_property
    def live(self) -> dict[str, set[str]]:
        """The registers that matter after a block's phis; `*x` stands for the content of `x`."""
        escaped = {f"*{x}" for i in self._instructions() for x in self._escaping(i.operation)}
        live: dict[str, set[str]] = {label: set() for label in self.successors}
        changed = True
        while changed:
            changed = False
            for label, block in reversed(list(self.function.blocks.items())):
                names = escaped.union(
                    *(self._entering(label, x, live) for x in self.successors[label])
                )
                for instruction in reversed(block):
                    if instruction.operation.opcode != "phi":
                        self._before(instruction, names)
                changed, live[label] = changed or names | escaped != live[label], names | escaped
        return live

    def _entering(self, source: str, label: str, live: dict[str, set[str]]) -> set[str]:
        phis = [i for i in self.function.blocks.get(label, ()) if i.operation.opcode == "phi"]
        pairs = (
            p for i in phis for p in zip(i.operation.labels, i.operation.operands, strict=True)
        )
        given = {x.name for origin, x in pairs if origin == source and isinstance(x, Local)}
        return live[label] - {i.result for i in phis} | given

    def _before(self, instruction: Instruction, names: set[str]) -> None:
        result, operation, _ = instruction
        used = [x.name for x in operation.operands if isinstance(x, Local)]
        names.discard(result or "")
        names.update(used)
        if operation.opcode == "store" and isinstance(target := operation.operands[1], Local):
            if self._sizes.get(target.name) == operation.operands[0].type.size:
                names.discard(f"*{target.name}")
        elif operation.opcode not in ("getelementptr", "bitcast") and not _is_marker(operation):
            names.update(f"*{self.variables[name]}" for name in used if name in self.variables)

    def _escaping(self, operation: Operation) -> Iterator[str]:
        if operation.opcode in ("load", "getelementptr", "bitcast") or _is_marker(operation):
            return
        if not _calls(operation, "llvm.memcpy"):
            for operand in operation.operands[: 1 if operation.opcode == "store" else None]:
                if isinstance(operand, Local) and operand.name in self.variables:
                    yield self.variables[operand.name]

    @cached_property
    def _sizes(self) -> dict[str | None, int]:
        found = (i for i in self._instructions() if i.operation.opcode == "alloca")
        return {i.result: i.operation.element.size for i in found}

    def _instructions(self) -> Iterator[Instruction]:
        return (instruction for block in self.function.blocks.values() for instruction in block)


def is_bookkeeping(operation: Operation) -> bool:
    """Whether the compiler added it, so that its line does not tell what is running."""
    match operation.opcode, operation.operands:
        case "store", (Number(kind), Local(name=name)):
            return kind.bits <= 8 and name[0] == "_" and name[1:].isdigit()  # a drop flag
    return operation.opcode in ("phi", "alloca", "bitcast") or _is_marker(operation)


def _is_marker(operation: Operation) -> bool:
    return _calls(operation, "llvm.lifetime.")


def _calls(operation: Operation, prefix: str) -> bool:
    callee = operation.operands[0] if operation.opcode == "call" else None
    return isinstance(callee, Symbol) and callee.name.startswith(prefix)


def _reached(starts: Iterable[str], edges: dict[str, list[str]]) -> set[str]:
    seen, pending = set[str](), list(starts)
    while pending:
        if (label := pending.pop()) not in seen:
            seen.add(label)
            pending += edges[label]
    return seen
