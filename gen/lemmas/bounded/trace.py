"""Atomic location traces, and the definitions of `Tied.spec.trace` read off them.

Coherence lets the events of one cell be listed in an order that extends happens-before and in
which each read sees the latest write. That order fixes rf and mo. The orders of several cells need
not fit into one, as when each of two threads writes one cell and misses the other's write.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from gen.ir.spec import Atomic
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.steps import Step, can_run
from gen.lemmas.bounded.tokens import Tokens, at_start, covers, local_part, minus, no_tokens, plus

Edge = tuple[int, int]


class Role(Enum):
    EXECUTED = "Executed"  # in the paper's E_ex
    LEFT_OUT = "LeftOut"
    SUBJECT = "Subject"  # the paper's e


@dataclass(frozen=True)
class Event:
    step: Step
    thread: int
    role: Role


@dataclass(frozen=True)
class Trace:
    """Happens-before goes from an index of `events` to a greater one.

    The initial writes are left implicit.
    """

    events: tuple[Event, ...]
    outside: frozenset[Edge] = frozenset()  # happens-before that the rest of a program provides
    coherence: tuple[int, ...] = ()  # the events in each cell's order, if not as they are listed

    def playing(self, role: Role) -> frozenset[int]:
        return frozenset(i for i, event in enumerate(self.events) if event.role is role)

    @cached_property
    def subject(self) -> int:
        (index,) = self.playing(Role.SUBJECT)
        return index

    def on(self, cell: int) -> list[int]:
        """The cell's events in coherence order."""
        order = self.coherence or range(len(self.events))
        return [i for i in order if self.events[i].step.cell == cell]

    def mo(self, cell: int) -> list[int]:
        return [i for i in self.on(cell) if self.events[i].step.written is not None]

    @cached_property
    def rf(self) -> Mapping[int, int | None]:
        """From each read to its write; None stands for the initial one."""
        sources: dict[int, int | None] = {}
        latest: dict[int, int] = {}
        for i in self.coherence or range(len(self.events)):
            step = self.events[i].step
            if step.reads:
                sources[i] = latest.get(step.cell)
            if step.written is not None:
                latest[step.cell] = i
        return dict(sorted(sources.items()))

    @cached_property
    def po(self) -> frozenset[Edge]:
        threads = [event.thread for event in self.events]
        return frozenset((a, b) for b, t in enumerate(threads) for a in range(b) if threads[a] == t)

    @cached_property
    def sw(self) -> frozenset[Edge]:
        steps = [event.step for event in self.events]
        fences = [i for i, step in enumerate(steps) if step.fence]
        return frozenset(
            (a, b)
            for r in self.rf
            for b in (r, *(f for f in fences if (r, f) in self.po))
            if steps[b].mode.acquires
            for w in self._release_sequence(r)
            for a in (w, *(f for f in fences if (f, w) in self.po))
            if steps[a].mode.releases
        )

    def _release_sequence(self, read: int) -> Iterator[int]:
        write = self.rf[read]
        while write is not None:
            yield write
            write = self.rf.get(write)

    @cached_property
    def before(self) -> tuple[frozenset[int], ...]:
        """For each event, those that happen before it."""
        found: list[set[int]] = [set() for _ in self.events]
        for a, b in sorted(self.po | self.sw | self.outside):
            found[b] |= found[a] | {a}
        return tuple(map(frozenset, found))

    @cached_property
    def hb(self) -> frozenset[Edge]:
        return frozenset((a, b) for b, earlier in enumerate(self.before) for a in earlier)

    @cached_property
    def immediate(self) -> tuple[Edge, ...]:
        """The edges of happens-before that no others imply."""
        return tuple(
            (a, b)
            for b, earlier in enumerate(self.before)
            for a in sorted(earlier.difference(*(self.before[c] for c in earlier)))
        )


