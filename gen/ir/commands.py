"""The core commands of a program, as `Tied.lang.syntax` has them.

A front end has named every intermediate result, so that expressions here are pure. The
annotations on commands (`Fork.takes`, invariants, `Call.instances`, `Have`) have no
effect on execution.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from gen.ir.assertions import Argument, Assertion, Node
from gen.ir.expr import Expr, Num, Unary
from gen.ir.operations import Op

NOWHERE = Unary("-", Num(0))
"""The address of a fence that names none, until it is inferred. No text is read as this."""


@dataclass(frozen=True)
class Ret(Node):
    value: Expr


class Purpose(Enum):
    """What a block is for. Any but the first is one cell that only its `let` names, and only
    as the whole address of a `Load`, a `Store` or a `Free` in the same thread."""

    DATA = auto()
    VARIABLE = auto()  # a `let mut`
    OUTCOME = auto()  # what a jump carries; its first content is never used
    COIN = auto()  # its address is arbitrary, and a weak CAS fails spuriously if that is even


@dataclass(frozen=True)
class Cons(Node):
    values: tuple[Expr, ...]  # at least one
    purpose: Purpose = Purpose.DATA


@dataclass(frozen=True)
class Load(Node):
    address: Expr


@dataclass(frozen=True)
class Store(Node):
    address: Expr
    value: Expr


@dataclass(frozen=True)
class Free(Node):
    address: Expr


@dataclass(frozen=True)
class BeginAtomic(Node):
    address: Expr
    atomic: str


@dataclass(frozen=True)
class EndAtomic(Node):
    """It ends all cells of the atomic at `address`. The prover finds how many there are."""

    address: Expr
    cells: int = 1


@dataclass(frozen=True)
class Role:
    """Which operation of a format-2 atomic an access performs."""

    atomic: str
    operation: str
    cell: int  # so the atomic's first cell lies that far below the access
    arguments: Mapping[str, Expr]  # of ghost parameters; the prover finds those left out


@dataclass(frozen=True)
class AtomicOp(Node):
    """`address` is that of the cell that it accesses. The prover finds a `role` left out."""

    address: Expr
    op: Op
    role: Role | None = None


@dataclass(frozen=True)
class Assert(Node):
    condition: Expr
    fault: str = field(default="", compare=False)  # what its failure means, if it was not written


@dataclass(frozen=True)
class Let(Node):
    """`name` is None in `first; body`."""

    name: str | None
    first: Command
    body: Command


@dataclass(frozen=True)
class If(Node):
    condition: Command
    then: Command
    otherwise: Command


@dataclass(frozen=True)
class While(Node):
    """`while condition invariant A do body`; its result is 0."""

    condition: Command
    body: Command
    invariant: Assertion | None
    aborts: bool = False  # it is `abort()`, which never ends and is no hang


@dataclass(frozen=True)
class For(Node):
    """`for name in low..high invariant A do body`, with `high` excluded; its result is 0."""

    name: str
    low: Expr
    high: Expr
    body: Command
    invariant: Assertion | None


@dataclass(frozen=True)
class Fork(Node):
    """`fork(requires A; body)`."""

    body: Command
    takes: Assertion | None


@dataclass(frozen=True)
class Call(Node):
    """`f(x, y) with (v = 1, P = cell(a))`: `instances` fixes some of the callee's `given`."""

    function: str
    arguments: tuple[Expr, ...]
    instances: Mapping[str, Argument]


@dataclass(frozen=True)
class Have(Node):
    """`have A`: the proof must hold A here. It runs as `Ret(0)`.

    With `creates`, A is a new ghost variable, which the `let` around this command names.
    """

    assertion: Assertion
    creates: bool = False
    subject: str = field(default="`have`", compare=False)  # what needs it, for messages


Command = (
    Ret
    | Cons
    | Load
    | Store
    | Free
    | BeginAtomic
    | EndAtomic
    | AtomicOp
    | Assert
    | Let
    | If
    | While
    | For
    | Fork
    | Call
    | Have
)
