"""The enumeration of traces, compared with z3 on the definitions."""

import math

from gen.lemmas.bounded.encoding import solve
from gen.lemmas.bounded.enumeration import enumerate_traces
from gen.lemmas.bounded.query import against
from gen.lemmas.bounded.trace import Trace, answers
from gen.solver import Unsat


def assert_searches_agree(atomic, form, goal, session):
    query = against(atomic, form, goal)
    found = enumerate_traces(query, max_events=4, max_states=10**6, deadline=math.inf)
    size = len(found.events) if isinstance(found, Trace) else 5
    for shorter in range(1, size):
        assert solve(query, shorter, session) == Unsat(), (form, goal.name)
    if isinstance(found, Trace):
        assert answers(found, query), (form, goal.name)
        assert isinstance(solve(query, size, session), Trace), (form, goal.name)
