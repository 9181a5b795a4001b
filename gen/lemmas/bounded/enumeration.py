"""Breadth-first search of traces, without a solver. It is exact for one cell and no parameters.

It only samples parameters, and lets each read see the latest write of one order over all cells.

Two facts keep it small. More happens-before leaves fewer orders to run, so the executed events
may as well be ordered as far as the definitions allow. And fewer events in a thread synchronise
less, so an event has a thread of its own unless it handles local tokens.

The executed events then form two chains. A *main* event happens after all earlier main ones, and
before the subject if that comes later. A *late* event happens after all earlier executed ones, but
not before the subject, so it may acquire from an event that is left out; only the paper's form has
them. What a trace's extensions depend on is then a `_State`, and equal states are merged.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum, auto
from typing import NamedTuple

from gen.ir.expr import TRUE
from gen.ir.spec import Atomic
from gen.lemmas.bounded.query import OUT_OF_TIME, NotFound, Query
from gen.lemmas.bounded.steps import Step, can_run, clues, guard_holds, has_parameters, steps_of
from gen.lemmas.bounded.tokens import (
    Tokens,
    at_start,
    covers,
    least,
    local_part,
    minus,
    no_tokens,
    plus,
)
from gen.lemmas.bounded.trace import Event, Role, Trace
from gen.solver import clock


class _Lane(IntEnum):
    MAIN = auto()
    LATE = auto()
    LEFT_OUT = auto()
    SUBJECT = auto()


class _Taint(IntEnum):
    """Which executed events may synchronise with a release."""

    ANY = 0
    ONLY_LATE = 1
    NONE = 2


_RELEASED = {
    _Lane.MAIN: _Taint.ANY,
    _Lane.LATE: _Taint.ONLY_LATE,
    _Lane.LEFT_OUT: _Taint.ONLY_LATE,
    _Lane.SUBJECT: _Taint.NONE,
}


class _Thread(NamedTuple):
    held: Tokens
    seen: _Taint = _Taint.ANY  # what an acquire fence would take on
    late: bool = False
    fenced: bool = False  # it has had a late release fence


class _Lag(NamedTuple):
    """Main events may overtake any suffix of the late ones, or under `prefix` the subject."""

    lowest: Tokens  # the least that the next main event may find
    slack: Tokens  # the least that an overtaken event finds beyond its precondition
    # A guard need not be monotone, so an atomic with guards also has the cases one by one.
    totals: frozenset[Tokens] = frozenset()
    overtaken: frozenset[tuple[Step, Tokens]] = frozenset()


class _Option(NamedTuple):
    """A step, with what the search asks of it again and again."""

    step: Step
    gain: Tokens
    local_pre: Tokens
    local_gain: Tokens
    as_subject: int | None  # an index of `_Search.subjects`, if the query admits it


class _Cell(NamedTuple):
    value: int
    taint: _Taint = _Taint.ANY  # of the current release sequence
    early: bool = False  # the latest write is left out, and the query keeps the subject from it


class _State(NamedTuple):
    cells: tuple[_Cell, ...]
    total: Tokens
    holders: tuple[_Thread, ...]  # the threads that have local tokens, sorted
    lag: _Lag | None
    subject: int | None


class _Move(NamedTuple):
    source: _State
    lane: _Lane
    step: Step
    thread_before: _Thread | None  # None for a new thread
    thread_after: _Thread | None


def is_exact(atomic: Atomic) -> bool:
    """Whether the enumeration misses nothing within its bounds."""
    return len(atomic.cells) == 1 and not has_parameters(atomic)


def enumerate_traces(
    query: Query, *, max_events: int, max_states: int, deadline: float, sequential: bool = False
) -> Trace | NotFound:
    """The first of the shortest answers. With `sequential`, of those that one order explains.

    A new length is begun only while at most `max_states` states have been seen.
    """
    search, atomic = _Search(query, sequential), query.atomic
    cells = tuple(_Cell(cell.initial) for cell in atomic.cells)
    start = _State(cells, at_start(atomic), (), None, None)
    reached_by: dict[_State, _Move | None] = {start: None}
    frontier = [start]
    for length in range(max_events):
        if len(reached_by) > max_states:
            return NotFound(length)
        sources, frontier = frontier, []
        for source in sources:
            if clock.now() > deadline:
                return NotFound(length, trouble=OUT_OF_TIME)
            for state, move in search.successors(source):
                if state not in reached_by:
                    reached_by[state] = move
                    if search.is_answer(state):
                        return _rebuild(reached_by, state)
                    frontier.append(state)
        if not frontier:
            return NotFound(max_events, exhausted=is_exact(atomic))
    return NotFound(max_events)


class _Search:
    def __init__(self, query: Query, sequential: bool) -> None:
        self.query, self.atomic = query, query.atomic
        self.sequential = sequential
        self.prefix = query.prefix
        self.sourced = query.sourced
        self.guarded = any(o.guard != TRUE for o in self.atomic.operations.values())
        self.nothing = no_tokens(self.atomic)
        self.new_thread = _Thread(self.nothing)
        self.subjects: list[Step] = []
        self._options: dict[tuple[str, int, tuple[int, ...]], list[_Option]] = {}

    def is_answer(self, state: _State) -> bool:
        if state.subject is None:
            return False
        return self.query.accepts(self.subjects[state.subject], state.total)

    def successors(self, state: _State) -> Iterator[tuple[_State, _Move]]:
        """Executed events come first, so that the subject comes as late as it can."""
        past = state.subject is not None
        if past and self.sequential:
            return
        options = self._options_at(state)
        enabled = [option for option in options if option.step.post is not None]
        for option in enabled:
            if can_run(self.atomic, option.step, state.total):
                for thread in self._threads(state, option):
                    yield from self._executions(state, option, thread)
        for step in () if self.sequential else (option.step for option in enabled):
            if step.written is not None and not (self.query.grounding and step.mode.releases):
                cells = self._access(state, step, _Lane.LEFT_OUT, fenced=False)
                yield _State(cells, *state[1:]), _Move(state, _Lane.LEFT_OUT, step, None, None)
        for option in () if past else options:
            if option.as_subject is not None:
                yield from self._subjects(state, option)

    def _options_at(self, state: _State) -> list[_Option]:
        options = []
        for name, operation in self.atomic.operations.items():
            key = (
                name,
                state.cells[operation.cell].value,
                clues(self.atomic, operation, state.total),
            )
            if key not in self._options:
                steps = steps_of(self.atomic, operation, *key[1:])
                self._options[key] = list(map(self._option, steps))
            options += self._options[key]
        return options

    def _option(self, step: Step) -> _Option:
        atomic, index = self.atomic, None
        if self.query.admits(step):
            self.subjects += [step] * (step not in self.subjects)
            index = self.subjects.index(step)
        local_pre, local_gain = local_part(atomic, step.pre), local_part(atomic, step.gain)
        return _Option(step, step.gain, local_pre, local_gain, index)

    def _threads(self, state: _State, option: _Option) -> list[_Thread]:
        if option.local_pre:
            return [t for t in dict.fromkeys(state.holders) if covers(t.held, option.local_pre)]
        return [self.new_thread, *(dict.fromkeys(state.holders) if option.local_gain else ())]

    def _executions(
        self, state: _State, option: _Option, thread: _Thread
    ) -> Iterator[tuple[_State, _Move]]:
        step, lag = option.step, state.lag
        incoming = _incoming(state, step, thread)
        past = state.subject is not None
        main = not thread.late and incoming is _Taint.ANY and (self.prefix or not past)
        if main and lag is None:
            # With no late event yet, nothing is gained by being the first.
            yield self._execute(state, option, thread, _Lane.MAIN, None)
            return
        if main and lag is not None and (shifted := self._overtaking(lag, option)):
            yield self._execute(state, option, thread, _Lane.MAIN, shifted)
        if not self.prefix and incoming is not _Taint.NONE:
            lag = None if past else self._lagging(state, option)
            yield self._execute(state, option, thread, _Lane.LATE, lag)

    def _execute(
        self, state: _State, option: _Option, thread: _Thread, lane: _Lane, lag: _Lag | None
    ) -> tuple[_State, _Move]:
        step, late = option.step, lane is _Lane.LATE
        after = _Thread(
            plus(thread.held, option.local_gain),
            max(thread.seen, state.cells[step.cell].taint) if step.reads else thread.seen,
            late,
            thread.fenced or (late and step.fence and step.mode.releases),
        )
        holders = _without(state.holders, thread)
        if after.held:
            holders = tuple(sorted((*holders, after)))
        cells = self._access(state, step, lane, thread.fenced)
        result = _State(cells, plus(state.total, option.gain), holders, lag, state.subject)
        return result, _Move(state, lane, step, thread if thread.held else None, after)

    def _subjects(self, state: _State, option: _Option) -> Iterator[tuple[_State, _Move]]:
        step = option.step
        if self.prefix and not can_run(self.atomic, step, state.total):
            return
        if step.reads and state.cells[step.cell].early:
            return
        for thread in self._threads(state, option) if option.local_pre else [self.new_thread]:
            if not thread.late and _incoming(state, step, thread) is _Taint.ANY:
                after = state._replace(
                    cells=self._access(state, step, _Lane.SUBJECT, fenced=False),
                    holders=_without(state.holders, thread),
                    lag=self._lagging(state, option) if self.prefix else None,
                    subject=option.as_subject,
                )
                before = thread if thread.held else None
                yield after, _Move(state, _Lane.SUBJECT, step, before, None)

    def _access(self, state: _State, step: Step, lane: _Lane, fenced: bool) -> tuple[_Cell, ...]:
        """An RMW continues the release sequence, and any other write starts one."""
        if step.written is None:
            return state.cells
        cells = list(state.cells)
        own = _RELEASED[lane] if step.mode.releases or fenced else _Taint.ANY
        taint = max(own, cells[step.cell].taint) if step.reads else own
        cells[step.cell] = _Cell(step.written, taint, self.sourced and lane is _Lane.LEFT_OUT)
        return tuple(cells)

    def _lagging(self, state: _State, option: _Option) -> _Lag:
        before, after = state.total, plus(state.total, option.gain)
        spare = minus(before, option.step.pre)
        lag = state.lag or _Lag(before, spare)
        lag = lag._replace(lowest=least(lag.lowest, after), slack=least(lag.slack, spare))
        if not self.guarded:
            return lag
        overtaken = lag.overtaken | {(option.step, before)}
        return lag._replace(totals=lag.totals | {before, after}, overtaken=overtaken)

    def _overtaking(self, lag: _Lag, option: _Option) -> _Lag | None:
        """The lag after a main event; None if that, or one that it overtakes, could be stuck."""
        step, gain = option.step, option.gain
        slack = plus(lag.slack, gain)
        if not (covers(lag.lowest, step.pre) and covers(slack, self.nothing)):
            return None
        overtaken = frozenset((other, plus(total, gain)) for other, total in lag.overtaken)
        cases = (*overtaken, *((step, total) for total in lag.totals))
        if not all(guard_holds(self.atomic, *case) for case in cases):
            return None
        totals = frozenset(plus(total, gain) for total in lag.totals)
        return _Lag(plus(lag.lowest, gain), slack, totals, overtaken)


def _incoming(state: _State, step: Step, thread: _Thread) -> _Taint:
    if not step.mode.acquires:
        return _Taint.ANY
    return thread.seen if step.fence else state.cells[step.cell].taint


def _without(holders: tuple[_Thread, ...], thread: _Thread) -> tuple[_Thread, ...]:
    if not thread.held:
        return holders
    index = holders.index(thread)
    return holders[:index] + holders[index + 1 :]


def _rebuild(reached_by: dict[_State, _Move | None], state: _State) -> Trace:
    moves: list[_Move] = []
    while (move := reached_by[state]) is not None:
        moves.insert(0, move)
        state = move.source
    roles = {_Lane.LEFT_OUT: Role.LEFT_OUT, _Lane.SUBJECT: Role.SUBJECT}
    threads: dict[int, _Thread | None] = {}
    events = []
    for index, move in enumerate(moves):
        same = (t for t, thread in threads.items() if thread and thread == move.thread_before)
        name = next(same, index)
        threads[name] = move.thread_after
        events.append(Event(move.step, name, roles.get(move.lane, Role.EXECUTED)))
    ordered = {
        (_Lane.MAIN, _Lane.MAIN),
        (_Lane.MAIN, _Lane.SUBJECT),
        (_Lane.MAIN, _Lane.LATE),
        (_Lane.LATE, _Lane.LATE),
    }
    pairs = ((a, b) for b in range(len(moves)) for a in range(b))
    outside = frozenset((a, b) for a, b in pairs if (moves[a].lane, moves[b].lane) in ordered)
    return Trace(tuple(events), outside)
