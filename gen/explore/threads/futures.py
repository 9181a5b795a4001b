"""What a thread may yet do, whatever its reads return."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gen.explore.budget import MAX_EVENTS
from gen.explore.faults import Fail
from gen.explore.heap.blocks import header_of
from gen.explore.threads.control import Local, Status
from gen.explore.threads.interpreter import MAX_SILENT_STEPS, Setting
from gen.explore.threads.machine import Machine
from gen.explore.threads.memory import Share
from gen.ir.flat.code import Access, Allocate, Branch, Choose, Fence, Identify, Join, Spawn
from gen.ir.flat.values import ANY, FRESH, Arbitrary, Value
from gen.ir.operations import Kind, Mode

# The ways to use a cell, as bits. An UPDATE is an atomic RMW, and a REWRITE is `begin_atomic`.
PLAIN_LOAD, PLAIN_STORE, LOAD, STORE, UPDATE, REWRITE, DISPOSE = (1 << i for i in range(7))
LOADS = PLAIN_LOAD | LOAD
WRITES = PLAIN_STORE | STORE | UPDATE | REWRITE

_MAX_STATES, _MAX_COMPILED_STATES = 3000, 600
_UNBORN = -1  # stands for the cells of blocks that are yet to be allocated


class Write(NamedTuple):
    """A write on some path, and how it is ordered after a read that precedes the path."""

    address: int | None  # None when it is not known
    fenced: bool  # an acquire fence comes first
    released: bool  # it is a release, or follows a release fence that no acquire fence follows
    fenceable: bool  # it is atomic and by the same thread
    unreleased: Value | None = ANY  # its value, unless it is a release itself


@dataclass(frozen=True, eq=False)
class Future:
    """Covers the threads that it forks as well."""

    uses: Mapping[int | None, int] = field(default_factory=dict)
    writes: frozenset[Write] = frozenset()
    # For each path to an acquire fence, a cell that it surely updates first, or None.
    guards: frozenset[int | None] = frozenset()
    allocates: bool = False
    named: bool = False  # it comes to know its own handle, or that of a child

    def at(self, address: int) -> int:
        return self.uses.get(address, 0) | self.uses.get(None, 0)


_ANYTHING = Future(
    {None: (1 << 7) - 1},
    frozenset({Write(None, False, False, False)}),
    frozenset({None}),
    True,
    True,
)


class Futures:
    """No bound on loops applies here, so that what a future lacks cannot happen at all."""

    def __init__(self, setting: Setting) -> None:
        self.setting = replace(setting, bound=None, silent=MAX_SILENT_STEPS, assumptions=set())
        self._machine = Machine(self.setting)
        self._bytes = setting.heap.bytes
        self._known: dict[Local, Future] = {}
        self._abstract: dict[Local, Local] = {}
        self._counts: dict[Local, bool] = {}
        self._joins: dict[Local, tuple[tuple[Value, ...], bool]] = {}

    def __getitem__(self, local: Local) -> Future:
        future = self._known.get(local)
        if future is None:
            goes_on = local.running or unbounded(local)
            future = self._compute(self.abstract(local)) if goes_on else Future()
            self._known[local] = future
        return future

    def abstract(self, local: Local) -> Local:
        if local not in self._abstract:
            self._abstract[local] = self._machine.adopt(local)
        return self._abstract[local]

    def given(self, local: Local, values: Collection[int] | None) -> tuple[list[Local], bool]:
        """The states after an access, and whether it may succeed. If it does, it has read one of
        the `values`, where they are given."""
        access = local.instruction
        assert isinstance(access, Access)
        if values is None or (access.may_fail and access.action is not Kind.CAS):
            return self.successors(local), True
        if not access.may_fail:
            changed = access.action is not Kind.READ
            return [self._machine.resume(local, value, changed) for value in values], bool(values)
        expected = local.operands[1]
        succeeds = expected in values if isinstance(expected, int) else bool(values)
        return self.successors(local)[not succeeds :], succeeds

    def after_read(self, local: Local) -> list[tuple[Mode, Local]]:
        """The ordering and the next state, for each way in which a read can go."""
        local = self.abstract(local)
        access, resume = local.instruction, self._machine.resume
        assert isinstance(access, Access)
        if not access.may_fail:
            return [(access.mode, resume(local, ANY, access.action is not Kind.READ))]
        expected = local.operands[1] if access.action is Kind.CAS else ANY
        other = Arbitrary(expected) if isinstance(expected, int) and not access.weak else ANY
        return [
            (access.mode, resume(local, expected, True)),
            (access.failure, resume(local, other, failed=access.weak)),
        ]

    def after_write(self, local: Local, read: Value | None) -> Local:
        """The next state, if its access writes and has read this value. A CAS expected it."""
        access = local.code.instructions[local.pc]
        if isinstance(access, Access) and access.action is Kind.CAS and isinstance(read, int):
            local = self._machine.knowing(local, access.operands[1], read)
        return self._machine.resume(local, ANY if read is None else read, True)

    def is_count(self, local: Local) -> bool:
        """Whether its step is a fetch-and-add that makes no use of the value read, and does not
        acquire through it, not even by a fence."""
        if local not in self._counts:
            access, after = local.instruction, None
            if isinstance(access, Access) and access.action is Kind.FAA:
                after = None if access.mode.acquires else self._regardless(self.abstract(local))
            self._counts[local] = after is not None and not self[after].guards
        return self._counts[local]

    def joins(self, local: Local) -> tuple[tuple[Value, ...], bool]:
        """The threads that it is about to join with no step between, and whether it treats them
        alike. No other thread can tell when each of these joins is done."""
        if local not in self._joins:
            handles: list[Value] = []
            at: Local | None = self.abstract(local)
            while at and at.running and isinstance(at.instruction, Join):
                handle, at = at.operands[0], self._regardless(at)
                if at and handle not in handles:
                    handles.append(handle)
                else:
                    break
            self._joins[local] = (tuple(handles), True) if handles else (local.operands[:1], False)
        return self._joins[local]

    def _regardless(self, local: Local) -> Local | None:
        """The next state, if the answer to the step makes no difference to it."""
        after = self._machine.resume(local, ANY, True)
        return (
            after
            if after is self._machine.resume(local, 0, True) and not after.status.cut
            else None
        )

    def _compute(self, root: Local) -> Future:
        """The least fixed point over the states that it can reach, if they are not too many."""
        known, successors, stack = self._known, dict[Local, list[Local]](), [root]
        limit, straight = _MAX_COMPILED_STATES if self._bytes else _MAX_STATES, True
        while stack:
            local = stack.pop()
            if local in known or local in successors:
                continue
            if len(successors) > limit or unbounded(local):
                known[local] = _ANYTHING if self._bytes else _outline(local)
            else:
                successors[local] = self.successors(local)
                stack += successors[local]
                # The steps before the first choice are free, for the thread will really take them.
                straight &= len(successors[local]) == 1 and len(successors) < MAX_EVENTS
                limit += straight
        known.update(dict.fromkeys(successors, Future()))
        changed = True
        while changed:
            changed = False
            for local, after in reversed(successors.items()):
                future = _prepend(local, [known[successor] for successor in after])
                changed |= vars(future) != vars(known[local])
                known[local] = future
        return known[root]

    def successors(self, local: Local) -> list[Local]:
        resume = self._machine.resume
        if not local.running:
            return []
        if local.reading:
            return [successor for _, successor in self.after_read(local)]
        match local.instruction:
            case Spawn():
                return list(self._machine.fork(local, ANY))
            case Branch() | Choose():
                return [resume(local, 1), resume(local, 0)]
            case Share():
                return [resume(local, FRESH, True)]
            case Fail():
                return []
        return [resume(local, ANY, isinstance(local.instruction, Access | Allocate | Join))]


def unbounded(local: Local) -> bool:
    """Whether the machine gave it up, or it is in a recursion whose depth is not known."""
    callers, lost = local.control.callers, (Status.ENDLESS, Status.OVERFLOWED, Status.LOST)
    return local.status in lost or len(set(callers)) < len(callers)


def may_fork(local: Local) -> bool:
    return not local.code.forking.isdisjoint((local.pc, *(pc + 1 for pc in local.callers)))


def _outline(local: Local) -> Future:
    """A coarser future, from the instructions that control can reach. It knows no address."""
    frame, callers, *_ = local.control
    parts = []
    for instruction in local.code.reachable([frame.pc, *(caller.pc + 1 for caller in callers)]):
        if isinstance(instruction, Access):
            kind = use(instruction)
            own = [Write(None, False, instruction.mode.releases, False)] * bool(kind & WRITES)
            parts.append(Future({None: kind}, frozenset(own)))
        elif isinstance(instruction, Fence) and instruction.mode.acquires:
            parts.append(Future(guards=frozenset({None})))
        elif isinstance(instruction, Allocate):
            parts.append(Future(allocates=True))
    return _join(parts)


def use(access: Access) -> int:
    plain = access.mode is Mode.NA
    match access.action:
        case Kind() as kind if kind.meaning.written is None:
            return PLAIN_LOAD if plain else LOAD
        case Kind() as kind if not kind.reads:
            return PLAIN_STORE if plain else STORE
        case Kind() as kind:
            return LOAD | UPDATE if kind.may_fail else UPDATE
    return REWRITE if access.reads else DISPOSE


def _prepend(local: Local, after: list[Future]) -> Future:
    if not local.running:
        return Future()
    match local.instruction:
        case Access(mode=mode) as access:
            (address, value), kind = written(local), use(access)
            write = Write(address, False, mode.releases, access.atomic, value)
            own = [write._replace(unreleased=None) if mode.releases else write] * bool(
                kind & WRITES
            )
            used = {address: kind}
            if access.size and address is not None and (header := header_of(address)):
                used.setdefault(header, PLAIN_LOAD)
            rest = _join([*after, Future(used, frozenset(own))])
            if kind == UPDATE and rest.guards:
                return replace(rest, guards=frozenset({address}))
            return rest
        case Fence(mode=mode):
            (rest,) = after
            writes = frozenset(
                write._replace(
                    fenced=write.fenced or mode.acquires,
                    released=write.released
                    or (mode.releases and write.fenceable and not write.fenced),
                )
                for write in rest.writes
            )
            guards = frozenset({None}) if mode.acquires else rest.guards
            return replace(rest, writes=writes, guards=guards)
        case Allocate() | Share():
            return _join([*after, Future(allocates=True)])
        case Identify():
            return _join([*after, Future(named=True)])
        case Spawn(result=handle):
            parent, child = after
            # A fence acts only on the accesses of its own thread.
            writes = frozenset(w._replace(fenced=False, fenceable=False) for w in child.writes)
            named = child.named or handle is not None
            return _join([parent, replace(child, writes=writes, guards=frozenset(), named=named)])
    return _join(after)


def written(local: Local) -> tuple[int | None, Value]:
    """The cell of an access, and what it writes there, as far as its operands tell."""
    access, (address, *operands) = local.instruction, local.operands
    value = operands[-1] if operands and isinstance(operands[-1], int) else ANY
    told = isinstance(access, Access) and access.action in (Kind.WRITE, Kind.XCHG, Kind.CAS)
    return _address(address), value if told else ANY


def _address(value: Value) -> int | None:
    return value if isinstance(value, int) else _UNBORN if value == FRESH else None


def _join(futures: Iterable[Future]) -> Future:
    uses: dict[int | None, int] = {}
    writes, guards, allocates, named = frozenset[Write](), frozenset[int | None](), False, False
    for future in futures:
        for address, kind in future.uses.items():
            uses[address] = uses.get(address, 0) | kind
        writes |= future.writes
        guards |= future.guards
        allocates |= future.allocates
        named |= future.named
    return Future(uses, writes, guards, allocates, named)