def in_causal_order(events: Sequence[Event], hb: Collection[Edge]) -> Trace | None:
    """The trace of events that are given in coherence order; None if `hb` has a cycle."""
    order: list[int] = []
    while waiting := [i for i in range(len(events)) if i not in order]:
        ready = [b for b in waiting if not any((a, b) in hb for a in waiting)]
        if not ready:
            return None
        cells = [events[i].step.cell for i in waiting]
        firsts = [b for b in ready if b == waiting[cells.index(events[b].step.cell)]]
        order.append((firsts or ready)[0])
    place = tuple(map(order.index, range(len(events))))
    outside = frozenset((place[a], place[b]) for a, b in hb)
    listed = Trace(tuple(events[i] for i in order), outside)
    ordered = Trace(listed.events, outside, place)
    return (
        listed
        if all(listed.on(e.step.cell) == ordered.on(e.step.cell) for e in events)
        else ordered
    )


def is_coherent(atomic: Atomic, trace: Trace) -> bool:
    """Whether its graph is consistent in C20."""
    steps = [event.step for event in trace.events]
    for read, write in trace.rf.items():
        value = atomic.cells[steps[read].cell].initial if write is None else steps[write].written
        if steps[read].result != value:
            return False
    if not trace.coherence:
        return True
    rank = trace.coherence.index
    accesses = ((a, b) for a, b in trace.hb if not (steps[a].fence or steps[b].fence))
    return all(a < b for a, b in trace.sw) and all(
        rank(a) < rank(b) for a, b in accesses if steps[a].cell == steps[b].cell
    )


def final_tokens(atomic: Atomic, trace: Trace) -> Tokens:
    """The tokens after the executed events; a local kind is summed over the threads."""
    total = at_start(atomic)
    for i in trace.playing(Role.EXECUTED):
        total = plus(total, trace.events[i].step.gain)
    return total


def final_frame(atomic: Atomic, trace: Trace) -> Tokens:
    return minus(final_tokens(atomic, trace), trace.events[trace.subject].step.pre)


def held_by_threads(atomic: Atomic, trace: Trace) -> dict[int, Tokens] | None:
    """Each thread's local tokens at the end; None if a thread lacks some that it needs."""
    held: dict[int, Tokens] = {}
    for event in trace.events:
        own = held.setdefault(event.thread, no_tokens(atomic))
        if event.role is not Role.LEFT_OUT and not covers(own, local_part(atomic, event.step.pre)):
            return None
        if event.role is Role.EXECUTED:
            held[event.thread] = plus(own, local_part(atomic, event.step.gain))
    return held


def answers(trace: Trace, query: Query) -> bool:
    """Whether the trace is a witness of the kind that `query` asks for."""
    e, executed = trace.subject, trace.playing(Role.EXECUTED)
    subject, prefix = trace.events[e].step, query.prefix
    left_out = [trace.events[i].step for i in trace.playing(Role.LEFT_OUT)]
    return (
        query.admits(subject)
        and query.accepts(subject, final_tokens(query.atomic, trace))
        and is_coherent(query.atomic, trace)
        and not (query.sourced and trace.rf.get(e) in trace.playing(Role.LEFT_OUT))
        and all(event.step.post is not None for i, event in enumerate(trace.events) if i != e)
        and not (query.grounding and any(step.mode.releases for step in left_out))
        and trace.before[e] <= executed
        and not any(e in trace.before[i] for i in executed)
        and not (prefix and any(trace.before[i] - executed for i in executed))
        and held_by_threads(query.atomic, trace) is not None
        # A subject that is not enabled gains nothing, so running it only asks for its
        # precondition, which is what the prefix form of grounding-consistency wants.
        and _every_order_runs(query.atomic, trace, executed | {e} if prefix else executed)
    )


def _every_order_runs(atomic: Atomic, trace: Trace, events: frozenset[int]) -> bool:
    stages = {events: at_start(atomic)}
    for _ in events:
        earlier, stages = stages, {}
        for remaining, total in earlier.items():
            for i in remaining:
                if trace.before[i].isdisjoint(remaining):
                    step = trace.events[i].step
                    if not can_run(atomic, step, total):
                        return False
                    stages[remaining - {i}] = plus(total, step.gain)
    return True
