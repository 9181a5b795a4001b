"""Saying, in the annotation language, what a proof lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from gen.ir import assertions as a
from gen.ir.expr import Expr
from gen.ir.expr import show as show_expr
from gen.ir.show import show
from gen.prove import substitution
from gen.prove.entail.unification import Unknowns, stem
from gen.prove.state import splitting
from gen.prove.state.chunks import Atom, Chunk, names_in
from gen.prove.state.failures import Need
from gen.prove.state.path import State


def shown(node: a.Assertion, unknowns: Unknowns) -> str:
    """What is still unknown appears as `_`."""
    sorts = unknowns.sorts.items()
    blanks = {name: substitution.as_argument(a.Param("_", sort)) for name, sort in sorts}
    return show(substitution.instantiate(node, {**blanks, **unknowns.values}, stem))


def condition(e: Expr) -> str:
    """Its unknowns appear under the names that the user gave them."""
    return show_expr(e).replace("?", "")


def undetermined(unknown: str) -> str:
    name = stem(unknown)
    return f"does not determine `{name}`; give it by `with ({name} = ...)` on a call, or by `have`"


def context(stated: a.Assertion, unknowns: Unknowns, message: str) -> str | None:
    """Names the conjunct that a failure comes from, if that adds anything."""
    if isinstance(stated, a.Apply) and "'" in stated.family.name and stated.family.arguments:
        return f"as part of a clause of the protocol `{stem(stated.family.name)}`"
    text = shown(stated, unknowns).removeprefix("[1] ")
    return (
        None
        if text.removeprefix("[_] ") in message or "'" in text.partition("(")[0]
        else f"as part of `{text}`"
    )


def missing(
    state: State, before: State, need: Need, like: Callable[[State], Iterable[Chunk]]
) -> list[str]:
    """The message, then its notes. `like` finds the chunks that come close."""
    node = need.atom
    scaled = node if need.share in (None, a.WHOLE) else a.Scaled(need.share, node, span=node.span)
    near = [f"`{show(chunk.assertion)}`" for chunk in like(state)]
    for chunk in state.chunks:
        trial = splitting.borrow(state, chunk)
        if trial and not near and any(like(trial)):
            near.append(f"the share of it that `{show(chunk.assertion)}` carries")
    why = "more often than it is held" if any(like(before)) else "which is not held"
    why = f"but has only {' and '.join(near)}" if near else why
    lines = [f"needs `{shown(scaled, Unknowns(need.unknowns))}`, {why}"]
    address = state.context.address(node)
    if address and not near and need.unknowns.keys().isdisjoint(names_in(address)):
        lines += filter(None, (_other_use(node, c.atom) for c in state.at(address, object)))
    return list(dict.fromkeys(lines))


def _other_use(wanted: Atom, found: Atom) -> str | None:
    """Of the address at which `wanted` was looked for."""
    match wanted, found:
        case (a.Ghost(), _) | (_, a.Ghost()):
            return None
        case a.PointsTo(), a.Tokens() | a.Handle() | a.Sole():
            return "the cell is atomic; `end_atomic` makes it a plain one again"
        case _, a.PointsTo():
            return "the cell is a plain one; `begin_atomic` makes it atomic"
        case (a.Tokens(ours) | a.Handle(ours), a.Tokens(theirs) | a.Handle(theirs)) if (
            ours != theirs
        ):
            return f"the location is under the protocol `{theirs}`, not `{ours}`"
    return None
