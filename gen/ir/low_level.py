"""The assertions with which Section 3.2 of the paper builds its invariant.

Their variables, of the sorts GHOST, BAG and TIED, are held by name. None of them is shareable.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.ir.assertions import Assertion, Family, LowLevel, Share
from gen.ir.expr import Expr


@dataclass(frozen=True)
class AtomicPointsTo(LowLevel):
    """`atomic(a, w)`."""

    address: Expr
    atomic: str
    resource: str


@dataclass(frozen=True)
class Invariant(LowLevel):
    """`cinv(tau, P)`: a cancellable invariant."""

    tag: str
    content: Family


@dataclass(frozen=True)
class Cancellation(LowLevel):
    """`[q] cinv_own(tau)`: a share of the right to cancel."""

    tag: str
    share: Share


@dataclass(frozen=True)
class Authority(LowLevel):
    """`auth(g, w)`, or `auth(g, F)` when `atomic` is None."""

    cell: str
    content: str
    atomic: str | None


@dataclass(frozen=True)
class TiedFragment(LowLevel):
    """`frag(g, counter(ref: 1))`. Local tokens are those of the current thread."""

    cell: str
    atomic: str
    counts: Mapping[str, Expr]
    thread_bound: bool


@dataclass(frozen=True)
class BagFragment(LowLevel):
    """`frag(g, q)`: one element of the bag."""

    cell: str
    element: Share


@dataclass(frozen=True)
class Remainder(LowLevel):
    """`[1 - sum(F)] A`: `body` with the fraction `name` for 1 - ΣF, or nothing if that is 0."""

    bag: str
    name: str
    body: Assertion


@dataclass(frozen=True)
class Measure:
    """`count(w, token)`, or `size(F)` when `token` is None."""

    subject: str
    token: str | None


@dataclass(frozen=True)
class Measured(LowLevel):
    """A condition in which each measure stands as a variable, named by its source text."""

    condition: Expr
    measures: Mapping[str, Measure]
