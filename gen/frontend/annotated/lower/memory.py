"""Loads and stores of bytes, as accesses of cells.

An access of the lowered program's memory must cover whole scalars of the object's type, and a
pointer may be stored or passed only as a type that its object has. So no cell is ever read as
something else than it was written as, and anything else is refused.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from gen.frontend.annotated.layouts import Layout, Leaf, Refused
from gen.frontend.annotated.lower import payloads
from gen.frontend.annotated.lower.integers import plus
from gen.frontend.annotated.lower.paths import Path, listed
from gen.frontend.annotated.lower.values import (
    ZERO,
    Block,
    Bundle,
    Code,
    Forgotten,
    Needed,
    Piece,
    Pointer,
    Reference,
    Undefined,
    Value,
    parts,
)
from gen.frontend.annotated.text import Line
from gen.ir.expr import Binary, Expr, Num, Var, show

Pieces = list[tuple[int, Piece]]


def moved(pointer: Value, distance: int) -> Value:
    match pointer:
        case Pointer(base, layout, offset) if distance:
            return Pointer(base, layout, offset + distance)
        case Reference(block, offset):
            return Reference(block, offset + distance)
    return plus(number(pointer), distance) if distance else pointer


def resolved(path: Path, value: Value) -> Value:
    if isinstance(value, Reference) and (real := path.blocks[value.block].real):
        return moved(real, value.offset)
    return value


def require(value: Value) -> None:
    for part in parts(value):
        if isinstance(part, Forgotten):
            raise Needed(part.key)


def number(value: Value) -> Expr:
    if isinstance(value, Expr):
        return value
    if isinstance(value, Pointer) and value.mixed:
        return value.base
    require(value)
    if isinstance(value, Undefined):
        raise Refused("a use of a value that is not initialised")
    raise Refused(
        f"arithmetic on {'several fields at once' if isinstance(value, Bundle) else 'an address'}"
    )


def load(path: Path, pointer: Value, size: int) -> Value:
    return joined(read(path, pointer, size), size)


def joined(pieces: Pieces, size: int) -> Value:
    if len(pieces) == 1 and pieces[0][1].size == size:
        return pieces[0][1].value
    if sum(piece.size for _, piece in pieces if isinstance(piece.value, Num)) == size:
        return Num(int.from_bytes(b"".join(_bytes(piece) for _, piece in pieces), "little"))
    return Bundle(tuple(pieces)) if pieces else Undefined()


def store(path: Path, pointer: Value, size: int, value: Value) -> None:
    write(path, pointer, size, spread(value, size))


def spread(value: Value, size: int) -> Pieces:
    if isinstance(value, Bundle):
        return list(value.pieces)
    return [] if isinstance(value, Undefined) else [(0, Piece(size, value))]


def read(path: Path, pointer: Value, size: int) -> Pieces:
    """What is initialised among those bytes, by its distance from the first."""
    pointer = _target(path, pointer, size)
    if isinstance(pointer, Reference):
        found = _within(path.blocks[pointer.block].pieces.items(), pointer.offset, size)
        payloads.look(path, (piece.value for _, piece in found))
        return found
    found = []
    for address, leaf in covered(path, pointer, size):
        if leaf.payload:
            payloads.take(path, address, leaf)
        content = path.let(label(pointer, leaf) or "value", "[", address, "]", leaf=leaf)
        path.variables.sources[content.name] = Var(f"[{show(path.variables.origin(address))}]")
        payloads.forget(path, address)
        found.append((leaf.offset - pointer.offset, Piece(leaf.size, decode(content, leaf))))
    return sorted(found, key=lambda pair: pair[0])


def label(pointer: Pointer, leaf: Leaf) -> str:
    assert pointer.layout is not None
    return pointer.layout.labels("")[pointer.layout.cells[leaf.offset]].lstrip(".")


def write(path: Path, pointer: Value, size: int, pieces: Pieces) -> None:
    pointer = _target(path, pointer, size)
    if isinstance(pointer, Pointer):
        for address, leaf in covered(path, pointer, size):
            content = scalar(pieces, leaf.offset - pointer.offset, leaf.size)
            path.emit("[", address, "] := ", encode(path, content, leaf))
            payloads.fill(path, address)
        return
    block, start = path.blocks[pointer.block], pointer.offset
    if block.kind == "constant":
        raise path.fail("this may write to a constant")
    kept = overwritten(block, start, size, Undefined())
    path.change(pointer.block, pieces=kept | {start + at: piece for at, piece in pieces})
    for at, piece in pieces:
        _learn(path, block, start + at, piece.value)


def overwritten(block: Block, start: int, size: int, value: Value) -> dict[int, Piece]:
    end, old = start + size, block.pieces.items()
    kept = dict(_within(old, 0, start)) | {
        end + at: x for at, x in _within(old, end, block.size - end)
    }
    return kept | {start + at: piece for at, piece in spread(value, size)}


def scalar(pieces: Iterable[tuple[int, Piece]], offset: int, size: int) -> Value:
    if isinstance(value := joined(_within(pieces, offset, size), size), Bundle):
        require(value)
        raise Refused("a scalar that is written in parts")
    return value


def covered(path: Path, pointer: Pointer, size: int) -> Iterator[tuple[Expr, Leaf]]:
    """The cells that make up those bytes. After their access, the pointer is not null."""
    layout, start = pointer.layout, pointer.offset
    if layout is None:
        raise Refused("an access through a pointer whose type is not known here")
    if not 0 <= start <= layout.size - size:
        raise Refused(f"an access outside the {layout} that the pointer points to")
    leaves = [x for x in layout.leaves if x.offset < start + size and start < x.offset + x.size]
    if size and not leaves and not any(layout.parts(start)):
        raise Refused("an access of padding alone")
    for leaf in leaves:
        if leaf.offset < start or leaf.offset + leaf.size > start + size:
            raise Refused("an access of a part of a scalar")
        path.facts.assume(Binary(">", pointer.base, ZERO), True)
        yield plus(pointer.base, layout.cells[leaf.offset]), leaf


def decode(content: Expr, leaf: Leaf) -> Value:
    return Pointer(content, leaf.target, mixed=leaf.mixed) if leaf.pointer else content


def encode(path: Path, value: Value, leaf: Leaf) -> Expr:
    """The number for a cell."""
    if leaf.payload:
        payloads.spend(path, value)
    match value:
        case Undefined() if leaf.optional and not leaf.tag:
            return ZERO
        case Undefined():
            path.variables.trusted.add("unset")
            return arbitrary(path)
        case Pointer(base, target, 0, True) if not leaf.pointer or target is leaf.target:
            value = base
        case Pointer() | Reference() if leaf.pointer:
            return address(path, value, leaf.target)
        case Pointer() | Reference():
            raise Refused("an address that is kept as an integer")
        case Code():
            raise Refused("a function pointer or a trait object that escapes")
    content = number(value)
    if leaf.atomic and not isinstance(content, Num):
        return content  # that it is in range is a listed assumption
    return path.facts.normal(content, 8 * leaf.size, leaf.signed)


def address(path: Path, pointer: Value, target: Layout | None) -> Expr:
    """The first cell of the `target` that the pointer points to."""
    if isinstance(pointer, Expr):
        return path.facts.normal(pointer, 64, signed=True)
    if isinstance(pointer, Reference) and target and not target.size:
        return Num(1)  # there is nothing to reach through it
    real = escape(path, pointer, target)
    if target is None or real.layout is None:
        if real.offset or target:
            raise Refused(
                "a conversion between `void *` and another pointer, outside of inlined code"
            )
        return real.base
    cell = real.layout.locate(real.offset, target)
    if cell is None:
        raise Refused(f"a pointer into {real.layout} that is used as one to {target}")
    return plus(real.base, cell)


def escape(path: Path, pointer: Value, hint: Layout | None = None) -> Pointer:
    """Allocates the cells of its block, if that has none yet."""
    pointer = resolved(path, pointer)
    if isinstance(pointer, Pointer):
        return pointer
    if not isinstance(pointer, Reference):
        require(pointer)
        raise Refused(
            "an access through an integer"
            if isinstance(pointer, Expr)
            else "a pointer that is not initialised, dangles, or is to a variable of another file"
        )
    block = _alive(path, pointer.block)
    layout = block.layout or (hint if hint and hint.size == block.size else None)
    if layout is None:
        raise Refused("an allocation whose type is not known where its address escapes")
    if block.kind == "constant":
        path.variables.trusted.add("constants")
    path.change(pointer.block, escaping=True)  # to meet it again is to have found a cycle
    values = (scalar(block.pieces.items(), leaf.offset, leaf.size) for leaf in layout.leaves)
    contents = [encode(path, *pair) for pair in zip(values, layout.leaves, strict=True)]
    base: Var | Num = Num(1)
    if contents:
        name = block.name or (
            min(layout.names, default="block").lower() if layout.is_struct else "block"
        )
        base = path.let(name, "cons(", *listed(contents), ")", leaf=Leaf.address(layout, True))
        path.out[-1].span = block.span or path.span
        if block.named:
            path.variables.call(base, block.name)
            path.variables.addresses.add(base.name)
    path.change(pointer.block, escaping=False, pieces={}, real=Pointer(base, layout))
    return Pointer(base, layout, pointer.offset)


def release(path: Path, number: int) -> None:
    """A variable's life ends."""
    block = path.blocks[number]
    if block.real and not block.dead:
        _free_cells(path, block.real, block.kind == "stack")
    path.change(number, pieces={}, dead=True)


