"""Visiting the parts of commands and assertions, in source order and without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar, assert_never

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import variables
from gen.ir.low_level import Invariant, Remainder
from gen.ir.program import Predicate, Protocol

T = TypeVar("T")


def subcommands(command: c.Command) -> Iterator[c.Command]:
    """The command and all inside it."""
    return _preorder(command, inner_commands)


def subassertions(assertion: a.Assertion) -> Iterator[a.Assertion]:
    """The assertion and all inside it; predicates are not unfolded."""
    return _preorder(assertion, _inner_assertions)


def inner_commands(command: c.Command) -> tuple[c.Command, ...]:
    return _parts(command)[1]


def annotation(command: c.Command) -> a.Assertion | None:
    return _parts(command)[0]


def conjuncts(assertion: a.Assertion) -> tuple[a.Assertion, ...]:
    return assertion.parts if isinstance(assertion, a.Star) else (assertion,)


def arguments(assertion: a.Assertion) -> tuple[a.Argument, ...]:
    match assertion:
        case a.Apply(family) | Invariant(_, family):
            return (family,)
        case a.Tokens(arguments=found) | a.Handle(arguments=found):
            return found
    return ()


def families(arguments: Iterable[a.Argument]) -> Iterator[a.Family]:
    """The assertions among the arguments, and among theirs."""
    for argument in arguments:
        if isinstance(argument, a.Family):
            yield argument
            yield from families(argument.arguments or ())


def bodies(definition: Predicate | Protocol) -> list[a.Assertion]:
    if isinstance(definition, Predicate):
        return [definition.body]
    return [*(clause.resource for clause in definition.clauses), *definition.kept]


def definitions_used(assertion: a.Assertion) -> Iterator[str]:
    """The predicates and protocols that it names."""
    for part in subassertions(assertion):
        if isinstance(part, a.Tokens | a.Handle):
            yield part.protocol
        yield from (f.name for f in families(arguments(part)) if f.arguments is not None)


def argument_names(arguments: Iterable[a.Argument]) -> Iterator[str]:
    """The variables in the arguments, of every sort."""
    for argument in arguments:
        match argument:
            case a.Share(_, names):
                yield from names
            case a.Family(name, inner):
                yield from (name,) if inner is None else argument_names(inner)
            case _:
                yield from variables(argument)


def free_names(assertion: a.Assertion) -> set[str]:
    """The variables of every sort, but for those in low-level assertions."""
    own: list[a.Argument | None] = [*arguments(assertion)]
    match assertion:
        case a.Pure(condition) | a.Choice(condition):
            own.append(condition)
        case a.PointsTo(first, second) | a.Range(_, first, second):
            own += first, second
        case a.Scaled(share):
            own.append(share)
        case a.Tokens(count=count):
            own.append(count)
        case a.Sole(_, address, counts):
            own += address, *counts.values()
    inner = set[str]().union(*map(free_names, _inner_assertions(assertion)))
    if isinstance(assertion, a.Exists | a.Range):
        inner.discard(assertion.index if isinstance(assertion, a.Range) else assertion.param.name)
    return inner.union(argument_names(filter(None, own)))


def _preorder(root: T, inner: Callable[[T], tuple[T, ...]]) -> Iterator[T]:
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += reversed(inner(node))


def _parts(command: c.Command) -> tuple[a.Assertion | None, tuple[c.Command, ...]]:
    match command:
        case c.Let(_, first, body):
            return None, (first, body)
        case c.If(condition, then, otherwise):
            return None, (condition, then, otherwise)
        case c.While(condition, body, invariant):
            return invariant, (condition, body)
        case c.For(body=body, invariant=found) | c.Fork(body, found):
            return found, (body,)
        case c.Have(assertion):
            return assertion, ()
        case c.Ret() | c.Cons() | c.Load() | c.Store() | c.Free() | c.Assert() | c.Call():
            return None, ()
        case c.BeginAtomic() | c.EndAtomic() | c.AtomicOp():
            return None, ()
    assert_never(command)


def _inner_assertions(assertion: a.Assertion) -> tuple[a.Assertion, ...]:
    match assertion:
        case a.Star(parts):
            return parts
        case a.Exists(_, body) | a.Scaled(_, body) | a.Range(body=body) | Remainder(_, _, body):
            return (body,)
        case a.Choice(_, left, right) | a.Or(left, right):
            return left, right
    return ()
