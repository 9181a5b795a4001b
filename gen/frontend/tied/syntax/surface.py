"""A `.tied` file as it was written, before any name is resolved."""

from __future__ import annotations

from dataclasses import dataclass

from gen.base.source import Span


@dataclass(frozen=True)
class Term:
    """A command, an expression or an assertion; where it stands decides which."""

    span: Span


@dataclass(frozen=True)
class Name(Term):
    text: str


@dataclass(frozen=True)
class Number(Term):
    value: int


@dataclass(frozen=True)
class Truth(Term):
    value: bool


@dataclass(frozen=True)
class Invalid(Term):
    """Stands for text whose error has been reported."""


@dataclass(frozen=True)
class Operator(Term):
    """A link of a chain, in its ASCII spelling."""

    text: str
    prefix: bool


@dataclass(frozen=True)
class Portion(Term):
    """The link `[q]`."""

    share: Term


@dataclass(frozen=True)
class Chain(Term):
    """Operands and operators, in source order."""

    links: tuple[Term, ...]


@dataclass(frozen=True)
class Prefix(Term):
    op: str
    operand: Term


@dataclass(frozen=True)
class Infix(Term):
    op: Operator
    left: Term
    right: Term


@dataclass(frozen=True)
class Group(Term):
    """Parentheses in an annotation: `(A)`, or the cells `(x, y)`."""

    items: tuple[Term, ...]


@dataclass(frozen=True)
class Labelled(Term):
    """`ref: 1` among arguments, or `q = 1/2` after `with`."""

    label: Name
    value: Term


@dataclass(frozen=True)
class Application(Term):
    """`name(arguments)` or `qualifier.name(arguments)` in an annotation."""

    name: Name
    arguments: tuple[Term, ...]
    qualifier: Name | None = None


@dataclass(frozen=True)
class Parameter:
    name: Name
    sort: Name | None


@dataclass(frozen=True)
class Exists(Term):
    binders: tuple[Parameter, ...]
    body: Term


@dataclass(frozen=True)
class Each(Term):
    """`for name in low..high do body` in an annotation."""

    name: Name
    low: Term
    high: Term
    body: Term


@dataclass(frozen=True)
class Branch(Term):
    condition: Term
    then: Term
    otherwise: Term | None


@dataclass(frozen=True)
class Binding(Term):
    """`let name = value`, in scope for the rest of its block."""

    name: Name
    value: Term
    mutable: bool = False
    success: Name | None = None  # the `ok` of `let (ok, name) = CAS...`
    ghost: bool = False


@dataclass(frozen=True)
class Field(Term):
    """The address `base.name`, or the offset `Struct.name`."""

    base: Term
    name: Name


@dataclass(frozen=True)
class Block(Term):
    statements: tuple[Term, ...]


@dataclass(frozen=True)
class Load(Term):
    address: Term


@dataclass(frozen=True)
class Store(Term):
    target: Term
    value: Term
    op: Operator | None = None  # the `+` of `+=`


@dataclass(frozen=True)
class Role(Term):
    """`operation` or `atomic.operation`, after `as` or `ghost`."""

    operation: Name
    atomic: Name | None


GHOST_STEP = "ghost step"
"""The name of the call that `ghost f(a)` is. No function can have it."""


@dataclass(frozen=True)
class Call(Term):
    """Of a function, an atomic operation or a command such as `cons`."""

    name: Name
    arguments: tuple[Term, ...]
    instances: tuple[Labelled, ...]
    role: Role | None = None


@dataclass(frozen=True)
class While(Term):
    condition: Term
    invariants: tuple[Term, ...]
    body: Term


@dataclass(frozen=True)
class For(Term):
    name: Name
    low: Term
    high: Term
    invariants: tuple[Term, ...]
    body: Term


@dataclass(frozen=True)
class Loop(Term):
    invariants: tuple[Term, ...]
    body: Term


@dataclass(frozen=True)
class Named(Term):
    """`'label: body`, where the body is a loop or a block."""

    label: Name
    body: Term


@dataclass(frozen=True)
class Jump(Term):
    keyword: str  # "return", "break" or "continue"
    label: Name | None
    value: Term | None


@dataclass(frozen=True)
class Fork(Term):
    takes: Term | None
    body: Term
    gives: Term | None = None  # to whoever joins the thread


@dataclass(frozen=True)
class Assert(Term):
    condition: Term
    fault: str = ""  # what its failure means in the Rust or C that it comes from


@dataclass(frozen=True)
class Have(Term):
    assertion: Term
    subject: str = "`have`"  # what needs it


@dataclass(frozen=True)
class Declaration:
    span: Span
    name: Name


@dataclass(frozen=True)
class Unreadable(Declaration):
    """A declaration with a syntax error. Its name is kept, so that its uses raise no more."""


@dataclass(frozen=True)
class Import(Declaration):
    """Its name is a path, with the quotes."""


@dataclass(frozen=True)
class Constant(Declaration):
    value: Term


@dataclass(frozen=True)
class Structure(Declaration):
    members: tuple[tuple[Name, Term | None], ...]  # each with its number of cells, if not 1


@dataclass(frozen=True)
class Predicate(Declaration):
    params: tuple[Parameter, ...]
    body: Term


@dataclass(frozen=True)
class Clause:
    span: Span
    token: Name | None
    resource: Term
    condition: Term | None


@dataclass(frozen=True)
class MemberClause:
    span: Span
    member: Name
    resource: Term


@dataclass(frozen=True)
class Protocol(Declaration):
    params: tuple[Parameter, ...]
    atomic: Name
    address: Term
    clauses: tuple[Clause, ...]
    named: Name | None = None  # after `as`
    member_clauses: tuple[MemberClause, ...] = ()


@dataclass(frozen=True)
class Function(Declaration):
    params: tuple[Parameter, ...]
    given: tuple[Parameter, ...]
    requires: tuple[Term, ...]
    reads: tuple[Term, ...]
    ensures: tuple[Term, ...]
    body: Term
    ghosts: tuple[Parameter, ...] = ()
    comment: str = ""
