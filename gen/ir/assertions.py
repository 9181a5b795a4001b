"""Assertions, with every name resolved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction

from gen.base.source import Span
from gen.ir.expr import Expr, Var


class Sort(Enum):
    INT = "int"
    FRAC = "frac"
    PROP = "prop"  # any assertion that is not tied to a thread
    SHARED = "shared"  # an assertion that can be split into fractions
    GHOST = "ghost"  # this and the next two occur in low-level assertions only
    BAG = "bag"  # of fractions
    TIED = "tied"  # a total tied resource; written as the name of its atomic


@dataclass(frozen=True)
class Param:
    name: str
    sort: Sort = Sort.INT
    atomic: str | None = None  # for the sort TIED


@dataclass(frozen=True)
class Share:
    """The fraction `factor * names[0] * names[1] * ...`, with `factor` positive."""

    factor: Fraction = Fraction(1)
    names: tuple[str, ...] = ()

    def __mul__(self, other: Share) -> Share:
        return Share(self.factor * other.factor, tuple(sorted(self.names + other.names)))


WHOLE = Share()


@dataclass(frozen=True)
class Family:
    """An assertion as an argument: a predicate with its arguments, or a parameter (None)."""

    name: str
    arguments: tuple[Argument, ...] | None


Argument = Expr | Share | Family
"""In the order of the sorts: INT, FRAC, and PROP or SHARED. Any other takes a `Var`."""


def as_argument(param: Param) -> Argument:
    match param.sort:
        case Sort.FRAC:
            return Share(names=(param.name,))
        case Sort.PROP | Sort.SHARED:
            return Family(param.name, None)
    return Var(param.name)


@dataclass(frozen=True)
class Node:
    span: Span = field(kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Pure(Node):
    condition: Expr


@dataclass(frozen=True)
class PointsTo(Node):
    """`a |-> v`; the value is None in `a |-> _`."""

    address: Expr
    value: Expr | None


@dataclass(frozen=True)
class Ghost(PointsTo):
    """`g ~> v`: the ghost variable whose name is `address`. It is shared as a cell is."""


@dataclass(frozen=True)
class Star(Node):
    parts: tuple[Assertion, ...]


@dataclass(frozen=True)
class Exists(Node):
    """`exists x. A`."""

    param: Param
    body: Assertion


@dataclass(frozen=True)
class Choice(Node):
    """`if condition then A else B`."""

    condition: Expr
    then: Assertion
    otherwise: Assertion


@dataclass(frozen=True)
class Or(Node):
    """`A or B`, where one side at least is not pure."""

    left: Assertion
    right: Assertion


@dataclass(frozen=True)
class Scaled(Node):
    """`[q] A`, for a shareable A; the share is None in `[_] A`, some unknown fraction."""

    share: Share | None
    body: Assertion


@dataclass(frozen=True)
class Apply(Node):
    """A predicate applied to arguments, or a parameter of sort PROP or SHARED."""

    family: Family


@dataclass(frozen=True)
class Range(Node):
    """`for index in low..high do body`, with `high` excluded."""

    index: str
    low: Expr
    high: Expr
    body: PointsTo | Apply


@dataclass(frozen=True)
class Tokens(Node):
    """`ref(a, v)` or `n of ref(a, v)`: tokens of a protocol instance, with what they share."""

    protocol: str
    token: str
    arguments: tuple[Argument, ...]  # all of the protocol's
    count: Expr


@dataclass(frozen=True)
class Handle(Node):
    """`lock(l, P)`: access to an instance of a protocol in which an operation needs no token."""

    protocol: str
    arguments: tuple[Argument, ...]


@dataclass(frozen=True)
class Sole(Node):
    """`counter(a, ref: 1)`: an atomic location that nobody else can use, with all its tokens."""

    atomic: str
    address: Expr
    counts: Mapping[str, Expr | None]  # every token of the atomic; None for `_`, any count
    untouched: bool = False  # no operation has run, so its bags too are as at the start


@dataclass(frozen=True)
class Member(Node):
    """The member `value` of a bag, under a ghost name; with no bag, that name before its use.

    It is all the body of a predicate, which the prover passes around unopened.
    """

    name: Expr
    bag: str | None
    value: Expr | None


@dataclass(frozen=True)
class LowLevel(Node):
    """One of the forms of `gen.ir.low_level`, which only hand-written proofs handle."""


Assertion = (
    LowLevel
    | Pure
    | PointsTo
    | Star
    | Exists
    | Choice
    | Or
    | Scaled
    | Apply
    | Range
    | Tokens
    | Handle
    | Sole
    | Member
)
