"""Whether a thread can yet perform some writes before it next synchronises."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, TypeVar

from gen.explore.models.rules import Rules
from gen.explore.threads.control import Local
from gen.explore.threads.futures import WRITES, Futures, may_fork, unbounded, use, written
from gen.explore.threads.interpreter import wrapped
from gen.ir.expr import interpret
from gen.ir.flat.code import Access, Fence, Spawn
from gen.ir.flat.values import Value, apply
from gen.ir.operations import OLD, OPERANDS, Kind, Mode

_MAX_STATES = 500

T = TypeVar("T")


class Label(NamedTuple):
    """Of a write."""

    address: int
    use: int  # one of `futures.WRITES`
    read: Value | None
    written: Value


Labels = tuple[Label, ...]
_Task = tuple[Local, Labels, Labels]


class Hoisting:
    def __init__(self, futures: Futures, rules: Rules) -> None:
        self._futures, self._rules = futures, rules
        self._known: dict[_Task, bool] = {}

    def binds(self, mode: Mode, updates: bool) -> bool:
        """Whether an event with this ordering keeps the later writes of its thread behind it.

        The paper's step need not determine a release. What stood in its place was a release too,
        unless that is an RMW: it may have failed, or have read something else.
        """
        return mode.acquires or (mode.releases and (self._rules.xmm or not updates))

    def may_go_early(self, mode: Mode) -> bool:
        """The paper's step determines an acquire only if something follows it."""
        return not (mode.releases or (mode.acquires and self._rules.xmm))

    def possible(self, local: Local, own: Labels, heirs: Labels) -> bool:
        """False only if it cannot perform `own`, and threads that it starts `heirs`, each before
        the performer comes to an event that binds."""
        root = self._futures.abstract(local), own, heirs
        if root not in self._known:
            self._known[root] = True  # for a thread that starts another like itself
            self._known[root] = self._search(root)
        return self._known[root]

    def _search(self, root: _Task) -> bool:
        pending, seen = [root], {root}
        while pending:
            local, own, heirs = task = pending.pop()
            if heirs and not may_fork(local):
                continue
            if not (own or heirs) or unbounded(local) or len(seen) > _MAX_STATES:
                return True
            future = self._futures[local]
            if all(future.at(label.address) & label.use for label in own + heirs):
                new = [t for t in self._next(*task) if t not in seen and self._known.get(t, True)]
                seen.update(new)
                pending += new
        self._known.update(dict.fromkeys(seen, False))
        return False

    def _next(self, local: Local, own: Labels, heirs: Labels) -> Iterator[_Task]:
        step, successors = local.instruction, self._futures.successors(local)
        if isinstance(step, Spawn):
            parent, child = successors
            for kept, inherited, passed in bequests(heirs):
                if self.possible(child, inherited, passed):
                    yield parent, own, kept
        elif isinstance(step, Access):
            updates = step.reads and bool(use(step) & WRITES)
            outcomes = (step.mode, updates), (step.failure, False)
            for after, outcome in zip(successors, outcomes, strict=False):
                if not (own and self.binds(*outcome)):
                    yield after, own, heirs
            for place, label in enumerate(own if self.may_go_early(step.mode) else ()):
                rest = own[:place] + own[place + 1 :]
                if _performs(local, step, label) and not (rest and self.binds(step.mode, updates)):
                    yield self._futures.after_write(local, label.read), rest, heirs
        elif not (own and isinstance(step, Fence) and self.binds(step.mode, False)):
            yield from ((after, own, heirs) for after in successors)


def bequests(items: tuple[T, ...]) -> Iterator[tuple[tuple[T, ...], ...]]:
    """The ways to leave each to a later child, to the new thread, or to one that this starts."""
    for parts in product(range(3), repeat=len(items)):
        yield tuple(
            tuple(item for item, part in zip(items, parts, strict=True) if part == wanted)
            for wanted in range(3)
        )


def _performs(local: Local, access: Access, label: Label) -> bool:
    """False only if the access cannot have this label."""
    if not use(access) & label.use or written(local)[0] not in (label.address, None):
        return False
    action, operands = access.action, local.operands[1:]
    if not all(isinstance(operand, int) for operand in operands):
        return True
    if not isinstance(action, Kind):
        return label.written == label.read
    assert action.meaning.written is not None
    values = {OLD: label.read or 0, **dict(zip(OPERANDS, operands, strict=False))}
    new = interpret(action.meaning.written, values, apply)
    return label.written in (new, wrapped(new, access.size)) and (
        not action.may_fail or bool(interpret(action.meaning.succeeds, values, apply))
    )
