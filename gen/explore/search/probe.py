"""Decides cheaply that no cycle closes from a state, by a search that merges equal states."""

from __future__ import annotations

from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.search.fingerprint import fingerprint
from gen.explore.search.promises import Promises, endless, unallocated


class Probe:
    def __init__(self, steps: Steps) -> None:
        self._promises, self._budget = Promises(steps, parks=True), steps.budget
        self._known: dict[bytes, bool] = {}

    def may_close(self, state: State) -> bool:
        """False only if threads that all wait cannot go on with all their promises kept."""
        key = self._key(state)
        if key in self._known:
            return self._known[key]
        path = [(key, state, self._promises.successors(state))]
        while path:
            self._budget.step()
            key, before, successors = path[-1]
            if (after := next(successors, None)) is None:
                self._remember(key, False)
                path.pop()
            elif _undecided(before, after) or self._known.get(key := self._key(after)):
                for key, _, _ in path:
                    self._remember(key, True)
                return True
            elif key not in self._known:
                path.append((key, after, self._promises.successors(after)))
        return False

    def _key(self, state: State) -> bytes:
        return fingerprint(state, self._promises.steps, races=False)

    def _remember(self, key: bytes, closes: bool) -> None:
        self._budget.remember(1 + len(key) // 400)
        self._known[key] = closes


def _undecided(before: State, state: State) -> bool:
    """Whether only listing the executions can tell more."""
    return (
        (bool(before.promised) and not state.promised)
        or endless(state)
        or _cut(state) > _cut(before)
        or bool(unallocated(state))
    )


def _cut(state: State) -> int:
    return sum(thread.local.status.cut for thread in state.threads)
