"""Warnings about memory that a thread owns and forgets."""

from __future__ import annotations

from gen.base.diagnostics import Diagnostic
from gen.coq.assertions import WHOLE
from gen.ir import assertions as a
from gen.ir.show import show
from gen.prove import logic
from gen.prove.state import Chunk, State

_SHOWN = 8


def check(state: State, place: str) -> None:
    """At a point where whatever the state still holds is given up."""
    lost = [show(chunk.assertion) for chunk in state.chunks if _is_memory(state, chunk)]
    if lost:
        message = f"{place} leaks `{' * '.join(lost[:_SHOWN])}`"
        message += f" and {len(lost) - _SHOWN} more" * (len(lost) > _SHOWN)
        state.script.items.append(Diagnostic(state.span, message, "warning"))


def _is_memory(state: State, chunk: Chunk) -> bool:
    # Under C20 an atomic location is never freed.
    freeable = state.context.project.spec.model != "c20"
    match chunk.atom:
        case a.PointsTo() | a.Apply():
            return chunk.share == WHOLE
        case a.Handle() | a.Sole():
            return freeable and chunk.share == WHOLE
        case a.Tokens(protocol, token, _, count):
            layout = state.context.layouts[protocol]
            matters = layout.guarded and (freeable or layout.pool(token).resource is not None)
            return matters and not state.equal(count, logic.ZERO)
