"""Concrete tied resources, and the differences between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gen.ir.expr import Num, evaluate
from gen.ir.spec import BAG, NAT, Amounts, Atomic, Defined, Elements, Measure

Members = tuple[tuple[tuple[int, int], int], ...]
"""Sorted pairs of a bag's position with one of its members, and an amount that is not 0."""


class Tokens(NamedTuple):
    counts: tuple[int, ...]  # for each component, in the order of declaration; a bag has its size
    members: Members = ()

    def __bool__(self) -> bool:
        return any(self.counts) or bool(self.members)

    def bag(self, position: int) -> dict[int, int]:
        return {member: n for (bag, member), n in self.members if bag == position}


def is_concrete(atomic: Atomic, measures: Iterable[Measure] = ()) -> bool:
    """Whether its resources, its guards and `measures` need nothing that only Coq defines."""
    used = [*measures, *(m for o in atomic.operations.values() for m in o.measures.values())]
    known = all(component.monoid in (NAT, BAG) for component in atomic.components.values())
    return known and not any(isinstance(measure.function, Defined) for measure in used)


def tokens(
    atomic: Atomic, amounts: Amounts, elements: Elements, values: Mapping[str, int]
) -> Tokens:
    """As in Coq, a negative amount counts as none."""
    counts, members = [], Counter[tuple[int, int]]()
    for position, name in enumerate(atomic.components):
        if name in elements:
            counts.append(0)
            for member, amount in elements[name].members:
                if (n := evaluate(amount, values)) > 0:
                    members[position, evaluate(member, values)] += n
                    counts[-1] += n
        else:
            counts.append(max(0, evaluate(amounts.get(name, Num(0)), values)))
    return Tokens(tuple(counts), tuple(sorted(members.items())))


def at_start(atomic: Atomic) -> Tokens:
    return tokens(atomic, atomic.start, atomic.start_elements, {})


def no_tokens(atomic: Atomic) -> Tokens:
    return Tokens((0,) * len(atomic.components))


def plus(a: Tokens, b: Tokens) -> Tokens:
    return Tokens(tuple(map(int.__add__, a.counts, b.counts)), _added(a.members, b.members, 1))


def minus(a: Tokens, b: Tokens) -> Tokens:
    return Tokens(tuple(map(int.__sub__, a.counts, b.counts)), _added(a.members, b.members, -1))


def least(a: Tokens, b: Tokens) -> Tokens:
    excess = tuple(entry for entry in _added(a.members, b.members, -1) if entry[1] > 0)
    return Tokens(tuple(map(min, a.counts, b.counts)), _added(a.members, excess, -1))


def covers(a: Tokens, b: Tokens) -> bool:
    if not all(map(int.__ge__, a.counts, b.counts)):
        return False
    return not (a.members or b.members) or all(n > 0 for _, n in _added(a.members, b.members, -1))


def _added(a: Members, b: Members, sign: int) -> Members:
    if not b:
        return a
    total = dict(a)
    for key, n in b:
        total[key] = total.get(key, 0) + sign * n
    return tuple(sorted(entry for entry in total.items() if entry[1]))


def local_part(atomic: Atomic, amounts: Tokens) -> Tokens:
    local = [component.local for component in atomic.components.values()]
    members = tuple(entry for entry in amounts.members if local[entry[0][0]])
    return Tokens(tuple(map(int.__mul__, amounts.counts, local)), members)


def observed(
    atomic: Atomic, amounts: Tokens, measures: Mapping[str, Measure], values: Mapping[str, int]
) -> dict[str, int]:
    """`values`, and what else a `frame` or a `guard` may mention."""
    found = dict(zip(atomic.components, amounts.counts, strict=True))
    for text, measure in measures.items():
        if measure.function == "size":
            found[text] = found[measure.component]
        else:
            bag = amounts.bag(list(atomic.components).index(measure.component))
            found[text] = bag.get(evaluate(measure.arguments[0], values), 0)
    return {**found, **values}
