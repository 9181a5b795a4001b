"""Whether threads that all stand at reads could each read what another has yet to write.

Such a cycle of po and rf passes through some cells. It *synchronises* at a cell if it enters by
a release and leaves by an acquire, within one release sequence. If it does so at all cells but
one, it contradicts coherence at that one. So a consistent cycle has two cells where it may not.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import cast

from gen.explore.machine.state import Cell, State
from gen.explore.machine.steps import Steps
from gen.explore.models.graph import closure
from gen.explore.threads import futures as uses
from gen.explore.threads.control import Local, Status
from gen.ir.flat.code import Access
from gen.ir.flat.values import ANY
from gen.ir.operations import Kind, Mode


def cycle_possible(
    steps: Steps, state: State, reads: Mapping[int, Collection[Local]] | None = None
) -> bool:
    """`reads` gives the reads at which each thread may come to wait, if not where it stands."""
    if reads is None:
        known = (i for i in steps.active(state) if steps.address(state, i) is not None)
        reads = {index: [state.threads[index].local] for index in known}
    readers = [
        (state.threads[index], local, cast(int, state.equations.resolve(local.operands[0])))
        for index, places in reads.items()
        for local in places
    ]
    cells = {address: index for index, address in enumerate({a: None for *_, a in readers})}
    if len(cells) < 2:
        return False
    before = [0] * len(cells)
    loose: set[int] = set()
    doubtful: set[int] = set()  # at any other cell it synchronises, whatever the writes seem to be
    relayed: set[int] = set()  # a thread may read it and write it again, without synchronising
    for thread, local, address in readers:
        access = local.instruction
        if not steps.may_be_written(state, address, thread.id):
            continue
        assert isinstance(access, Access)
        if access.mode is Mode.NA:
            loose.add(address)
        joiners = (
            t for t in state.threads if t is not thread and steps.follows(state, t, thread.id)
        )
        later = {w._replace(fenced=False) for t in joiners for w in steps.futures[t.local].writes}
        if not (
            steps.rules.re_executes and _takes_only_releases(steps, local, address, bool(later))
        ):
            doubtful.add(address)
        for mode, after in steps.futures.after_read(local):
            spins = after.status is Status.SPINNING
            for write in () if spins else steps.futures[after].writes | later:
                acquired = mode.acquires or write.fenced
                for target in (
                    cells.keys() if write.address is None else cells.keys() & {write.address}
                ):
                    if target == address:
                        if not (acquired and write.released):
                            relayed.add(address)
                        continue
                    before[cells[target]] |= 1 << cells[address]
                    if not acquired:
                        loose.add(address)
                    if not write.released:
                        loose.add(target)
    for address in relayed:
        users = ((t.least_view, steps.futures[t.local].at(address)) for t in state.threads)
        if not one_sequence(state.cells.get(address, Cell()), users):
            loose.add(address)
    reach = closure(before)
    nodes = [cells[address] for address in loose & doubtful]
    return any(reach[a] >> b & 1 and reach[b] >> a & 1 for a in nodes for b in nodes if a < b)


def _takes_only_releases(steps: Steps, local: Local, address: int, joined: bool) -> bool:
    """Whether the read must acquire from a release, if it is to lead to a write on a cycle."""
    futures, access = steps.futures, local.instruction
    assert isinstance(access, Access)
    values = None
    if access.mode.acquires:
        unreleased = steps.supposed.unreleased(address)
        values = None if ANY in unreleased else cast(set[int], unreleased)
    afters, succeeds = futures.given(futures.abstract(local), values)
    return not (succeeds and access.action is not Kind.READ) and all(
        after.status is Status.SPINNING or not (joined or futures[after].writes) for after in afters
    )


def one_sequence(cell: Cell, users: Iterable[tuple[int, int]]) -> bool:
    """Whether there are writes to come, and all are RMWs that continue the last message.

    `users` gives the view of each thread, and the ways in which it may use the cell.
    """
    writers = [(view, kinds & uses.WRITES) for view, kinds in users if kinds & uses.WRITES]
    if not writers or any(kinds != uses.UPDATE for _, kinds in writers):
        return False
    floor = min(cell.floor(view) for view, _ in writers)
    return all(message.glued for message in cell.messages[floor + 1 :])
