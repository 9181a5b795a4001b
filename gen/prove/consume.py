"""Giving an assertion up, on as many paths as it tells apart."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from gen.coq import terms
from gen.ir.expr import Expr, negate
from gen.prove.failures import Undecided, Unprovable
from gen.prove.matcher import Matcher
from gen.prove.produce import rejoin
from gen.prove.state import State, address_of

T = TypeVar("T")

_MAX_CASES = 64  # in a row; only a solver that answers nothing could ask for more


def attempt(
    state: State, subject: str, match: Callable[[Matcher], T], depth: int = 0
) -> list[tuple[State, T]]:
    failure = None
    for frugal in (state.context.thorough, not state.context.thorough):
        matcher = Matcher(state.trial(), subject, frugal=frugal)
        try:
            outcome = match(matcher)
            matcher.finish()
        except Unprovable as error:
            failure = failure or error
            continue
        except Undecided as undecided:
            if depth == _MAX_CASES:
                raise state.failure(f"{subject} needs too many cases") from None
            cases = _distinguish(state, undecided.condition)
            return [found for case in cases for found in attempt(case, subject, match, depth + 1)]
        state.adopt(matcher.state)
        return [(state, outcome)]
    assert failure is not None
    raise failure


def _distinguish(state: State, condition: Expr) -> list[State]:
    first = state.copy(state.script)
    yes, no = first.assume(condition), state.assume(negate(condition))
    fact = terms.proposition(condition, terms.COMPARISON - 1)
    state.say(f"assert ({fact} ∨ ¬ {fact}) as [{yes}|{no}] by (clear; numbers).")
    first.script = state.script.open()
    for case in (first, state):
        rejoin(case, condition)
    return [first, state]


def settle(state: State) -> None:
    """Makes whole every token whose borrowed share is at hand."""
    if state.loans:
        Matcher(state, "").repay(lambda _: True)


def settle_at(state: State, address: Expr) -> None:
    """Before a command on an atomic location, whose tokens must then be whole."""
    context = state.context
    Matcher(state, "").repay(lambda x: state.equal(address_of(context.instance(x)), address))
