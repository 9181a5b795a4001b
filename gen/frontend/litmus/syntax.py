"""The syntax tree of a litmus test."""

from __future__ import annotations

from dataclasses import dataclass

from gen.base.source import Span


@dataclass(frozen=True)
class Node:
    span: Span


@dataclass(frozen=True)
class Number(Node):
    value: int


@dataclass(frozen=True)
class Name(Node):
    text: str


@dataclass(frozen=True)
class Dereference(Node):
    pointer: Expression


@dataclass(frozen=True)
class AddressOf(Node):
    operand: Expression


@dataclass(frozen=True)
class Operator(Node):
    op: str  # as `values.apply` spells it
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Conditional(Node):
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True)
class Assignment(Node):
    place: Expression
    value: Expression
    op: str | None = None  # of `+=` and its kin
    postfix: bool = False  # its result is the old value


@dataclass(frozen=True)
class Application(Node):
    function: str
    arguments: tuple[Expression, ...]


Expression = (
    Number | Name | Dereference | AddressOf | Operator | Conditional | Assignment | Application
)


@dataclass(frozen=True)
class Block(Node):
    statements: tuple[Statement, ...] = ()


@dataclass(frozen=True)
class If(Node):
    condition: Expression
    then: Statement
    otherwise: Statement


@dataclass(frozen=True)
class Loop(Node):
    condition: Expression
    body: Statement
    step: Statement
    tests_first: bool = True


@dataclass(frozen=True)
class Leave(Node):
    keyword: str  # break, continue or return


Statement = Expression | Block | If | Loop | Leave


@dataclass(frozen=True)
class Thread(Node):
    number: int
    parameters: tuple[str, ...]
    variables: frozenset[str]  # all that it declares or assigns
    body: Block


@dataclass(frozen=True)
class Place(Node):
    """`x`, `x[1]` or `0:r`. As a value, a cell stands for its address."""

    name: str
    thread: int | None = None
    index: int | None = None


Constant = int | Place


@dataclass(frozen=True)
class Initialiser:
    place: Place
    values: tuple[Constant, ...]  # more than one for an array


@dataclass(frozen=True)
class Equals:
    place: Place
    values: tuple[Constant, ...]


@dataclass(frozen=True)
class Not:
    operand: Proposition


@dataclass(frozen=True)
class Connective:
    op: str  # "and" or "or"
    operands: tuple[Proposition, ...]


Proposition = bool | Equals | Not | Connective


@dataclass(frozen=True)
class Final:
    locations: tuple[Place, ...] = ()
    filter: Proposition | None = None
    quantifier: str = "exists"
    proposition: Proposition | None = None
    text: str = ""
