"""Which additions the search may take in one order only.

A *count* is a fetch-and-add whose thread neither uses the value read nor acquires through it.
Counts commute: in another order they leave the same sum and the same happens-before. Only another
access of the cell could tell, and it cannot if happens-before orders it with every count.

So the search supposes that of each cell, and checks it at every other access. The first access
that could tell is reached in any order of the counts. It ends the supposition for its cell, and
starts the search again.

Two seq_cst fences can tell the order of counts without any access, so code with one has no counts.
"""

from __future__ import annotations

from gen.explore.machine.budget import Restart
from gen.explore.machine.control import Local
from gen.explore.machine.futures import Futures
from gen.explore.machine.state import ATOMIC_WRITE, State, Thread
from gen.ir.flat.code import Access
from gen.ir.operations import Kind


class Counters:
    def __init__(self, futures: Futures, observed: set[int], fenced: bool) -> None:
        self._futures, self._fenced = futures, fenced
        self._counts: dict[Local, bool] = {}
        self._observed = observed
        self.relied_on: set[int] = set()  # the cells whose counts were taken in one order

    def commutes(self, local: Local, address: int) -> bool:
        """Whether the thread's next access is a count, which need not wait for any other."""
        if address in self._observed or not self._is_count(local):
            return False
        self.relied_on.add(address)
        return True

    def check(self, state: State, thread: Thread, address: int) -> None:
        """The thread is about to access the cell. A count that comes later was not moved past."""
        if (
            address in self.relied_on
            and state.cells[address].accesses[ATOMIC_WRITE] & ~thread.view
            and not self._is_count(thread.local)
        ):
            self._observed.add(address)
            self.relied_on.remove(address)
            raise Restart

    def _is_count(self, local: Local) -> bool:
        if local not in self._counts:
            access = local.instruction
            self._counts[local] = (
                not self._fenced
                and isinstance(access, Access)
                and access.action is Kind.FAA
                and not access.mode.acquires
                and self._futures.ignores_read(local)
            )
        return self._counts[local]
