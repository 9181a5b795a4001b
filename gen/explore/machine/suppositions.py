"""What the search supposes of a program until it sees otherwise, and then starts again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from gen.explore.budget import Restart
from gen.explore.heap.layout import is_address
from gen.explore.machine.state import ATOMIC_WRITE, State, Thread
from gen.explore.models.graph import Event
from gen.explore.threads.control import Local
from gen.explore.threads.futures import Futures, written
from gen.explore.threads.interpreter import Setting
from gen.ir.flat.code import Effect
from gen.ir.flat.values import ANY, Value

_MAX_VALUES = 3


class Suppositions:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self.counted: set[int] = set()  # the cells whose counts were taken in one order
        self._observed: set[int] = set()  # those where an access could tell the order
        self._awaited: set[int] = set()
        self._plain: set[int] = set()
        self._contested: set[int] = set()  # used non-atomically while another thread could run
        self._dropped: set[int] = set()
        self._unreleased: dict[Hashable, set[Value]] = defaultdict(set)
        self._relied_on: set[Hashable] = set()

    def commutes(self, address: int) -> bool:
        """Whether the counts of a cell, as `Futures.is_count` defines them, need not wait.

        In another order they leave the same sum and the same happens-before. Only another access
        of the cell could tell, and it cannot if happens-before orders it with every count. The
        first access that could tell is reached in any order of the counts.
        """
        if address not in self._observed:
            self.counted.add(address)
        return address in self.counted

    def see_use(self, state: State, thread: Thread, address: int, futures: Futures) -> None:
        """The thread is about to access the cell. A count that comes later was not moved past."""
        if (
            address in self.counted
            and state.cells[address].accesses[ATOMIC_WRITE] & ~thread.view
            and not futures.is_count(thread.local)
        ):
            self.observe(address)

    def observe(self, address: int) -> None:
        """From now on the counts of the cell are taken in every order."""
        self._observed.add(address)
        if address in self.counted:
            self.counted.remove(address)
            raise Restart

    def drops_update(self, address: int) -> bool:
        """Whether the search may leave out idle RMWs of the cell; `runs` says why."""
        if address not in self._contested:
            self._dropped.add(address)
        return address in self._dropped

    def unreleased(self, address: int) -> set[Value]:
        """What threads write to the cell other than by a release, in the graphs seen so far.

        A Re-Execute step determines each acquire that anything follows, and so commits the write
        that it reads. By induction on the steps, such an acquire reads no other unreleased value.
        """
        self._relied_on.add(key := self._key(address))
        return self._unreleased[key]

    def see_access(self, local: Local, event: Event) -> None:
        """An access while another thread could run. Any other is ordered with all that follows."""
        assert event.address is not None
        address, broken = event.address, False
        if not event.atomic and event.action is not Effect.FREE:
            self._contested.add(address)
            broken = address in self._dropped
            self._dropped.discard(address)
        if event.written is not None and not event.mode.releases:
            values, value = self._unreleased[key := self._key(address)], written(local)[1]
            if ANY not in values and value not in values:
                values.add(ANY if is_address(value) or len(values) == _MAX_VALUES else value)
                broken |= key in self._relied_on
        if broken:
            self._relied_on.clear()
            raise Restart

    def see_on_cycle(self, local: Local, event: Event) -> None:
        """An event while a promise is open, as each one on a cycle is; `idling` says why."""
        if event.address is None or self._setting.patient:
            return
        starts_lap = any(lap.first is None for lap in local.control.laps)
        if event.mode.acquires and event.informs and starts_lap:
            self._awaited.add(event.address)
        elif not event.atomic and event.action is not Effect.FREE:
            self._plain.add(event.address)
        if event.address in self._awaited and event.address in self._plain:
            self._setting.patient = True
            raise Restart

    def _key(self, address: int) -> Hashable:
        """The same for cells that may stand for each other."""
        heap = self._setting.heap
        if block := heap.block(address) if heap.bytes else None:
            return block.site, address - block.base
        return address
