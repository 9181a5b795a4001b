"""The declarations of an annotated program."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.base.source import Source, Span
from gen.ir.assertions import Assertion, Param
from gen.ir.commands import Command
from gen.ir.expr import Expr

RESULT = "result"
MAIN = "main"


@dataclass(frozen=True)
class Predicate:
    """`pred name(params) = body`. Predicates are not recursive."""

    name: str
    params: tuple[Param, ...]
    body: Assertion
    span: Span
    shareable: bool  # may stand under `[q]`
    thread_bound: bool  # holds a local token, so it belongs to one thread


@dataclass(frozen=True)
class Clause:
    """`token shares resource while condition`; the first or the last part may be left out.

    While `condition` holds of the token counts, the protocol keeps `resource`, less a
    fraction for each `token` in circulation.
    """

    token: str | None
    resource: Assertion
    condition: Expr  # mentions token names only
    span: Span


@dataclass(frozen=True)
class Protocol:
    """`protocol name(params): atomic at address { clauses }`. A token has at most one clause."""

    name: str
    params: tuple[Param, ...]
    atomic: str
    address: Expr
    clauses: tuple[Clause, ...]
    span: Span


@dataclass(frozen=True)
class Function:
    """`fn name(params) given ghosts requires A reads B ensures C { body }`.

    `reads B` is already expanded: `[q] B` is in both `requires` and `ensures`, for a fresh
    `q` in `given`. `ensures` may mention `result`.
    """

    name: str
    params: tuple[str, ...]
    given: tuple[Param, ...]
    requires: Assertion
    ensures: Assertion
    body: Command
    span: Span
    comment: str = ""


@dataclass(frozen=True)
class Program:
    """A file's own declarations, in source order, but each predicate after those it uses."""

    source: Source
    predicates: Mapping[str, Predicate]
    protocols: Mapping[str, Protocol]
    functions: Mapping[str, Function]
    definitions: tuple[Predicate | Protocol, ...] = ()  # each after all those that it uses
