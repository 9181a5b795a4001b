"""What one path does to one atomic location, from a contract or `begin_atomic` to its end."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from gen.infer.paths.events import Access, Begin, Claim, End, Path
from gen.ir.arithmetic import constant_value
from gen.ir.commands import NOWHERE
from gen.ir.expr import Binary, Expr
from gen.prove.logic import simplified

MAX_CELLS = 8
_NOWHERE = simplified(NOWHERE)


@dataclass
class History:
    path: Path
    address: Expr
    atomic: str | None = None  # None if no annotation on the path speaks of the location
    events: list[Begin | Claim | Access] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)  # of those among the path's
    ended: bool = False  # the location leaves its protocol

    def cell(self, access: Access) -> int:
        return distance(self.address, access.address) or 0

    @property
    def accesses(self) -> list[Access]:
        return [event for event in self.events if isinstance(event, Access)]


def distance(first: Expr, second: Expr) -> int | None:
    return constant_value(simplified(Binary("-", second, first)))


def histories(path: Path) -> Iterator[History]:
    events = {
        position: replace(event, address=path.place(event.address))
        for position, event in enumerate(path.events)
        if isinstance(event, Begin | Claim | Access | End)
        if event.address != _NOWHERE
    }
    named = [event.address for event in events.values() if isinstance(event, Begin | Claim)]
    live: dict[Expr, History] = {}
    for position, event in events.items():
        address = _first_cell(event.address, named) if isinstance(event, Access) else event.address
        if isinstance(event, Begin) and address in live:
            yield live.pop(address)
        history = live.setdefault(address, History(path, address))
        if not isinstance(event, End):
            history.events.append(event)
            history.positions.append(position)
        if isinstance(event, Begin | Claim):
            history.atomic = event.site.atomic if isinstance(event, Begin) else event.atomic
        if isinstance(event, End) or _gives_it_up(event):
            history.ended = True
            yield live.pop(address)
    yield from live.values()


def _gives_it_up(event: Begin | Claim | Access) -> bool:
    return isinstance(event, Claim) and event.whole and event.taken and event.token is None


def _first_cell(address: Expr, named: list[Expr]) -> Expr:
    """An access just after a location, where no other is, goes to a further cell of its atomic."""
    gaps = ((distance(first, address), first) for first in named)
    near = {gap: first for gap, first in gaps if gap is not None and 0 <= gap < MAX_CELLS}
    return near[min(near)] if near else address
