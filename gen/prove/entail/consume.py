"""Giving an assertion up, on as many paths as it tells apart."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from gen.ir import assertions as a
from gen.ir.expr import Expr, negate
from gen.prove.entail import atoms, protocols
from gen.prove.entail.matcher import Goal, Matcher
from gen.prove.entail.structure import prove
from gen.prove.state.assembly import Assembly
from gen.prove.state.chunks import Chunk
from gen.prove.state.failures import Undecided, Unprovable
from gen.prove.state.merging import rejoin
from gen.prove.state.path import State
from gen.prove.state.steps import Distinguish

T = TypeVar("T")

_MAX_CASES = 64  # in a row; only a solver that answers nothing could ask for more


def attempt(
    state: State, subject: str, match: Callable[[Matcher], tuple[State, T]], depth: int = 0
) -> list[tuple[State, T]]:
    failures = []
    for frugal in (state.context.thorough, not state.context.thorough):
        try:
            return [match(Matcher(state, state, subject, frugal=frugal))]
        except Unprovable as failure:
            failures.append(failure)
        except Undecided as undecided:
            if depth == _MAX_CASES:
                raise state.failure(f"{subject} needs too many cases") from None
            facts = list(
                map(state.context.fact, (undecided.condition, negate(undecided.condition)))
            )
            split = state.step(Distinguish(*facts))
            cases = (rejoin(split.having(fact), fact.condition) for fact in facts)
            return [found for case in cases for found in attempt(case, subject, match, depth + 1)]
    raise failures[0]


def finished(m: Matcher, assembly: Assembly) -> tuple[State, Assembly]:
    return m.state, m.finish().resolved(assembly)


def require(state: State, subject: str, node: a.Assertion) -> list[tuple[State, Assembly]]:
    """For an annotation of the function at hand, where a failure is then reported."""
    return attempt(state, subject, lambda m: finished(*prove(replace(m, locate=True), node)))


def cell(state: State, subject: str, address: Expr, whole: bool) -> list[tuple[State, Chunk]]:
    """The chunk stays in the state."""
    wanted = a.PointsTo(address, None, span=state.span)

    def match(m: Matcher) -> tuple[State, Chunk]:
        m, chunk = atoms.find(
            prove, m, wanted, lambda at, c: None if whole and c.share != a.WHOLE else at.unknowns
        )
        if chunk is None:
            raise atoms.missing(m, Goal(wanted, a.WHOLE, wanted), wanted, whole)
        return m.state, chunk

    return attempt(state, subject, match)


def settle(state: State, address: Expr | None = None) -> State:
    """Makes whole every token, or every one at the address, whose borrowed share is at hand."""
    instance = state.context.instance
    return protocols.repay(
        prove, state, lambda tokens: not address or state.equal(instance(tokens).address, address)
    )
