"""The annotations inside one function, placed as it is lowered."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial

from gen.frontend.annotated.contracts.comments import STEPS, Item, Note
from gen.frontend.annotated.contracts.terms import Misnamed, Spot, Terms
from gen.frontend.annotated.layouts import Layout, Leaf
from gen.frontend.annotated.lower import memory, operands
from gen.frontend.annotated.lower.context import Arguments, Context
from gen.frontend.annotated.lower.graphs import is_bookkeeping
from gen.frontend.annotated.lower.paths import Frame, Path
from gen.frontend.annotated.lower.values import Pointer, Reference, Undefined, Value
from gen.frontend.annotated.text import Line, Name, Piece, Quoted
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.places import Place
from gen.frontend.llvm.syntax.model import Variable
from gen.ir.expr import Expr, Var

_STEP = re.compile(r"DW_OP_deref|DW_OP_plus_uconst, (\d+)")


@dataclass
class Notes:
    context: Context
    callee: Callable[[Link], Name | None]
    notes: Sequence[Note]
    clauses: Sequence[Item]  # of the contract
    structures: Sequence[Layout]
    bound: dict[str, str]  # the contract's `given`
    parameters: Arguments
    used: set[Note] = field(default_factory=set)

    def reach(self, path: Path, place: Place) -> None:
        frame = path.frame
        if place.inlined_at or place.line == frame.line:
            return
        frame.line = place.line
        for note in self._of(frame, *STEPS):
            if note not in frame.noted and self._first_line(frame, note) == place.line:
                frame.noted |= {note}
                self.used.add(note)
                words = note.item.words
                declares = 2 * (note.item.kind == "let")
                self.bound.update((word.text.strip(), "") for word in words[1:declares])
                pieces = [*words[:declares], *self._terms(path, frame).translate(words[declares:])]
                keyword = note.item.keyword
                path.out.append(
                    Line([keyword._replace(text=note.item.kind), *pieces], keyword.span)
                )

    def entering(self, path: Path) -> None:
        for item in self.clauses:
            if item.kind in STEPS:
                self._step(path, [item.keyword, *item.words], self.parameters)

    def calling(self, path: Path, callee: Name, arguments: Arguments) -> None:
        for item in self.clauses:
            if item.kind == "before" and item.words[0].text.strip() == callee.text:
                self._step(path, item.words[1:], arguments)

    def _step(self, path: Path, words: Sequence[Quoted], arguments: Arguments) -> None:
        terms = self._of_call(path, arguments)
        keyword = words[0]._replace(text=words[0].text.strip())
        path.out.append(Line([keyword, *terms.translate(words[1:])], keyword.span))

    def _of_call(self, path: Path, arguments: Arguments) -> Terms:
        spots = {x: Spot(kind, x, cell=cells.__getitem__) for x, (kind, cells) in arguments.items()}
        return Terms(spots.get, partial(_read, path), self.structures, dict(self.bound))

    def clause(self, path: Path, keyword: str) -> Sequence[Piece]:
        for frame in reversed(path.frames):
            for note in self._of(frame, keyword):
                if self._first_line(frame, note) <= frame.line <= note.last:
                    self.used.add(note)
                    return self._terms(path, frame).translate(note.item.words)
        own = (item for item in self.clauses if item.kind == keyword == "at")
        return next((self._of_call(path, self.parameters).translate(x.words) for x in own), ())

    def has_invariant(self, path: Path) -> bool:
        return bool(self._invariants(path))

    def invariant(self, path: Path) -> Sequence[Piece]:
        terms, items = self._terms(path, path.frame), self._invariants(path)
        return [piece for item in items for piece in (item.keyword, *terms.translate(item.words))]

    def _invariants(self, path: Path) -> list[Item]:
        """A contract's is for the function's own loops, and the inlined ones that it mentions."""
        frame, table = path.frame, path.frame.function.module.metadata
        names = {table[b.variable].text("name") for b in frame.graph.function.bindings}
        found = [
            item
            for item in self.clauses
            if item.kind == "invariant"
            if len(path.frames) == 1 or any(word.text.strip() in names for word in item.words)
        ]
        for note in self._of(frame, "invariant"):
            loops = frame.graph.loops.items()
            starts = [
                (min(self._lines(frame, body), default=0), -len(body), head) for head, body in loops
            ]
            following = min((start for start in starts if start[0] >= note.line), default=None)
            if following and following[2] == frame.label:
                self.used.add(note)
                found.append(note.item)
        return found

    def _of(self, frame: Frame, *kinds: str) -> list[Note]:
        """Those that stand in the frame's own function."""
        found = [note for note in self.notes if note.item.kind in kinds]
        start = self.context.place(frame.function) if found else None
        if start is None or start.library:
            return []
        found = [note for note in found if note.item.keyword.span.source.path == start.source.path]
        return [note for note in found if note.opened <= start.line <= note.item.keyword.span.line]

    def _first_line(self, frame: Frame, note: Note) -> int:
        lines = self._lines(frame, frame.graph.function.blocks)
        return min((line for line in lines if line >= note.line), default=note.last + 1)

    def _lines(self, frame: Frame, labels: Iterable[str]) -> set[int]:
        blocks, start = frame.graph.function.blocks, self.context.place(frame.function)
        locations = {
            i.location
            for label in labels
            for i in blocks[label]
            if i.location and not is_bookkeeping(i.operation)
        }
        places = (self.context.place(frame.function, location) for location in locations)
        return {
            x.line for x in places if x and start and x.source is start.source and not x.inlined_at
        }

    def _terms(self, path: Path, frame: Frame) -> Terms:
        read = partial(_read, path)
        return Terms(partial(self._variable, path, frame), read, self.structures, dict(self.bound))

    def _variable(self, path: Path, frame: Frame, name: str) -> Spot | None:
        """The latest variable of that name that has a value."""
        table = frame.function.module.metadata
        bindings = [
            b for b in frame.graph.function.bindings if table[b.variable].text("name") == name
        ]
        for binding in sorted(bindings, key=lambda b: -table[b.variable].number("line")):
            layout = self.context.layouts.of(table[binding.variable].child("type"))
            if not (
                layout and binding.in_memory and binding.local in frame.stack | frame.registers
            ):
                continue
            local = binding.local
            pointer = (
                Reference(frame.stack[local]) if local in frame.stack else frame.registers[local][0]
            )
            block = path.blocks[pointer.block] if isinstance(pointer, Reference) else None
            if block and (block.dead or not (block.real or block.pieces)):
                continue
            for step in _STEP.finditer(binding.expression):
                pointer = (
                    memory.moved(pointer, int(step[1]))
                    if step[1]
                    else memory.load(path, pointer, 8)
                )
            return _spot(path, pointer, layout, name)
        return static(self.context, path, name)


