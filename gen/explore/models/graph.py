"""Execution graphs. An event is known by its index, and a set of events is a bit mask."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

from gen.ir.flat.code import Action, Effect
from gen.ir.flat.subject import ThreadId
from gen.ir.flat.values import Value
from gen.ir.operations import Kind, Mode

EventId = tuple[ThreadId, int]
INIT: ThreadId = ()


class Event(NamedTuple):
    thread: ThreadId
    position: int
    pc: int
    po: int  # all that precedes it in program order, through forks and joins too
    action: Action
    mode: Mode
    address: int | None = None
    operands: tuple[Value, ...] = ()
    read: Value | None = None
    written: Value | None = None
    source: int | None = None  # the write that it reads from
    callers: tuple[int, ...] = ()  # the calls under way, the outermost first
    header: int | None = None  # the cell that stands for the life of the block that it accesses

    @property
    def id(self) -> EventId:
        return self.thread, self.position

    @property
    def child(self) -> ThreadId:
        """The thread that a fork starts."""
        return (*self.thread, cast(int, self.operands[0]))

    @property
    def atomic(self) -> bool:
        return self.mode is not Mode.NA

    @property
    def acquires(self) -> bool:
        """A seq_cst store does not, and nor does a join, which is part of po."""
        return self.mode.acquires and (self.read is not None or self.action is Kind.FENCE)

    @property
    def releases(self) -> bool:
        return self.mode.releases and (self.written is not None or self.action is Kind.FENCE)

    @property
    def modifies(self) -> bool:
        """`free` and `end_atomic` conflict like writes, but nothing reads from them."""
        return self.written is not None or self.action in (Effect.FREE, Effect.END)

    def conflicts(self, other: Event) -> bool:
        """Whether the two race unless happens-before orders them."""
        if self.address is None or other.address is None:
            return False
        if self.address == other.address:
            return (self.modifies or other.modifies) and not (self.atomic and other.atomic)
        return self.header == other.address or other.header == self.address

    @property
    def informs(self) -> bool:
        """Whether its thread learns a value, which may differ in another execution."""
        return self.read is not None and self.action is not Effect.BEGIN

    @property
    def changes(self) -> bool:
        """Whether it does more than read, fence, or atomically write back what it reads."""
        idle = self.atomic and self.written == self.read
        return self.action in (Effect.FORK, Effect.JOIN) or (self.modifies and not idle)


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def meets(events: int, sets: Iterable[int]) -> int:
    """A bit for each of the sets: whether it holds one of the events."""
    bits = 0
    for other in sets:
        bits = 2 * bits + bool(events & other)
    return bits


def closure(before: list[int]) -> list[int]:
    """The transitive closure of a relation given as each event's predecessors."""
    before = list(before)
    for middle in range(len(before)):
        reached, bit = before[middle], 1 << middle
        before = [mask | reached if mask & bit else mask for mask in before]
    return before


@dataclass(frozen=True, eq=False)
class Graph:
    """Events are listed in an order that extends po."""

    events: tuple[Event, ...]
    mo: Mapping[int, tuple[int, ...]]  # the writes to each address, in modification order

    @cached_property
    def porf(self) -> list[int]:
        return closure([e.po | (0 if e.source is None else 1 << e.source) for e in self.events])

    @cached_property
    def core(self) -> int:
        """The cycles of po and rf, and all that precedes them."""
        mask = 0
        for index, before in enumerate(self.porf):
            if before >> index & 1:
                mask |= before
        return mask

    def prefix(self, mask: int) -> int:
        """The events and all that precedes them in po and rf."""
        for index in members(mask):
            mask |= self.porf[index]
        return mask

    def restrict(self, mask: int) -> Graph:
        """`mask` must be a prefix."""
        new = {old: index for index, old in enumerate(members(mask))}
        events = tuple(
            event._replace(
                po=sum(1 << new[before] for before in members(event.po)),
                source=None if event.source is None else new[event.source],
            )
            for event in (self.events[old] for old in new)
        )
        mo = {a: tuple(new[w] for w in writes if w in new) for a, writes in self.mo.items()}
        return Graph(events, {address: writes for address, writes in mo.items() if writes})

    def rename(self, threads: Mapping[ThreadId, ThreadId]) -> Graph:
        events = (e._replace(thread=threads.get(e.thread, e.thread)) for e in self.events)
        return Graph(tuple(events), self.mo)

    def signature(self) -> object:
        """Equal for graphs that differ only in the order in which they list their events."""
        events = self.events
        return (
            frozenset(
                (e.id, e.pc, *e[4:10], None if e.source is None else events[e.source].id)
                for e in events
            ),
            frozenset(tuple(events[w].id for w in writes) for writes in self.mo.values()),
        )
