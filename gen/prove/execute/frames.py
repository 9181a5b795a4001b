"""A loop's frame: what its invariant does not mention, and what goes round the loop too.

The frame starts as all that is left on entry. Where a turn does not give a part of it back
unchanged, the loop is tried again with that part weakened.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from gen.ir import assertions as a
from gen.ir.expr import show
from gen.prove.entail.consume import attempt, finished, require, settle
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.protocols import seal
from gen.prove.entail.structure import prove
from gen.prove.execute.control import conclude
from gen.prove.state import splitting
from gen.prove.state.assembly import Assembly, both
from gen.prove.state.chunks import Atom
from gen.prove.state.failures import Unprovable
from gen.prove.state.path import State

Frame = Sequence[a.Assertion]
Loop = Callable[[State, Frame, Assembly], list[State]]
"""Runs a loop from its entry, given how to assemble the invariant and the frame there."""

_RULE = "each turn must give back all that the loop's `invariant` does not mention"


@dataclass
class _Changed(Exception):
    """A turn leaves the part `index` of the frame otherwise than it found it."""

    failure: Unprovable
    index: int
    end: State  # of the turn, less the parts before this one


def enter(state: State, invariant: a.Assertion, loop: Loop) -> list[State]:
    entries = require(state, "on entry, the loop invariant", invariant)
    return [x for path, assembly in entries for x in _try_frames(settle(path), assembly, loop)]


def _try_frames(entry: State, invariant: Assembly, loop: Loop) -> list[State]:
    frame = [chunk.assertion for chunk in entry.chunks]
    while True:
        path, whole = finished(*_with_frame(Matcher(entry, entry, "the loop"), invariant, frame))
        try:
            return loop(replace(path, chunks=(), loans=()), frame, whole)
        except _Changed as changed:
            if handle := _sealed(entry, changed.end):
                paths = attempt(entry, "the loop", partial(_seal, handle))
                return [x for path, _ in paths for x in _try_frames(settle(path), invariant, loop)]
            entry, frame[changed.index] = _weaker(entry, frame[changed.index], changed)


def _with_frame(m: Matcher, invariant: Assembly, frame: Frame) -> tuple[Matcher, Assembly]:
    parts = [invariant]
    for index, part in enumerate(frame):
        try:
            m, assembly = prove(m, part)
        except Unprovable as failure:
            raise _Changed(failure, index, m.state) from None
        parts.append(assembly)
    return m, both(*parts)


def _seal(handle: a.Handle, m: Matcher) -> tuple[State, None]:
    return (seal(prove, m, handle) or m).finish().state, None


def _sealed(entry: State, end: State) -> a.Handle | None:
    """A location that the turn has shared, and that can be shared before the loop instead."""
    for instance in end.history[len(entry.history) :]:
        if all(map(entry.knows, instance.arguments)):
            protocol = instance.layout.protocol
            owned = (chunk.atom for chunk in entry.at(instance.address, a.Sole))
            if any(isinstance(x, a.Sole) and x.atomic == protocol.atomic for x in owned):
                return a.Handle(protocol.name, instance.arguments, span=entry.span)
    return None


def _weaker(entry: State, part: a.Assertion, changed: _Changed) -> tuple[State, a.Assertion]:
    """Forgets a cell's value, or else the size of a share."""
    share, atom = (part.share, part.body) if isinstance(part, a.Scaled) else (a.WHOLE, part)
    divisible = isinstance(atom, Atom) and entry.context.divisible(atom)
    if isinstance(atom, a.PointsTo):
        left = list(changed.end.at(atom.address, a.PointsTo))
        divisible = bool(left)
        if atom.value and any(not share or splitting.covers(entry, x, share) for x in left):
            change = f"the loop at line {entry.span.line} changes `[{show(atom.address)}]`"
            entry = replace(entry, advice=(*entry.advice, f"{change}: an `invariant` can say how"))
            blank = replace(atom, value=None)
            return entry, replace(part, body=blank) if isinstance(part, a.Scaled) else blank
    if share and divisible:
        return entry, a.Scaled(None, atom, span=part.span)
    raise changed.failure.noting(_RULE)


def go_round(state: State, invariant: a.Assertion, frame: Frame) -> list[State]:
    """The end of a turn."""

    def match(m: Matcher) -> tuple[State, Assembly]:
        m, assembly = prove(replace(m, locate=True), invariant)
        m = replace(m, locate=False, subject="the next turn of the loop")
        return finished(*_with_frame(m, assembly, frame))

    found = attempt(state, "after a turn, the loop invariant", match)
    return [conclude(path, assembly, "a turn of this loop") for path, assembly in found]
