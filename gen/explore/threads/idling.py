"""Which iterations of a loop the search may leave out.

An iteration is *idle* if it ends in the state in which it began and changes no cell. Taking it out
of an execution leaves a consistent one, with the same results and no more synchronisation. That
loses only a race of one of the iteration's own accesses. A race has one access in each of two
threads, so each thread needs at most one idle iteration, and may stop at its second.

It may stop at its first if the iteration uses just one cell in one way. The thread, being in the
same state again, would next repeat that access. Let `b` race with the idle access and not with
the repetition. Then `b` happens before the repetition, which is therefore an acquire. Unless the
two lie on a cycle of po and rf, `b` does not need the thread to go on, and the race shows with the
thread stopped. `Suppositions` watches for such a cycle, and the search then starts again without
this shortcut.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from gen.ir.flat.code import Access
from gen.ir.flat.values import Value
from gen.ir.operations import Kind

_MAX_LAPS = 64


class Lap(NamedTuple):
    """The way from a loop's head, or a recursive call, to where the thread is now."""

    calls: int  # how many were under way there
    counter: int | None  # the loop's register
    start: Hashable  # the thread's whole state there, but for `number`
    number: int  # of iterations, or of recursive calls
    first: Hashable = None  # how it first used the memory
    varied: bool = False  # it has used it in another way too
    read: tuple[Hashable, Value] | None = None  # unless it has, the last use and the value read
    overtaken: bool = False  # it has seen that value change


Laps = tuple[Lap, ...]  # those that began since the thread last changed a cell


def begin(laps: Laps, lap: Lap) -> Laps:
    """Forgetting a lap is safe, as the thread then only goes round once more.

    A loop that retries with each new value of a cell would have a state for every sequence of
    them. So it forgets a lap once the value has changed, which takes a write each time.
    """
    kept = (
        old for old in laps[-_MAX_LAPS:] if old[:2] != lap[:2] or (old.first and not old.overtaken)
    )
    read = next((old.read for old in reversed(laps) if old[:2] == lap[:2]), None)
    return (*kept, lap._replace(read=read))


def extend(laps: Laps, access: Access, operands: tuple[Value, ...], value: Value) -> Laps:
    """After an access that read this value and changed nothing."""
    writes, uncertain = access.action is not Kind.READ, access.may_fail
    if access.action is Kind.CAS:
        # It failed, and so only read, unless it may have replaced a value by itself.
        writes, (_, expected, new) = False, operands
        uncertain = not (isinstance(expected, int) and isinstance(new, int) and expected != new)
    use = operands[0], access.atomic, writes

    def extended(lap: Lap) -> Lap:
        if lap.varied or uncertain or use != (lap.first or use):
            return Lap(*lap[:4], lap.first or use, varied=True)
        changed = lap.read is not None and lap.read[0] == use and lap.read[1] != value
        return Lap(*lap[:4], use, read=(use, value), overtaken=lap.overtaken or changed)

    return tuple(map(extended, laps))


def retry(retries: tuple[Hashable, ...], state: Hashable) -> tuple[Hashable, ...] | None:
    """After a spurious failure in `state`. None if the search need not follow it.

    `retries` has the way that led to the previous failure, and then the accesses since, if they
    only read or stored non-atomically. To come the same way twice in a row stores nothing new, and
    an execution keeps its first race with one of the two left out.
    """
    way = state, retries[1:]
    return None if retries[:1] == (way,) else (way,)