def revive(path: Path, number: int) -> None:
    """A variable's life starts. What pointed to it in an earlier life points nowhere."""
    for holder, block in list(path.blocks.items()) if path.blocks[number].dead else ():
        for at, (size, value) in block.pieces.items():
            if isinstance(value, Reference) and value.block == number:
                path.change(holder, pieces=overwritten(path.blocks[holder], at, size, Undefined()))
    release(path, number)
    path.change(number, dead=False, real=None)


def free(path: Path, pointer: Value, size: int | None) -> None:
    if isinstance(pointer, Reference):
        block = path.blocks[pointer.block]
        if block.kind != "heap" or pointer.offset or size not in (None, block.size):
            raise path.fail("this may free what is not a heap block of that size")
        if not block.real:
            _alive(path, pointer.block)
            return release(path, pointer.block)
    real = escape(path, pointer)
    if real.layout is None or real.offset or size not in (None, real.layout.size):
        raise Refused("to free a pointer that is not to a whole object of a known type")
    _free_cells(path, real)


def _free_cells(path: Path, real: Pointer, local: bool = False) -> None:
    assert real.layout is not None
    local &= any(leaf.atomic for leaf in real.layout.leaves)
    for cell in range(len(real.layout.leaves)):
        payloads.fill(path, plus(real.base, cell))
        path.out.append(Line(("free(", plus(real.base, cell), ")"), path.span, local=local))


