"""Calls by contract. A lowered function takes one argument for each scalar of the source's
parameters, whatever the ABI does, and then the addresses of the statics. A result of several
scalars comes back in a new block, which the caller frees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gen.frontend.annotated.layouts import Layout, Leaf, Refused
from gen.frontend.annotated.lower import memory, payloads
from gen.frontend.annotated.lower.context import Arguments, Context, definition
from gen.frontend.annotated.lower.integers import plus
from gen.frontend.annotated.lower.paths import Path, listed
from gen.frontend.annotated.lower.values import Block, Piece, Reference, Value
from gen.frontend.annotated.text import Branch, Goto, Line
from gen.frontend.annotated.text import Piece as Text
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.syntax import types
from gen.ir.expr import Binary, Expr, Num, Var


@dataclass(frozen=True)
class Passed:
    """A parameter or the result of the source."""

    name: str
    layout: Layout
    carriers: types.Type | None  # the scalars that LLVM passes; None if it passes an address
    count: int  # of LLVM's parameters


@dataclass(frozen=True)
class Signature:
    parameters: tuple[Passed, ...]
    result: Passed | None

    @staticmethod
    def of(context: Context, link: Link) -> Signature:
        function, table = definition(link), link.module.metadata
        listing = context.subprogram(link).child("type").child("types")
        returned, *taken = map(context.layouts.of, listing.entries())
        rest, result = list(function.parameters), None
        if returned and returned.size:
            direct = function.returns.kind != "void"
            result = Passed("result", returned, function.returns if direct else None, not direct)
            rest = rest[not direct :]
        variables = [(table[b.variable], b) for b in function.bindings]
        subprogram = context.subprogram(link)
        own = {x.number("arg"): x for x, _ in variables if x.child("scope") is subprogram}
        indirect = {b.local for _, b in variables if b.in_memory and not b.expression}
        parameters = []
        for position, layout in enumerate(taken, 1):
            if layout is None:
                raise Refused("a function with a variable number of arguments")
            name = own[position].text("name") if position in own else ""
            kinds: list[types.Type] = []
            by_address = bool(layout.size and rest and (rest[0].copied or rest[0].name in indirect))
            end = max((leaf.offset + leaf.size for leaf in layout.leaves), default=0)
            while rest and not by_address and _extent(kinds) < end:
                kinds.append(rest.pop(0).type)
            rest = rest[by_address:]
            carriers = None if by_address else types.struct(tuple(kinds))
            parameters.append(
                Passed(name or f"arg{position}", layout, carriers, len(kinds) or by_address)
            )
        if rest:
            raise Refused("a contract on a function with hidden parameters")
        return Signature(tuple(parameters), result)

    def enter(self, path: Path) -> tuple[list[list[Var]], list[list[Value]]]:
        """The lowered function's parameters, and the arguments of LLVM's."""
        names, arguments = [], list[list[Value]]()
        if self.result and self.result.count:
            arguments.append([Reference(path.allocate(Block("stack", self.result.layout.size)))])
        for passed in self.parameters:
            labels = zip(passed.layout.labels(passed.name), passed.layout.leaves, strict=True)
            names.append([path.variable(label, leaf) for label, leaf in labels])
            path.variables.settled.update(name.name for name in names[-1])
            arguments += _grouped(_carried(path, passed, names[-1], None), passed)
        return names, arguments

    def leave(self, path: Path, values: list[Value], arguments: list[list[Value]]) -> None:
        cells = []
        if self.result:
            cells = _cells(path, self.result, arguments[0] if self.result.count else values)
        for value in (value for group in arguments for value in group):
            if isinstance(value, Reference):  # what is passed by address is the callee's own
                memory.release(path, value.block)
        if not (self.result and any(leaf.pointer for leaf in self.result.layout.leaves)):
            for number in path.statics.values():
                if path.blocks[number].kind == "constant":
                    memory.release(path, number)  # the copy that a callee was lent
        payloads.meet(path)
        if self.result is None:
            path.out.append(Goto("return", None, path.span))
            return
        for cell, leaf in zip(cells, self.result.layout.leaves, strict=True):
            if leaf.pointer and leaf.optional and not isinstance(cell, Num):
                _never_null(path, cell)
        given = listed(cells) if len(cells) == 1 else ["cons(", *listed(cells), ")"]
        path.out.append(Line(["return ", *given], path.span))

    def named(self, cells: Sequence[Sequence[Expr]]) -> Arguments:
        return {x.name: (x.layout, y) for x, y in zip(self.parameters, cells, strict=True)}

    def passed(self, path: Path, arguments: Sequence[list[Value]]) -> list[list[Expr]]:
        """The scalars of each parameter, at a call."""
        rest, cells = list(arguments[self.result.count if self.result else 0 :]), []
        for passed in self.parameters:
            cells.append(_cells(path, passed, [x for group in rest[: passed.count] for x in group]))
            rest = rest[passed.count :]
        return cells

    def call(
        self, path: Path, call: Sequence[Text], arguments: Sequence[list[Value]]
    ) -> list[Value]:
        """Emits the call, and gives its result as LLVM has it."""
        if self.result is None:
            path.emit(*call)
            return []
        leaves = self.result.layout.leaves
        contents = [path.let("returned", *call, leaf=leaves[0] if len(leaves) == 1 else None)]
        if len(leaves) > 1:
            places = [plus(contents[0], cell) for cell in range(len(leaves))]
            contents = [
                path.let("value", "[", x, "]", leaf=y) for x, y in zip(places, leaves, strict=True)
            ]
            for place in places:
                path.emit("free(", place, ")")
        return _carried(path, self.result, contents, arguments[0][0] if self.result.count else None)


def _extent(kinds: list[types.Type]) -> int:
    return types.struct(tuple(kinds)).offsets[-1] + kinds[-1].size if kinds else 0


def _grouped(values: list[Value], passed: Passed) -> Iterator[list[Value]]:
    if passed.carriers is None:
        yield values
        return
    for index in range(passed.count):
        yield values[passed.carriers.leaves_at([index])]


def _carried(
    path: Path, passed: Passed, contents: Sequence[Expr], into: Value | None
) -> list[Value]:
    """From the scalars of the source to those of LLVM."""
    layout, pairs = passed.layout, zip(passed.layout.leaves, contents, strict=True)
    pieces = [(leaf.offset, Piece(leaf.size, memory.decode(x, leaf))) for leaf, x in pairs]
    if into is not None:
        memory.write(path, into, layout.size, pieces)
        return []
    size = max(layout.size, passed.carriers.size if passed.carriers else 0)
    block = Reference(path.allocate(Block("stack", size, dict(pieces), layout)))
    if passed.carriers is None:
        return [block]
    values = []
    for at, leaf in passed.carriers.leaves:
        value = memory.load(path, memory.moved(block, at), leaf.size)
        is_bit = leaf.bits == 1 and isinstance(value, Expr)
        values.append(path.facts.related("!=", memory.number(value), Num(0)) if is_bit else value)
    del path.blocks[block.block]
    return values


def _cells(path: Path, passed: Passed, values: Sequence[Value]) -> list[Expr]:
    """From the scalars of LLVM to those of the source."""
    if passed.carriers is None:
        pieces = memory.read(path, values[0], passed.layout.size)
    else:
        pairs = zip(passed.carriers.leaves, values, strict=True)
        pieces = [
            (at + x, piece)
            for (at, leaf), value in pairs
            for x, piece in memory.spread(value, leaf.size)
        ]
    leaves: Sequence[Leaf] = passed.layout.leaves
    return [memory.encode(path, memory.scalar(pieces, x.offset, x.size), x) for x in leaves]


def _never_null(path: Path, pointer: Expr) -> None:
    """Tells the proof what the type of a reference guarantees, where null would mean `None`."""
    base = (
        pointer.left if isinstance(pointer, Binary) and isinstance(pointer.right, Num) else pointer
    )
    null = Binary("<=" if path.facts.bounds(base)[0] > 0 else "==", base, Num(0))
    if path.facts.related(null.op, base, null.right) == Num(0):
        stop = Line(("abort()",), path.span, ends=True)
        path.out.append(Branch(null, [stop], [], path.span))
