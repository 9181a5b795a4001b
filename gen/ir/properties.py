"""Which assertions can be split into fractions, and which belong to one thread."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Protocol as Interface

from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Num, Var, variables
from gen.ir.low_level import TiedFragment
from gen.ir.program import Predicate, Protocol
from gen.ir.spec import Atomic


class Declarations(Interface):
    """A `Project` is one."""

    @property
    def atomics(self) -> Mapping[str, Atomic]: ...
    @property
    def predicates(self) -> Mapping[str, Predicate]: ...
    @property
    def protocols(self) -> Mapping[str, Protocol]: ...


def is_thread_bound(assertion: a.Assertion, known: Declarations) -> bool:
    return thread_bound_part(assertion, known) is not None


def is_low_level(assertion: a.Assertion, known: Declarations) -> bool:
    """Whether it, or a definition that it rests on, uses what only a hand-written proof can."""
    pending, seen = [assertion], set[str]()
    while pending:
        current = pending.pop()
        if any(isinstance(part, a.LowLevel) for part in walk.subassertions(current)):
            return True
        for name in set(walk.definitions_used(current)) - seen:
            seen.add(name)
            pending += walk.bodies(known.predicates.get(name) or known.protocols[name])
    return False


def unshareable_part(
    assertion: a.Assertion, params: Iterable[a.Param], known: Declarations
) -> a.Assertion | None:
    """`params` are those of the declaration in which the assertion stands."""
    shared = {p.name for p in params if p.sort is a.Sort.SHARED}
    return next((p for p in walk.subassertions(assertion) if not _splits(p, shared, known)), None)


def thread_bound_part(assertion: a.Assertion, known: Declarations) -> a.Assertion | None:
    return next((p for p in walk.subassertions(assertion) if _holds_local(p, known)), None)


def _splits(part: a.Assertion, shared: set[str], known: Declarations) -> bool:
    """Provided that the assertions inside it do."""
    match part:
        case a.Pure() | a.PointsTo() | a.Handle() | a.Star() | a.Choice() | a.Range():
            return True
        case a.Tokens(protocol, token, _, count):
            atomic = known.atomics[known.protocols[protocol].atomic]
            return count == Num(1) and atomic.is_divisible(token)
        case a.Scaled(share):
            return share is not None
        case a.Apply(a.Family(name, arguments)):
            return name in shared if arguments is None else known.predicates[name].shareable
        case a.Exists(param, body):
            return param.sort is a.Sort.INT and _fixes(body, param.name, {param.name})
    return False


def _fixes(body: a.Assertion, name: str, bound: set[str]) -> bool:
    """Whether a cell at a known address holds `name`, so that two shares agree on it."""
    if isinstance(body, a.Exists):
        return body.param.name != name and _fixes(body.body, name, bound | {body.param.name})
    cells = (part for part in walk.conjuncts(body) if isinstance(part, a.PointsTo))
    return any(c.value == Var(name) and bound.isdisjoint(variables(c.address)) for c in cells)


def _holds_local(part: a.Assertion, known: Declarations) -> bool:
    match part:
        case a.Tokens(protocol, token):
            return known.atomics[known.protocols[protocol].atomic].components[token].local
        case a.Sole(atomic, _, counts):
            local = (c.name for c in known.atomics[atomic].components.values() if c.local)
            return any(counts[token] not in (None, Num(0)) for token in local)
        case TiedFragment(thread_bound=bound):
            return bound
        case a.Apply(a.Family(name, arguments)):
            return arguments is not None and known.predicates[name].thread_bound
    return False
