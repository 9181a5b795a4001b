"""Where in the user's code a thread is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Protocol

from gen.base.source import Span
from gen.frontend.llvm.places import Place
from gen.ir.flat.subject import Subject, ThreadId


class Position(Protocol):
    """An event, or a thread that is stuck."""

    @property
    def thread(self) -> ThreadId: ...
    @property
    def pc(self) -> int: ...
    @property
    def callers(self) -> Sequence[int]: ...


def in_library(span: Span) -> bool:
    return isinstance(span, Place) and span.library


def inlined(span: Span | None) -> Iterator[Span]:
    """The place, then the calls that it was inlined through."""
    while span:
        yield span
        span = span.inlined_at


def frames(subject: Subject, at: Position) -> list[Span]:
    """The call stack, the innermost first."""
    pcs = at.pc, *reversed(at.callers)
    return [span for pc in pcs for span in inlined(subject.span(at.thread, pc))]


def own_place(subject: Subject, at: Position) -> Span | None:
    """The innermost place that is not in a library."""
    return next((span for span in frames(subject, at) if not in_library(span)), None)


def call_stack(subject: Subject, at: Position) -> tuple[Place, ...]:
    """Of compiled code: the user's frames, after the library function that the innermost calls."""
    stack = [span for span in frames(subject, at) if isinstance(span, Place)]
    called = [span for span in takewhile(in_library, stack) if not is_wrapper(span)]
    return (*called[-1:], *(span for span in stack if not span.library))


def is_wrapper(span: Span) -> bool:
    """Whether it is in the library's atomic types, which pass their caller's ordering on."""
    return in_library(span) and "atomic" in span.source.path.rpartition("/")[2]


def is_direct(subject: Subject, at: Position) -> bool:
    """Whether the user's code does this itself, and not a library on its behalf."""
    callers = [span for span in frames(subject, at) if not is_wrapper(span)]
    return bool(callers) and not in_library(callers[0])
