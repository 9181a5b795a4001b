"""The searches for a smallest counterexample and for a witness, and their bounds."""

from __future__ import annotations

import time

from gen.lemmas.bounded.encoding import solve
from gen.lemmas.bounded.enumeration import enumerate_traces
from gen.lemmas.bounded.query import NotFound, Query
from gen.lemmas.bounded.steps import has_parameters
from gen.lemmas.bounded.tidy import tidy
from gen.lemmas.bounded.trace import Trace
from gen.solver import Session, Unknown

MAX_EVENTS = 40
"""Coq checks a trace of this length in about a second."""

SOLVER_EVENTS = 6
"""The SMT problem doubles with each event."""

MAX_STATES = 10_000
QUICK_STATES = 1_500


def smallest(query: Query, *, timeout: float, max_events: int = MAX_EVENTS) -> Trace | NotFound:
    """With parameters, a trace of more than `SOLVER_EVENTS + 1` events may not be the smallest."""
    if not query.atomic.counted:
        return NotFound(0, trouble="it handles only tokens, the monoid `nat`")
    deadline, sampled = time.monotonic() + timeout, has_parameters(query.atomic)
    states = QUICK_STATES if sampled else MAX_STATES
    found = enumerate_traces(query, max_events=max_events, max_states=states, deadline=deadline)
    if sampled:
        bound = len(found.events) - 1 if isinstance(found, Trace) else max_events
        solved = _solve_up_to(query, bound, deadline)
        if isinstance(solved, Trace) or not isinstance(found, Trace):
            found = solved
    return tidy(found, query) if isinstance(found, Trace) else found


def any_trace(query: Query, *, timeout: float) -> Trace | NotFound:
    """Tries the sequential traces first, which are few, and quickest for Coq to check."""
    deadline = time.monotonic() + timeout
    for sequential in (True, False):
        found = enumerate_traces(
            query,
            max_events=MAX_EVENTS,
            max_states=QUICK_STATES,
            deadline=deadline,
            sequential=sequential,
        )
        if isinstance(found, Trace):
            break
    if not isinstance(found, Trace) and has_parameters(query.atomic):
        found = _solve_up_to(query, SOLVER_EVENTS, deadline)
    return tidy(found, query) if isinstance(found, Trace) else found


def quickly_found(query: Query, max_events: int) -> bool:
    """False says little: the search is short, and only samples the parameters."""
    found = enumerate_traces(
        query, max_events=max_events, max_states=QUICK_STATES, deadline=float("inf")
    )
    return isinstance(found, Trace)


def _solve_up_to(query: Query, max_events: int, deadline: float) -> Trace | NotFound:
    bound = min(max_events, SOLVER_EVENTS)
    with Session() as session:
        for length in range(1, bound + 1):
            session.timeout = deadline - time.monotonic()
            if session.timeout <= 0:
                return NotFound(length - 1, trouble="it ran out of time")
            match solve(query, length, session):
                case Trace() as trace:
                    return trace
                case Unknown(reason):
                    return NotFound(length - 1, trouble=reason)
    return NotFound(bound)
