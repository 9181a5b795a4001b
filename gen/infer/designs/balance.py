"""What each outcome does to the tokens that contracts name, so that every path balances."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from gen.infer.conditions import Judge
from gen.infer.designs.operations import Action, Outcome, Step, Trace
from gen.infer.paths.events import Begin, Claim
from gen.ir.arithmetic import constant_value
from gen.ir.expr import Expr, substitute, variables
from gen.ir.spec import Amounts
from gen.prove.logic import ONE, ZERO, at_most, minus, plus, simplified

START = "start"
Unknown = Outcome | str
"""An outcome, or `START` for the tokens that `begin_atomic` makes."""


@dataclass
class Balance:
    judge: Judge
    gains: dict[Unknown, dict[str, Expr]] = field(default_factory=dict)  # negative for a loss

    def solve(self, traces: Sequence[Trace], actions: Sequence[Action]) -> None:
        """The path with the fewest unknowns goes first; the others build on what it settles."""
        pending = list(traces)
        while pending := [trace for trace in pending if self._unknowns(trace)]:
            self._settle(min(pending, key=self._difficulty))
        for outcome in (outcome for action in actions for outcome in action.outcomes):
            # No path goes on from it, so any effect will do.
            alike = (x for x in outcome.action.outcomes if x.writes == outcome.writes)
            known = (self.gains[x] for x in alike if x in self.gains)
            self.gains.setdefault(outcome, dict(next(known, {})))
        self.gains.setdefault(START, {})

    def holdings(self, trace: Trace) -> Iterator[Amounts]:
        """The thread's tokens before each event, and at the end."""
        held: dict[str, Expr] = {}
        yield held
        for event in trace.events:
            if isinstance(event, Claim):
                amount = minus(ZERO, event.amount) if event.taken else event.amount
                change = {event.token: amount} if event.token and not event.shared else {}
            elif isinstance(event, Begin):
                change = self.gains.get(START, {})
            else:
                gains = self.gains.get(event.outcome, {})
                change = {k: substitute(e, event.use.values) for k, e in gains.items()}
            yield (held := added(held, change))

    def overdrawn(self, trace: Trace) -> bool:
        """Whether the path gives up a token that it does not have."""
        amounts = (e for held in self.holdings(trace) for e in held.values())
        return any(self.sign(e, trace) < 0 for e in amounts)

    def has_one(self, amount: Expr, trace: Trace) -> bool:
        return self.judge.entails(trace.history.path.conditions, at_most(ONE, amount))

    def sign(self, amount: Expr, trace: Trace) -> int:
        if (value := constant_value(amount)) is not None:
            return (value > 0) - (value < 0)
        known = trace.history.path.conditions
        if self.judge.entails(known, at_most(amount, ZERO)):
            return 0 if self.judge.entails(known, at_most(ZERO, amount)) else -1
        if self.judge.entails(known, at_most(ZERO, amount)):
            return 1
        # A count of tokens is positive, though nothing on the path says so.
        large = dict.fromkeys(variables(amount), 1000)
        return -1 if (constant_value(amount, large) or 0) < 0 else 1

    def _unknowns(self, trace: Trace) -> dict[Unknown, int]:
        """Each with its first position."""
        found: dict[Unknown, int] = {}
        for index, event in enumerate(trace.events):
            unknown = START if isinstance(event, Begin) else getattr(event, "outcome", None)
            if unknown is not None and unknown not in self.gains:
                found.setdefault(unknown, index)
        return found

    def _difficulty(self, trace: Trace) -> tuple[int, ...]:
        """A token that is left over may be a leak, but one that is lacking must be gained."""
        history = trace.history
        special = any(step.use.special for step in trace.steps)
        vague = history.atomic is None or history.path.stopped
        rest = history.ended, not self.overdrawn(trace), len(trace.events)
        return vague, special, len(self._unknowns(trace)), *rest

    def _settle(self, trace: Trace) -> None:
        unknowns = self._unknowns(trace)
        self.gains |= {unknown: {} for unknown in unknowns}
        tokens = dict.fromkeys(token for held in self.holdings(trace) for token in held)
        for token in tokens:
            for position in range(len(trace.events) + 1):
                amount = list(self.holdings(trace))[position].get(token, ZERO)
                if self.sign(amount, trace) < 0:
                    earlier = [index for index in unknowns.values() if index < position]
                    self._book(trace, _givers(trace, earlier), token, minus(ZERO, amount))
            counts = [held.get(token, ZERO) for held in self.holdings(trace)]
            if self.sign(counts[-1], trace) > 0 and not trace.history.path.stopped:
                spare = [self.sign(minus(n, counts[-1]), trace) >= 0 for n in counts]
                free = [index for index in unknowns.values() if all(spare[index:])]
                self._book(trace, _takers(trace, free), token, minus(ZERO, counts[-1]))
        if trace.history.path.stopped:
            for unknown in unknowns:
                if isinstance(unknown, Outcome) and not self.gains[unknown]:
                    alike = (x for x in unknown.action.outcomes if x.writes == unknown.writes)
                    known = (self.gains[x] for x in alike if x not in unknowns and x in self.gains)
                    self.gains[unknown] = dict(next(known, {}))

    def _book(self, trace: Trace, positions: Sequence[int], token: str, amount: Expr) -> None:
        """At the first of the positions whose operation can speak of the amount."""
        for event in (trace.events[index] for index in positions):
            if isinstance(event, Step):
                unknown: Unknown = event.outcome
                own = event.use.translated(amount)
            else:
                unknown, own = START, None if variables(amount) else amount
            if own is not None:
                self.gains[unknown] = added(self.gains[unknown], {token: simplified(own)})
                return


def added(first: Amounts, second: Mapping[str, Expr]) -> dict[str, Expr]:
    total = {k: plus(first.get(k, ZERO), second.get(k, ZERO)) for k in {**first, **second}}
    return {token: amount for token, amount in total.items() if amount != ZERO}


def _givers(trace: Trace, positions: Sequence[int]) -> list[int]:
    """Tokens come from the start if they can; else from the latest ghost step, acquire or write."""

    def rank(index: int) -> tuple[bool, ...]:
        if not isinstance(event := trace.events[index], Step):
            return (False,)
        outcome = event.outcome
        decides = outcome.writes or len(outcome.action.outcomes) > 1
        # A load before a CAS settles nothing, since the CAS may still fail.
        later = (x.outcome for x in trace.events[index + 1 :] if isinstance(x, Step))
        early = not outcome.writes and any(x.writes and x.action.kind.may_fail for x in later)
        acquires = outcome.mode.acquires and not early
        return True, not outcome.action.op.code.ghost, not acquires, not decides

    return sorted(reversed(positions), key=rank)


def _takers(trace: Trace, positions: Sequence[int]) -> list[int]:
    """Tokens go to the first write; else to the first access whose result matters."""
    steps = {i: e.outcome for i in positions if isinstance(e := trace.events[i], Step)}
    return sorted(steps, key=lambda i: (not steps[i].writes, len(steps[i].action.outcomes) == 1))
