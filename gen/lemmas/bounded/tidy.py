"""Makes a trace easier to read, one change at a time, keeping those after which it still answers.

The more sequential a counterexample is, the less it needs explaining, and the fewer orders Coq has
to run.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.trace import Role, Trace, answers


def tidy(trace: Trace, query: Query) -> Trace:
    """Threads are numbered from 1, and `outside` holds only the edges that nothing else implies."""
    trace = _detach(trace)
    for changes in (_interleaving, _orderings, _mergers):
        while better := next((t for t in changes(trace) if answers(t, query)), None):
            trace = better
    names = {t: n for n, t in enumerate(dict.fromkeys(e.thread for e in trace.events), start=1)}
    events = tuple(replace(event, thread=names[event.thread]) for event in trace.events)
    return replace(trace, events=events, outside=frozenset(trace.immediate) - trace.po - trace.sw)


def _detach(trace: Trace) -> Trace:
    """Gives each event that is left out a thread of its own, which no witness minds."""
    left_out, fresh = trace.playing(Role.LEFT_OUT), 1 + max(e.thread for e in trace.events)
    events = (
        replace(event, thread=fresh + i) if i in left_out else event
        for i, event in enumerate(trace.events)
    )
    outside = frozenset(edge for edge in trace.hb if left_out.isdisjoint(edge))
    return replace(trace, events=tuple(events), outside=outside)


def _interleaving(trace: Trace) -> Iterator[Trace]:
    if trace.coherence:
        yield replace(trace, coherence=())


def _orderings(trace: Trace) -> Iterator[Trace]:
    for edge in combinations(sorted(trace.playing(Role.EXECUTED) | {trace.subject}), 2):
        if edge not in trace.hb:
            yield replace(trace, outside=trace.outside | {edge})


def _mergers(trace: Trace) -> Iterator[Trace]:
    """Joins a thread to one that has ended before it starts."""
    threads = [event.thread for event in trace.events]
    left_out = trace.playing(Role.LEFT_OUT)
    for a, b in trace.immediate:
        old, new = threads[b], threads[a]
        if new not in threads[a + 1 :] and old not in threads[:b] and left_out.isdisjoint((a, b)):
            events = (replace(e, thread=new) if e.thread == old else e for e in trace.events)
            yield replace(trace, events=tuple(events))
