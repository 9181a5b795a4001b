"""The part of a fingerprint that seq_cst needs.

A future cycle of psc may make detours through the past. Each enters where an access goes behind a
message, reaches a set of nodes, and leaves by an edge to a future event. Whether there is such an
edge depends on that event's views, on its thread's po, and on its place in mo. So for each entrance
it is enough to say which of those the nodes reached would precede, which again names no event.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gen.explore.machine.seq_cst import Order
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import meets


class Usable(NamedTuple):
    """A cell that a thread may yet access."""

    address: int
    places: Sequence[int]  # of the messages that can still be used, the latest first
    loaded: bool  # it may be read without being written


@dataclass
class Detours:
    state: State
    steps: Steps
    cells: Sequence[Usable]
    strands: Sequence[tuple[int, int]]  # the po and view of each thread, in the fingerprint's order
    observers: Sequence[int]  # the views that future ones are made of

    def summary(self) -> list[object]:
        order, fenced = self.state.order or Order(), self.steps.seq_cst_fences
        exits: dict[int, tuple[object, int]] = {0: (None, 0)}
        found: list[object] = []
        for writes, known in self._entrances():
            reached = order.overtaking(writes, known)
            if reached not in exits:
                exits[reached] = self._exits(order, reached)
            ways, near = exits[reached]
            found.append((ways, fenced and meets(near | writes, self.observers)))
        return found

    def _entrances(self) -> Iterator[tuple[int, int]]:
        """For an access and for a fence, the writes behind which it goes, and who knows of them."""
        accesses, fences = self.steps.seq_cst_accesses, self.steps.seq_cst_fences
        for address, places, _ in self.cells:
            messages = self.state.cells[address].messages
            writes = seen = 0
            above = len(messages)
            for place in places:
                for message in messages[place + 1 : above]:
                    writes, seen = writes | 1 << message.write, seen | message.seen
                above = place + 1
                if writes and accesses:
                    yield writes, writes
                if writes and fences:
                    yield writes, seen
        for read in self.state.promised if fences else ():
            yield 0, 1 << read

    def _exits(self, order: Order, reached: int) -> tuple[object, int]:
        """How future events come to follow these nodes, and the past ones that a fence would."""
        accesses = far = fenced = near = 0
        for node in order.nodes:
            if node.bit & reached:
                near |= node.near
                if node.view:
                    fenced |= node.far
                else:
                    accesses, far = accesses | node.bit, far | node.far
        origins, observers = accesses | fenced, self.observers
        promised = [1 << read for read in self.state.promised]
        ways = (
            meets(far, observers),
            meets(fenced, observers),
            [self._by_cell(order, cell, origins, fenced) for cell in self.cells],
            [
                (True, far & view != 0 or self._sole(order, po & accesses))
                if po & accesses
                else (False, self._sole(order, po & far))
                for po, view in self.strands
            ],
            promised and (meets(origins, promised), meets(fenced, promised)),
        )
        return ways, near

    def _by_cell(self, order: Order, cell: Usable, origins: int, fenced: int) -> object:
        """Which writes, which reads and which accesses in eco come after them."""
        if not (local := origins & order.located.get(cell.address, 0)):
            return None
        messages = self.state.cells[cell.address].messages
        written = passed = read = len(messages)
        for place, message in enumerate(messages):
            if message.seen & local:
                written = min(written, place)
                if message.seen & fenced:
                    passed, read = place, place + (not fenced >> message.write & 1)
                if message.seen & fenced or not fenced:
                    break
        counts = [sum(place >= first for place in cell.places) for first in (written, passed, read)]
        return counts, cell.loaded and meets(local, self.observers)

    def _sole(self, order: Order, events: int) -> object:
        """The usable cell that they all access; otherwise, whether there are any."""
        address = self.state.events[events.bit_length() - 1].address if events else None
        if address is None or events & ~order.located[address]:
            return events != 0
        return next(([n] for n, cell in enumerate(self.cells) if cell.address == address), True)
