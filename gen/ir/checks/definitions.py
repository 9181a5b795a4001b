"""Putting each predicate and protocol after those that it uses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gen.base.diagnostics import Diagnostics
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.limits import MAX_DEFINITION_DEPTH
from gen.ir.program import Predicate, Protocol

Definition = Predicate | Protocol


def ordered(definitions: Sequence[Definition], diagnostics: Diagnostics) -> list[Definition]:
    """Source order, as far as possible. Only a predicate may use itself, and only directly."""
    named = {d.name: d for d in definitions}
    depths: dict[str, int] = {}  # of those that are done, in the order wanted
    for root in definitions:
        path = {} if root.name in depths else {root.name: _uses(root)}
        while path:
            name = next(reversed(path))
            used = next((u for u in path[name] if u in named and u not in depths), None)
            if used is None:
                del path[name]
                depths[name] = 1 + max((depths.get(u, 0) for u in _uses(named[name])), default=0)
                if depths[name] == MAX_DEFINITION_DEPTH + 1:
                    message = (
                        f"definitions nest more deeply than the limit of {MAX_DEFINITION_DEPTH}"
                    )
                    diagnostics.error(named[name].span, message)
            elif used in path:
                cycle = [*list(path)[list(path).index(used) :], used]
                message = f"`{used}` is defined in terms of itself: {' uses '.join(cycle)}"
                advice = "a predicate may hold itself, but not through another or as an argument"
                diagnostics.error(named[used].span, message, advice)
            else:
                path[used] = _uses(named[used])
    return [named[name] for name in depths]


def is_recursive(predicate: Predicate) -> bool:
    return predicate.name in walk.definitions_used(predicate.body)


def _uses(definition: Definition) -> Iterator[str]:
    """Without a predicate's own name where that is a conjunct or a disjunct."""
    parts = (part for body in walk.bodies(definition) for part in walk.subassertions(body))
    for part in parts:
        if walk.arguments(part) or isinstance(part, a.Tokens | a.Handle):
            used = list(walk.definitions_used(part))
            yield from used[isinstance(part, a.Apply) and part.family.name == definition.name :]
