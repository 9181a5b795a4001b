"""A thread's own state."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar, cast

from gen.explore.heap.chunks import Piece
from gen.explore.heap.layout import Site
from gen.explore.threads.idling import Laps
from gen.ir.flat.code import Code, Instruction
from gen.ir.flat.values import Value

Registers = tuple[tuple[int, Value], ...]
T = TypeVar("T")


class Status(Enum):
    RUNNING = auto()
    FINISHED = auto()
    SPINNING = auto()  # it went round a loop and changed nothing
    REPEATING = auto()  # it goes through a spurious failure just as it has before
    BOUNDED = auto()  # it would go round a loop once more than the bound allows
    ENDLESS = auto()  # it computes too long or too deep without an event
    OVERFLOWED = auto()
    LOST = auto()  # it needs the value of an address or a size that is not known
    UNSUPPORTED = auto()
    HALTED = auto()  # by a fault, an assumption or the search

    @property
    def cut(self) -> bool:
        """Whether the thread could go on, though the search does not follow it."""
        return self in _CUT


_CUT = (Status.BOUNDED, Status.ENDLESS, Status.OVERFLOWED, Status.LOST, Status.UNSUPPORTED)


class Frame(NamedTuple):
    pc: int
    registers: Registers
    depth: int  # the recursive calls under way


class Private(NamedTuple):
    """A block that no other thread can reach."""

    base: int
    site: Site
    size: int
    kind: str  # "stack", "heap", "thread" for a thread-local, or "dead"
    zeroed: bool
    contents: tuple[Piece, ...]


class Memory(NamedTuple):
    blocks: tuple[Private, ...] = ()
    stack: tuple[tuple[Value, int], ...] = ()  # blocks, shared too, each with the depth of its call
    thread_locals: tuple[tuple[int, Value], ...] = ()  # statics, with this thread's copies


class Control(NamedTuple):
    frame: Frame
    callers: tuple[Frame, ...] = ()
    memory: Memory = Memory()
    answers: tuple[Value, ...] = ()  # to the steps that the current instruction has taken
    laps: Laps = ()
    idled: bool = False  # it has gone on after an idle iteration
    retries: tuple[Hashable, ...] = ()  # see `idling.retry`
    raced: bool = False  # it has read an atomic since an iteration last counted


@dataclass(eq=False, slots=True)
class Local:
    """A thread at its next step. Equal states are one object, which remembers its successors."""

    number: int
    code: Code
    control: Control
    status: Status
    instruction: Instruction  # the step, which may be only a part of the instruction at `pc`
    operands: tuple[Value, ...]
    running: bool
    reading: bool
    pc: int
    callers: tuple[int, ...]
    successors: dict[Hashable, Any] = field(default_factory=dict)


class Pause(Exception):
    """The thread has come to a step that concerns the search, or can go no further."""

    def __init__(
        self,
        instruction: Instruction | None = None,
        operands: tuple[Value, ...] = (),
        status: Status = Status.RUNNING,
    ) -> None:
        self.instruction, self.operands, self.status = instruction, operands, status


def leaves(tree: object) -> Iterator[object]:
    """All that is in nested tuples."""
    pending = [tree]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple):
            pending += part
        else:
            yield part


def mapped(tree: T, change: Callable[[Any], object]) -> T:
    if not isinstance(tree, tuple):
        return cast(T, change(tree))
    return cast(T, tuple.__new__(type(tree), [mapped(part, change) for part in tree]))
