"""Putting each predicate and protocol after those that it uses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gen.base.diagnostics import Diagnostics
from gen.ir import walk
from gen.ir.limits import MAX_DEFINITION_DEPTH
from gen.ir.program import Predicate, Protocol

Definition = Predicate | Protocol


def ordered(definitions: Sequence[Definition], diagnostics: Diagnostics) -> list[Definition]:
    """Source order, as far as possible. Recursion is an error."""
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
                diagnostics.error(named[used].span, message)
            else:
                path[used] = _uses(named[used])
    return [named[name] for name in depths]


def _uses(definition: Definition) -> Iterator[str]:
    return (name for body in walk.bodies(definition) for name in walk.definitions_used(body))
