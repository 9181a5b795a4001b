"""The searches for a smallest counterexample and for a witness, and their bounds."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from gen.lemmas.bounded.encoding import solve
from gen.lemmas.bounded.enumeration import enumerate_traces, is_exact
from gen.lemmas.bounded.query import OUT_OF_TIME, NotFound, Query
from gen.lemmas.bounded.tidy import tidy
from gen.lemmas.bounded.trace import Trace
from gen.solver import Session, Unknown, clock

MAX_EVENTS = 40
"""Coq checks a trace of this length in a few seconds, and the cost is cubic."""

SOLVER_EVENTS = 6
"""The SMT problem doubles with each event."""

MANY_OPERATIONS = 8
"""With more, and several cells, the last of those events takes ten times as long as the rest."""

MAX_STATES = 10_000
QUICK_STATES = 1_500


def smallest(query: Query, *, timeout: float, max_events: int = MAX_EVENTS) -> Trace | NotFound:
    """Unless `is_exact`, it is only known to be smallest as far as the solver goes."""
    if not query.searchable:
        return NotFound(0, trouble="it cannot compute with what is defined in Coq")
    deadline = clock.now() + timeout
    states = MAX_STATES if is_exact(query.atomic) else QUICK_STATES
    found = enumerate_traces(query, max_events=max_events, max_states=states, deadline=deadline)
    if isinstance(found, NotFound):
        found = _complete(query, found, max_events, deadline)
    elif not is_exact(query.atomic):
        shorter = _solve(query, NotFound(0), len(found.events) - 1, deadline)
        found = shorter if isinstance(shorter, Trace) else found
    return tidy(found, query) if isinstance(found, Trace) else found


def any_trace(query: Query, *, timeout: float) -> Trace | NotFound:
    """Tries the sequential traces first, which are few, and quickest for Coq to check."""
    deadline = clock.now() + timeout
    attempt = partial(
        enumerate_traces, query, max_events=MAX_EVENTS, max_states=QUICK_STATES, deadline=deadline
    )
    found = attempt(sequential=True)
    if isinstance(found, NotFound):
        found = attempt()
    if isinstance(found, NotFound):
        found = _complete(query, found, MAX_EVENTS, deadline)
    return tidy(found, query) if isinstance(found, Trace) else found


def quickly_found(query: Query, max_events: int, deadline: float = math.inf) -> bool:
    """False says little: the search is short, and only samples the parameters."""
    if not query.searchable:
        return False
    # Samples and further cells multiply the successors of a state.
    states = QUICK_STATES // (1 if is_exact(query.atomic) else len(query.atomic.operations))
    found = enumerate_traces(query, max_events=max_events, max_states=states, deadline=deadline)
    return isinstance(found, Trace)


def _complete(query: Query, tried: NotFound, max_events: int, deadline: float) -> Trace | NotFound:
    """Asks z3 about the short traces that the enumeration only sampled, or did not get to."""
    covered = tried if is_exact(query.atomic) else NotFound(0)
    return _solve(query, covered, max_events, deadline)


def _solve(query: Query, covered: NotFound, max_events: int, deadline: float) -> Trace | NotFound:
    large = len(query.atomic.cells) > 1 and len(query.atomic.operations) > MANY_OPERATIONS
    with Session() as session:
        for length in range(covered.events + 1, min(max_events, SOLVER_EVENTS - large) + 1):
            session.timeout = deadline - clock.now()
            if session.timeout <= 0:
                return replace(covered, trouble=OUT_OF_TIME)
            match solve(query, length, session):
                case Trace() as trace:
                    return trace
                case Unknown(reason):
                    return replace(covered, trouble=reason)
            covered = NotFound(length)
    return covered