def _target(path: Path, pointer: Value, size: int) -> Pointer | Reference:
    pointer = resolved(path, pointer)
    if isinstance(pointer, Reference):
        if not 0 <= pointer.offset <= _alive(path, pointer.block).size - size:
            raise path.fail("this access may be out of bounds")
        return pointer
    if isinstance(pointer, Num):
        raise path.fail("this may access a null or dangling pointer")
    return escape(path, pointer)


def _alive(path: Path, number: int) -> Block:
    block = path.blocks[number]
    if block.escaping:
        raise Refused("a block that points to itself before it is shared")
    if block.dead:
        raise path.fail("this may use a variable or a block whose life has ended")
    return block


def _learn(path: Path, block: Block, offset: int, value: Value) -> None:
    """A store into a variable tells the type of an allocation, and gives a value its name."""
    if block.layout is None:
        return
    if isinstance(value, Reference) and not value.offset and not path.blocks[value.block].layout:
        target = block.layout.target(offset)
        if target and target.size == path.blocks[value.block].size:
            path.change(value.block, layout=target)
    if block.named and block.size <= 8:
        term = value.base if isinstance(value, Pointer) and not value.offset else value
        if isinstance(term, Expr):
            path.variables.call(term, block.name)
    if block.named and isinstance(value, Reference) and not path.blocks[value.block].name:
        path.change(value.block, name=block.name)


def arbitrary(path: Path, leaf: Leaf | None = None) -> Expr:
    """The distance between two new blocks is any number."""
    blocks = [path.let("arbitrary", "cons(0)") for _ in "ab"]
    for block in blocks:
        path.emit("free(", block, ")")
    return path.let("unset", "(", blocks[0], " - ", blocks[1], ") / 2", leaf=leaf)


def _within(pieces: Iterable[tuple[int, Piece]], start: int, size: int) -> Pieces:
    found = []
    for at, piece in sorted(pieces, key=lambda pair: pair[0]):
        first, end = max(at, start), min(at + piece.size, start + size)
        if end - first == piece.size:
            found.append((at - start, piece))
        elif first < end and isinstance(piece.value, Num):
            part = int.from_bytes(_bytes(piece)[first - at : end - at], "little")
            found.append((first - start, Piece(end - first, Num(part))))
        elif first < end and isinstance(piece.value, Forgotten):
            found.append((first - start, Piece(end - first, piece.value)))
        elif first < end:
            raise Refused("an access of a part of a scalar")
    return found


def _bytes(piece: Piece) -> bytes:
    assert isinstance(piece.value, Num)
    return (piece.value.value % (1 << 8 * piece.size)).to_bytes(piece.size, "little")
