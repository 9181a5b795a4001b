"""Operands, instructions, functions and global variables.

Names are without their sigils and quotes. Metadata is referred to by its number.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from gen.frontend.llvm.syntax.types import POINTER, VOID, Type


class Local(NamedTuple):
    type: Type
    name: str


class Symbol(NamedTuple):
    """The address of a function or a global variable."""

    name: str
    type: Type = POINTER


class Number(NamedTuple):
    """An unsigned integer, the bits of a float, or the null pointer."""

    type: Type
    value: int


class Blank(NamedTuple):
    """`zeroinitializer` if it is defined, and otherwise `undef` or `poison`."""

    type: Type
    defined: bool


class Text(NamedTuple):
    type: Type
    data: bytes


class Aggregate(NamedTuple):
    type: Type
    members: tuple[Operand, ...]


class Assembly(NamedTuple):
    text: str
    type: Type = POINTER


class Operation(NamedTuple):
    """What an instruction does, or a constant expression.

    The operands are in LLVM's order, but a call's callee comes first. An `invoke` is a `call`
    with a label. A `switch` has its default label first, and a `phi` a label for each operand.
    """

    opcode: str
    type: Type = VOID  # of the result
    operands: tuple[Operand, ...] = ()
    labels: tuple[str, ...] = ()
    words: tuple[str, ...] = ()  # a predicate, an RMW's operator, `weak`, `singlethread`
    orderings: tuple[str, ...] = ()  # none unless it is atomic
    element: Type = VOID  # what `alloca` reserves, or `getelementptr` steps through
    path: tuple[int, ...] = ()  # of `extractvalue` and `insertvalue`
    defined: frozenset[int] = frozenset()  # the operands of a call that are `noundef`


Operand = Local | Symbol | Number | Blank | Text | Aggregate | Assembly | Operation


class Instruction(NamedTuple):
    result: str | None
    operation: Operation
    location: int | None


class Parameter(NamedTuple):
    type: Type
    name: str
    copied: Type | None = None  # `byval`: the callee has a copy of its own of what it points to


class Binding(NamedTuple):
    """A variable of the source has this value, or else lies at this address."""

    local: str
    variable: int
    in_memory: bool
    expression: str


class Function(NamedTuple):
    name: str
    returns: Type
    parameters: tuple[Parameter, ...]
    blocks: Mapping[str, tuple[Instruction, ...]]  # the entry first; none in a declaration
    subprogram: int | None = None
    bindings: tuple[Binding, ...] = ()


class Variable(NamedTuple):
    name: str
    type: Type
    initial: Operand | None  # None in a declaration
    constant: bool = False
    thread_local: bool = False
    debug: int | None = None


class Alias(NamedTuple):
    name: str
    target: Operand


Global = Function | Variable | Alias
