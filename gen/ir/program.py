"""The declarations of an annotated program."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from gen.base.source import Source, Span
from gen.ir.assertions import Assertion, Param
from gen.ir.commands import Command
from gen.ir.expr import Expr
from gen.ir.legend import Legend

RESULT = "result"
MAIN = "main"
MEMBER = "member'"


@dataclass(frozen=True)
class Predicate:
    """`pred name(params) = body`. The checks set the last three."""

    name: str
    params: tuple[Param, ...]
    body: Assertion
    span: Span
    shareable: bool = True  # may stand under `[q]`
    thread_bound: bool = False  # holds a local token, so it belongs to one thread
    recursive: bool = False  # the least predicate that meets its definition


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


def count_of(bag: str) -> str:
    """The variable for how often `MEMBER` is in the bag."""
    return f"{bag}'count"


@dataclass(frozen=True)
class EachMember:
    """`for n do resource`: the protocol keeps it for each integer that is in one of the `bags`."""

    resource: Assertion  # mentions `MEMBER`, and `count_of` each bag
    bags: tuple[str, ...]


@dataclass(frozen=True)
class Protocol:
    """`protocol name(params): atomic at address { clauses }`. A token has at most one clause."""

    name: str
    params: tuple[Param, ...]
    atomic: str
    address: Expr
    clauses: tuple[Clause, ...]
    span: Span
    state: Assertion | None = None  # the clauses whose resources mention counts, as one
    counted: tuple[str, ...] = ()  # the tokens whose counts those mention
    named: str | None = None  # the parameter that is the ghost name of the members of its bags
    each: EachMember | None = None

    @property
    def has_state(self) -> bool:
        """Then only `end_atomic` takes the location out of the protocol."""
        return bool(self.kept or self.named)

    @property
    def counted_bags(self) -> tuple[str, ...]:
        return self.each.bags if self.each else ()

    @property
    def kept(self) -> list[Assertion]:
        """The resources that depend on counts."""
        return [*filter(None, [self.state]), *([self.each.resource] if self.each else [])]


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
    ghosts: tuple[str, ...] = ()  # its last `params`, which only ghost arguments use

    @property
    def variables(self) -> tuple[Param, ...]:
        """Those of its contract, but for the result."""
        return (*map(Param, self.params), *self.given)


@dataclass(frozen=True)
class Program:
    """The declarations of one project, without those that it imports."""

    source: Source
    functions: Mapping[str, Function]
    definitions: tuple[Predicate | Protocol, ...] = ()  # once checked, each after those it uses
    included: tuple[Source, ...] = ()  # the other files that its spans lie in
    assumptions: tuple[str, ...] = ()  # what its front end takes on trust
    legend: Legend = Legend()

    @cached_property
    def predicates(self) -> Mapping[str, Predicate]:
        return {d.name: d for d in self.definitions if isinstance(d, Predicate)}

    @cached_property
    def protocols(self) -> Mapping[str, Protocol]:
        return {d.name: d for d in self.definitions if isinstance(d, Protocol)}
