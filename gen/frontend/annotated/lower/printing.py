"""Printing reads the numbers that it shows, and orders nothing."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gen.frontend.annotated.layouts import WORD, Refused
from gen.frontend.annotated.lower import memory
from gen.frontend.annotated.lower.context import Context
from gen.frontend.annotated.lower.paths import Path
from gen.frontend.annotated.lower.values import Code, Pointer, Reference, Value
from gen.frontend.llvm.linking import Link

FUNCTIONS = re.compile(r"std::io::stdio::_e?print|f?printf|f?puts|f?putc|putchar|fflush|perror")

_SHOWS_SCALAR = re.compile(r"core::fmt::num::.*|.*\b(bool|char)\b.*::fmt")
_OTHER = "printing what is not a number or a constant text"


def print_all(context: Context, path: Path, arguments: Sequence[Value]) -> None:
    """Rust's arguments lead to an array of pairs: an address, and the function that shows it."""
    for value in arguments:
        memory.require(value)
        match memory.resolved(path, value):
            case Pointer():
                raise Refused(_OTHER)
            case Reference(block) if path.blocks[block].kind != "constant":
                if context.dialect.strict:  # C's format could have it read or write any of it
                    raise Refused(_OTHER)
                memory.read(path, value, 0)  # it must be alive
                pieces = {at: piece.value for at, piece in path.blocks[block].pieces.items()}
                shown = [(at, x.function) for at, x in pieces.items() if isinstance(x, Code)]
                for at, function in sorted(shown, key=lambda pair: pair[0]):
                    _show(context, path, pieces[at ^ WORD], function)
                if not shown:
                    print_all(context, path, list(pieces.values()))


def _show(context: Context, path: Path, pointer: Value, function: Link) -> None:
    if function.external:
        plain = bool(_SHOWS_SCALAR.fullmatch(context.dialect.display(function.symbol)))
    else:
        _, node, *_ = context.subprogram(function).child("type").child("types").entries()
        while (node := node.child("baseType")).text("name").startswith("&"):
            pointer = memory.load(path, pointer, WORD)
            if node.text("name") == "&str":
                return print_all(context, path, [pointer])
        place = context.place(function)
        plain = node.kind == "DIBasicType" and place is not None and place.library
    memory.require(pointer := memory.resolved(path, pointer))
    leaf = (
        pointer.layout.leaf(pointer.offset)
        if isinstance(pointer, Pointer) and pointer.layout
        else None
    )
    if not plain or (isinstance(pointer, Pointer) and leaf is None):
        raise Refused(_OTHER)
    memory.read(path, pointer, leaf.size if leaf else 0)
