"""Saying, in the annotation language, what a proof lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from gen.coq.assertions import WHOLE
from gen.program import assertions as a
from gen.program.show import show
from gen.prove import carving, instantiation
from gen.prove.state import Atom, Chunk, Need, State
from gen.prove.unification import Unknowns, stem


def shown(node: a.Assertion, unknowns: Unknowns) -> str:
    """What is still unknown appears as `_`."""
    sorts = unknowns.sorts.items()
    blanks = {name: instantiation.as_argument(a.Param("_", sort)) for name, sort in sorts}
    return show(instantiation.instantiate(node, blanks | unknowns.values, stem))


def undetermined(unknown: str) -> str:
    name = stem(unknown)
    return f"does not determine `{name}`; give it by `with ({name} = ...)` on a call, or by `have`"


def context(stated: a.Assertion, unknowns: Unknowns, message: str) -> str | None:
    """Names the conjunct that a failure comes from, if that adds anything."""
    if isinstance(stated, a.Apply) and "'" in stated.family.name and stated.family.arguments:
        return f"as part of a clause of the protocol `{stem(stated.family.name)}`"
    text = shown(stated, unknowns)
    return None if text in message or "'" in text.partition("(")[0] else f"as part of `{text}`"


def missing(state: State, need: Need, like: Callable[[State, Atom], Iterable[Chunk]]) -> list[str]:
    """The message, then its notes. `like` finds the chunks that come close."""
    node = need.atom
    scaled = node if need.share in (None, WHOLE) else a.Scaled(need.share, node, span=node.span)
    near = [f"`{show(chunk.assertion)}`" for chunk in like(state, node)]
    for chunk in state.chunks:
        trial = carving.borrow(state, chunk)
        if trial and not near and any(like(trial, node)):
            near.append(f"the share of it that `{show(chunk.assertion)}` carries")
    why = f"but has only {' and '.join(near)}" if near else "which is not held"
    lines = [f"needs `{shown(scaled, Unknowns(dict(need.unknowns)))}`, {why}"]
    if isinstance(node, a.PointsTo) and any(state.at(node.address, a.Tokens, a.Handle, a.Sole)):
        lines.append("the cell is atomic; `end_atomic` makes it a plain one again")
    return lines
