"""The resources that a path owns, each of which is one hypothesis of the Iris proof."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Expr
from gen.prove import logic

Atom = a.PointsTo | a.Apply | a.Range | a.Tokens | a.Handle | a.Sole

CONTENT = "content"
"""The name of the value behind a `|-> _`."""


@dataclass(frozen=True)
class Chunk:
    """The hypothesis `name`. Its integers and fractions are provably these."""

    name: str
    atom: Atom
    share: a.Share = a.WHOLE

    @property
    def assertion(self) -> a.Assertion:
        if self.share == a.WHOLE:
            return self.atom
        return a.Scaled(self.share, self.atom, span=self.atom.span)


@dataclass(frozen=True)
class Loan:
    """The hypothesis `name` gives `tokens` back for the share that was borrowed from them."""

    name: str
    borrowed: a.Assertion
    tokens: a.Tokens
    share: a.Share = a.WHOLE  # of the token


def kind(atom: Atom) -> tuple[str, ...]:
    """Its last word is a good name for a hypothesis."""
    match atom:
        case a.Tokens(protocol, token):
            return ("tokens", protocol, token)
        case a.Handle(name) | a.Sole(name):
            return (type(atom).__name__, name)
        case a.Apply(a.Family(name, arguments)):
            return ("parameter" if arguments is None else "predicate", name)
        case a.Range(body=body):
            return (*kind(body), "range")
        case a.Ghost():
            return ("ghost",)
    return ("cell",)


def terms(atom: Atom) -> tuple[a.Argument | None, ...]:
    match atom:
        case a.PointsTo(address, value):
            return address, value
        case a.Tokens(_, _, arguments, count):
            return *arguments, count
        case a.Range(_, low, high, body):
            return low, high, *terms(body)
        case a.Sole(_, address, counts):
            return address, *counts.values()
    return walk.arguments(atom)


def content(chunk: Chunk) -> Expr:
    """The value in a cell, or the number of tokens."""
    value = terms(chunk.atom)[-1]
    assert isinstance(value, Expr)
    return value


def holding(chunk: Chunk, value: Expr | None) -> Chunk:
    if isinstance(chunk.atom, a.PointsTo):
        return replace(chunk, atom=replace(chunk.atom, value=value))
    return chunk


def names_in(term: a.Argument | Atom) -> set[str]:
    parts = terms(term) if isinstance(term, Atom) else (term,)
    found = set(walk.argument_names(filter(None, parts)))
    return found - {term.index} if isinstance(term, a.Range) else found


def equations(left: a.Argument | Atom | None, right: a.Argument | Atom | None) -> Iterator[Expr]:
    """Between the integers at the same places of two terms."""
    if isinstance(left, Expr) and isinstance(right, Expr):
        yield logic.equals(left, right)
    elif isinstance(left, a.Family) and isinstance(right, a.Family):
        for pair in zip(left.arguments or (), right.arguments or (), strict=False):
            yield from equations(*pair)
    elif isinstance(left, Atom) and isinstance(right, Atom):
        for places in zip(terms(left), terms(right), strict=False):
            yield from equations(*places)
