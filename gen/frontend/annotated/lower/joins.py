"""Where paths meet: after a branch, and at the head of a loop.

A value on which they differ is first taken to be dead, and is `Forgotten`. If it is then used, the
function is lowered again: that branch's paths stay apart, or that loop carries it in a `let mut`.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Sequence
from dataclasses import dataclass, field, replace

from gen.frontend.annotated.layouts import Leaf, Refused
from gen.frontend.annotated.lower import memory, payloads
from gen.frontend.annotated.lower.integers import Facts, whole
from gen.frontend.annotated.lower.paths import Path
from gen.frontend.annotated.lower.values import (
    Forgotten,
    Pointer,
    Reference,
    Value,
    mentions,
)
from gen.ir.expr import Expr, Num, Var

Slot = tuple[str | int, int]
"""A register and one of its scalars, or a block and an offset."""

_BIT = Leaf(0, 1, 0, 1)


def site(path: Path) -> Hashable:
    """Where it is, in terms that stay the same when the function is lowered again."""
    return tuple((frame.function, frame.label, frame.index) for frame in path.frames)


def merged(before: Path, known: int, paths: Sequence[Path], lost: Forgotten) -> Path | None:
    """One path for them all, which uses only the first `known` variables."""

    def common(values: Sequence[Value | None]) -> bool:
        in_scope = values[0] is None or all(int(name) < known for name in mentions(values[0]))
        return in_scope and all(value == values[0] for value in values)

    if any(
        (path.vacant, path.spent) != (paths[0].vacant, paths[0].spent)
        or not all(common([x]) for x in (*path.vacant, *path.spent))
        for path in paths
    ):
        return None
    result = paths[0].fork()
    result.running = frozenset().union(*(path.running for path in paths))
    result.out, result.facts = before.out, Facts(dict(before.facts.known))
    for number in {number for path in paths for number in path.blocks}:
        versions = [path.blocks[number] for path in paths if number in path.blocks]
        result.blocks[number] = versions[0]
        if all(block.dead for block in versions):
            result.change(
                number, real=versions[0].real if common([x.real for x in versions]) else None
            )
            continue
        if not common([block.real for block in versions]):
            return None
        if any(block.dead for block in versions):
            return None
        for at, size in {(at, x.size) for block in versions for at, x in block.pieces.items()}:
            pieces = [block.pieces.get(at) for block in versions]
            if not common([x.value if x and x.size == size else None for x in pieces]):
                result.change(
                    number, pieces=memory.overwritten(result.blocks[number], at, size, lost)
                )
    for name, values in paths[0].frame.registers.items():
        columns = zip(*(path.frame.registers.get(name, values) for path in paths), strict=False)
        result.frame.registers[name] = [x[0] if common(x) else lost for x in columns]
    return result


@dataclass
class Carried:
    """What the turns of a loop change. It grows until a turn changes nothing else."""

    site: Hashable
    needed: Container[Hashable]
    slots: dict[Slot, Leaf] = field(default_factory=dict)
    escaping: list[int] = field(default_factory=list)  # the blocks that a turn shares

    def declare(self, path: Path) -> dict[Slot, Var]:
        """Emits a `let mut` for each slot that is needed, and forgets the others."""
        payloads.meet(path)
        for number in self.escaping:
            memory.escape(path, Reference(number))
        names = {}
        for slot, leaf in self.slots.items():
            block = path.blocks[slot[0]] if isinstance(slot[0], int) else None
            key = self.site, block.site if block else slot[0], slot[1]
            if block and block.real:
                continue
            if key in self.needed:
                content = memory.encode(path, _get(path, slot, leaf), leaf)
                names[slot] = path.variable(block.name if block and block.name else "carried", leaf)
                path.emit("let mut ", names[slot], " = ", content)
            else:
                _set(path, slot, leaf, Forgotten(key))
        return names

    def assume(self, path: Path, names: dict[Slot, Var]) -> None:
        for slot, name in names.items():
            _set(path, slot, self.slots[slot], memory.decode(name, self.slots[slot]))

    def assign(self, path: Path, names: dict[Slot, Var], now: dict[Slot, Var]) -> None:
        payloads.meet(path)
        for slot, name in names.items():
            if isinstance(slot[0], int) and path.blocks[slot[0]].real:
                continue  # `widen` will see that, and the loop is lowered again
            content = memory.encode(path, _get(path, slot, self.slots[slot]), self.slots[slot])
            if content != now[slot]:
                path.emit(name, " = ", content)

    def widen(self, head: Path, end: Path) -> bool:
        """Takes in what the turn to `end` changes. Says whether any of that is new."""
        before, frame = (len(self.slots), len(self.escaping)), head.frame
        for name, phi, _ in frame.graph.function.blocks[frame.label]:
            for index, (_, kind) in enumerate(phi.type.leaves if phi.opcode == "phi" else ()):
                self._note(head, end, (name or "", index), kind.size, bit=kind.bits == 1)
        for number, old in head.blocks.items():
            new = end.blocks[number]
            if old.dead or (new.dead and old.kind == "stack" and not (old.pieces or old.real)):
                continue
            if new.dead or (old.real and old.real != new.real):
                raise Refused("a loop that ends the life of what was there before it")
            if new.real and not old.real and number not in self.escaping:
                self.escaping.append(number)
            for at, piece in {**old.pieces, **new.pieces}.items() if not new.real else ():
                if old.pieces.get(at) != new.pieces.get(at):
                    self._note(head, end, (number, at), piece.size)
        return before != (len(self.slots), len(self.escaping))

    def _note(self, head: Path, end: Path, slot: Slot, size: int, bit: bool = False) -> None:
        if slot in self.slots and self.slots[slot].size < size:
            raise Refused("a loop that keeps unlike scalars in one place")
        sides = [(path, _get(path, slot, Leaf.integer(size, False))) for path in (head, end)]
        if slot in self.slots or sides[0][1] == sides[1][1]:
            return
        block = head.blocks[slot[0]] if isinstance(slot[0], int) else None
        declared = block.layout.leaf(slot[1]) if block and block.layout else None
        leaf = _leaf(sides, size, declared if declared and declared.size == size else None)
        self.slots[slot] = _BIT if bit else replace(leaf, atomic=False)


def _leaf(sides: Sequence[tuple[Path, Value]], size: int, declared: Leaf | None) -> Leaf:
    """How a carried value is kept. What an atomic gave stays signed, to go back unchanged."""
    if declared and declared.target:
        return declared
    for path, value in sides:
        if isinstance(value, Pointer | Reference):
            layout = value.layout if isinstance(value, Pointer) else path.blocks[value.block].layout
            return Leaf.address(next(layout.parts(value.offset), None) if layout else None)
    numbers = [(p.facts, x) for p, x in sides if isinstance(x, Expr) and not isinstance(x, Num)]
    unsigned, signed = (
        all(f.fits(x, whole(8 * size, s)) for f, x in numbers) for s in (False, True)
    )
    return declared if declared and (unsigned or not signed) else Leaf.integer(size, signed)


def _get(path: Path, slot: Slot, leaf: Leaf) -> Value:
    owner, index = slot
    if isinstance(owner, str):
        return path.frame.registers[owner][index]
    return memory.load(path, Reference(owner, index), leaf.size)


def _set(path: Path, slot: Slot, leaf: Leaf, value: Value) -> None:
    owner, index = slot
    if isinstance(owner, int):
        memory.store(path, Reference(owner, index), leaf.size, value)
    else:
        values = path.frame.registers[owner]
        path.frame.registers[owner] = [*values[:index], value, *values[index + 1 :]]
