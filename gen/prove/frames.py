"""A loop's frame: what its invariant does not mention, and what goes round the loop too.

The frame starts as all that is left on entry. Where a turn does not give a part of it back
unchanged, the loop is tried again with that part weakened.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from gen.coq.assertions import WHOLE
from gen.ir import assertions as a
from gen.ir.expr import show
from gen.prove import carving, sealing
from gen.prove.assembly import Assembly
from gen.prove.consume import attempt, settle
from gen.prove.control import conclude, require
from gen.prove.failures import Unprovable
from gen.prove.matcher import Matcher
from gen.prove.protocols import Instance
from gen.prove.state import State, address_of
from gen.prove.triples import Outcome

Frame = Sequence[a.Assertion]
Loop = Callable[[State, Frame, Assembly], list[Outcome]]
"""Runs a loop from its entry, given how to assemble the invariant and the frame there."""

_RULE = "each turn must give back all that the loop's `invariant` does not mention"


@dataclass
class _Changed(Exception):
    """A turn leaves the part `index` of the frame otherwise than it found it."""

    failure: Unprovable
    index: int
    end: State  # of the turn, less the parts before this one


def enter(state: State, invariant: a.Assertion, loop: Loop) -> list[Outcome]:
    entries = require(state, "on entry, the loop invariant", invariant)
    return [x for path, assembly in entries for x in _try_frames(path, assembly, loop)]


def _try_frames(entry: State, invariant: Assembly, loop: Loop) -> list[Outcome]:
    settle(entry)
    frame = [chunk.assertion for chunk in entry.chunks]
    while True:
        trial = entry.trial()
        matcher = Matcher(trial, "the loop")
        whole = Assembly(parts=[invariant, *(matcher.prove(part) for part in frame)])
        matcher.finish()
        try:
            outcomes = loop(trial, frame, whole)
        except _Changed as changed:
            if instance := _sealed(entry, changed.end):
                handle = a.Handle(
                    instance.layout.protocol.name, instance.arguments, span=entry.span
                )
                paths = attempt(entry, "the loop", lambda m: sealing.seal(m, handle))  # noqa: B023
                return [x for path, _ in paths for x in _try_frames(path, invariant, loop)]
            frame[changed.index] = _weaker(entry, frame[changed.index], changed)
        else:
            assert trial.start is not None
            entry.script.items.append(trial.start)
            return outcomes


def _sealed(entry: State, end: State) -> Instance | None:
    """A location that the turn has shared, and that can be shared before the loop instead."""
    for instance in end.history[len(entry.history) :]:
        if all(map(entry.knows, instance.arguments)):
            owned = (chunk.atom for chunk in entry.at(address_of(instance), a.Sole))
            if any(
                isinstance(x, a.Sole) and x.atomic == instance.layout.atomic.name for x in owned
            ):
                return instance
    return None


def _weaker(entry: State, part: a.Assertion, changed: _Changed) -> a.Assertion:
    """Forgets a cell's value, or else the size of a share."""
    share, atom = (part.share, part.body) if isinstance(part, a.Scaled) else (WHOLE, part)
    divisible = isinstance(atom, a.Handle)
    if isinstance(atom, a.Apply):
        divisible = atom.family.name in entry.printer.shared
    elif isinstance(atom, a.PointsTo):
        left = list(changed.end.at(atom.address, a.PointsTo))
        divisible = bool(left)
        if atom.value and any(not share or carving.covers(entry, x, share) for x in left):
            change = f"the loop at line {entry.span.line} changes `[{show(atom.address)}]`"
            entry.advice += (f"{change}: an `invariant` can say how",)
            blank = replace(atom, value=None)
            return replace(part, body=blank) if isinstance(part, a.Scaled) else blank
    if share and divisible:
        return a.Scaled(None, atom, span=part.span)
    raise changed.failure.noting(_RULE)


def go_round(state: State, invariant: a.Assertion, frame: Frame) -> None:
    """The end of a turn."""

    def match(matcher: Matcher) -> Assembly:
        matcher.locate = True
        parts = [matcher.prove(invariant)]
        matcher.locate, matcher.subject = False, "the next turn of the loop"
        for index, part in enumerate(frame):
            try:
                parts.append(matcher.prove(part))
            except Unprovable as failure:
                raise _Changed(failure, index, matcher.state) from None
        return Assembly(parts=parts)

    for path, assembly in attempt(state, "after a turn, the loop invariant", match):
        conclude(path, assembly, "a turn of this loop")