def _read(path: Path, address: Expr, label: str, leaf: Leaf) -> Expr:
    return path.let(label, "[", address, "]", leaf=leaf)


def static(context: Context, path: Path, name: str) -> Spot | None:
    module = context.linker.modules[0]
    for link in (Link(module, symbol) for symbol in module.linkages if name in symbol):
        if isinstance(variable := link.item, Variable) and not variable.constant:
            node = module.metadata[variable.debug].child("var")
            if node.text("name") == name and (layout := context.layouts.of(node.child("type"))):
                return Spot(
                    layout, name, address=memory.escape(path, operands.static(path, link)).base
                )
    return None


def _spot(path: Path, pointer: Value, layout: Layout, name: str) -> Spot:
    """A variable that holds an atomic is shared before it is named, so that it has an address."""
    shared = any(leaf.atomic for leaf in layout.leaves)
    if shared or isinstance(memory.resolved(path, pointer), Pointer):
        return Spot(layout, name, address=memory.address(path, pointer, layout))

    def cell(index: int) -> Expr:
        leaf = layout.leaves[index]
        value = memory.load(path, memory.moved(pointer, leaf.offset), leaf.size)
        if isinstance(value, Undefined) and not leaf.optional:
            raise Misnamed(f"`{name}` has no value here")
        # A variable that holds what an atomic gave keeps the atomic's signed reading.
        if isinstance(value, Var):
            return value
        return memory.encode(path, value, leaf)

    return Spot(layout, name, cell=cell, share=partial(memory.address, path, pointer, layout))
