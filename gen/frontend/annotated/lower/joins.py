"""Where paths meet: after a branch, and at the head of a loop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gen.frontend.annotated.layouts import Leaf, Refused
from gen.frontend.annotated.lower import memory
from gen.frontend.annotated.lower.integers import Facts, whole
from gen.frontend.annotated.lower.paths import RESULT, Path
from gen.frontend.annotated.lower.values import (
    Block,
    Pointer,
    Reference,
    Value,
    mentions,
)
from gen.ir.expr import Expr, Num, Var

Slot = tuple[str | int, int]
"""A register and one of its scalars, or a block and an offset."""


def _live(path: Path) -> dict[str, list[Value]]:
    frame = path.frame
    names = frame.graph.live[frame.label] | {RESULT}
    return {name: values for name, values in frame.registers.items() if name in names}


def _unread(path: Path) -> set[int]:
    """The variables whose content cannot be read before it is overwritten."""
    frame = path.frame
    return {n for name, n in frame.stack.items() if f"*{name}" not in frame.graph.live[frame.label]}


def _mentions(block: Block) -> set[str]:
    values = [piece.value for piece in block.pieces.values()]
    return {name for value in (*values, *filter(None, [block.real])) for name in mentions(value)}


def merged(before: Path, known: int, paths: Sequence[Path]) -> Path | None:
    """One path for them all, if they agree and use only the first `known` variables."""

    def in_scope(names: set[str]) -> bool:
        return all(int(name) < known for name in names)

    first, registers, blocks = paths[0], _live(paths[0]), {}
    if any(_live(path) != registers or path.frame.loops != first.frame.loops for path in paths):
        return None
    if not all(in_scope(mentions(value)) for values in registers.values() for value in values):
        return None
    unread = _unread(first)
    for number in {number for path in paths for number in path.blocks}:
        versions = [path.blocks[number] for path in paths if number in path.blocks]
        block = versions[0]
        if all(x.dead for x in versions) and not in_scope(_mentions(block)):
            block = replace(block, real=None)
        elif any(_state(x) != _state(block) for x in versions) or not in_scope(_mentions(block)):
            if number not in unread or any(x.real for x in versions):
                return None
            block = replace(block, pieces={}, dead=False)
        blocks[number] = block
    result = first.fork()
    result.out, result.blocks, result.facts = before.out, blocks, Facts(dict(before.facts.known))
    result.frame.registers = registers
    return result


def _state(block: Block) -> object:
    return block.pieces, block.real, block.dead


@dataclass
class Carried:
    """What the turns of a loop change. It grows until a turn changes nothing else."""

    slots: dict[Slot, Leaf] = field(default_factory=dict)
    escaping: list[int] = field(default_factory=list)  # the blocks that a turn shares
    stale: set[int] = field(default_factory=set)  # those that it overwrites before any read

    def declare(self, path: Path) -> dict[Slot, Var]:
        """Emits a `let mut` for each slot."""
        for number in self.escaping:
            memory.escape(path, Reference(number))
        for number in self.stale:
            path.change(number, pieces={})
        names = {}
        for slot, leaf in self.slots.items():
            block = path.blocks[slot[0]] if isinstance(slot[0], int) else None
            if not (block and block.real):
                content = memory.encode(path, _get(path, slot, leaf), leaf)
                names[slot] = path.variable(block.name if block and block.name else "carried", leaf)
                path.emit("let mut ", names[slot], " = ", content)
        return names

    def assume(self, path: Path, names: dict[Slot, Var]) -> None:
        for (owner, index), name in names.items():
            leaf = self.slots[owner, index]
            value = memory.decode(name, leaf)
            if isinstance(owner, int):
                memory.store(path, Reference(owner, index), leaf.size, value)
            else:
                values = path.frame.registers[owner]
                path.frame.registers[owner] = [*values[:index], value, *values[index + 1 :]]

    def assign(self, path: Path, names: dict[Slot, Var], now: dict[Slot, Var]) -> None:
        for slot, name in names.items():
            content = memory.encode(path, _get(path, slot, self.slots[slot]), self.slots[slot])
            if content != now[slot]:
                path.emit(name, " = ", content)

    def widen(self, head: Path, end: Path) -> bool:
        """Takes in what the turn to `end` changes. Says whether any of that is new."""
        size, unread = (len(self.slots), len(self.escaping), len(self.stale)), _unread(head)
        for name, values in _live(head).items():
            kinds = (
                head.frame.graph.types[name].leaves if values != end.frame.registers[name] else ()
            )
            for index, (_, kind) in enumerate(kinds):
                pair = values[index], end.frame.registers[name][index]
                self._note(head, end, (name, index), kind.size, *pair, bit=kind.bits == 1)
        for number, old in head.blocks.items():
            new = end.blocks[number]
            if (
                old.dead
                or _state(old) == _state(new)
                or (new.dead and not (old.pieces or old.real))
            ):
                continue
            if new.dead or old.real:
                raise Refused("a loop that ends the life of what was there before it")
            if new.real:
                self.escaping += [number] * (number not in self.escaping)
            elif number in unread:
                self.stale |= {number} if old.pieces else set()
            else:
                for at, piece in {**old.pieces, **new.pieces}.items():
                    sides = (memory.scalar(x.pieces.items(), at, piece.size) for x in (old, new))
                    self._note(head, end, (number, at), piece.size, next(sides), next(sides))
        return size != (len(self.slots), len(self.escaping), len(self.stale))

    def _note(
        self,
        head: Path,
        end: Path,
        slot: Slot,
        size: int,
        old: Value,
        new: Value,
        bit: bool = False,
    ) -> None:
        if old == new or (slot in self.slots and self.slots[slot].size == size):
            return
        if slot in self.slots:
            raise Refused("a loop that keeps unlike scalars in one place")
        block = head.blocks[slot[0]] if isinstance(slot[0], int) else None
        declared = block.layout.leaf(slot[1]) if block and block.layout else None
        leaf = declared if declared and declared.size == size else None
        sides = [(head, old), (end, new)]
        pointers = [(path, x) for path, x in sides if isinstance(x, Pointer | Reference)]
        if pointers and not (leaf and leaf.target):
            path, pointer = pointers[-1]
            layout = (
                pointer.layout
                if isinstance(pointer, Pointer)
                else path.blocks[pointer.block].layout
            )
            leaf = Leaf.address(next(layout.parts(pointer.offset), None) if layout else None)
        elif not pointers and not bit:
            # What an atomic gave stays in its signed reading, so that it can go back unchanged.
            numbers = [
                (path.facts, x)
                for path, x in sides
                if isinstance(x, Expr) and not isinstance(x, Num)
            ]
            fit = [
                all(f.fits(x, whole(8 * size, signed)) for f, x in numbers)
                for signed in (False, True)
            ]
            if leaf is None or (fit[1] and not fit[0]):
                leaf = Leaf.integer(size, signed=fit[1])
        leaf = Leaf(0, 1, 0, 1) if bit or leaf is None else leaf
        self.slots[slot] = replace(leaf, atomic=False)


def _get(path: Path, slot: Slot, leaf: Leaf) -> Value:
    owner, index = slot
    if isinstance(owner, str):
        return path.frame.registers[owner][index]
    return memory.scalar(path.blocks[owner].pieces.items(), index, leaf.size)
