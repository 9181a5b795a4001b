"""The tied pre- and postconditions of an atomic's operations, with tokens invented between them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from gen.infer.designs.balance import START, Balance, added
from gen.infer.designs.operations import Action, Outcome, Step, Trace
from gen.infer.paths.events import Begin, Claim
from gen.ir.arithmetic import constant_value
from gen.ir.expr import Expr, Num, variables
from gen.ir.operations import Kind
from gen.ir.spec import RESULT, Amounts
from gen.prove.logic import ONE, ZERO, at_most, minus


@dataclass(frozen=True, eq=False)
class Stage:
    """A point between two operations of a function. A local token says that a thread is there."""

    entries: tuple[Outcome, ...]
    actions: tuple[Action, ...]  # those that follow it
    final: bool  # after them the thread does nothing more with the location


@dataclass(frozen=True)
class Flow:
    """The amounts are those of the contracts' tokens; `stages` have one more each."""

    actions: Sequence[Action]
    start: Amounts
    pre: Mapping[Action, Amounts]
    post: Mapping[Outcome, Amounts]
    stages: Sequence[Stage]
    retries: frozenset[Outcome]  # those after which a loop tries again
    sound: bool  # every path has the tokens that it gives up, and a handle if it needs one

    def effect(self, outcome: Outcome) -> object:
        """Equal for two outcomes that do the same to the tokens."""
        action = outcome.action
        stages = [(action in x.actions, outcome in x.entries) for x in self.stages]
        return self.pre[action], self.post[outcome], stages, outcome.writes


def flow(
    actions: Sequence[Action],
    traces: Sequence[Trace],
    solved: Balance,
    absorbed: Collection[str],
    eager: bool,
) -> Flow:
    """A thread that enters a stage leaves its `absorbed` tokens there, until it goes on.

    With `eager`, there is a stage wherever one operation always follows another.
    """
    balance = Balance(solved.judge, dict(solved.gains))
    known = [trace for trace in traces if trace.history.atomic is not None] or traces
    pre = _preconditions(actions, known, balance)
    retries = _retries(traces, balance)
    stages = list(_stages(actions, known, balance, pre, retries, eager))
    for stage in stages:
        entering = [x for x in stage.entries if x.action not in stage.actions]
        posts = [added(pre[x.action], balance.gains[x]) for x in entering]
        kept = [k for k in absorbed if posts and all(post.get(k) == ONE for post in posts)]
        for outcome in stage.entries:
            balance.gains[outcome] = added(balance.gains[outcome], dict.fromkeys(kept, Num(-1)))
        for outcome in (outcome for action in stage.actions for outcome in action.outcomes):
            balance.gains[outcome] = added(balance.gains[outcome], dict.fromkeys(kept, ONE))
        pre = _preconditions(actions, known, balance)
    post = {x: added(pre[action], balance.gains[x]) for action in actions for x in action.outcomes}
    staged = {action for stage in stages for action in stage.actions}
    free = {action for action in actions if not pre[action] and action not in staged}
    sound = not any(balance.overdrawn(x) or (free and not _has_handle(x)) for x in known if x.steps)
    return Flow(actions, balance.gains[START], pre, post, stages, retries, sound)


def _has_handle(trace: Trace) -> bool:
    """Or the location itself, or nothing that says otherwise."""
    claims = [event for event in trace.events if isinstance(event, Claim)]
    owner = any(isinstance(event, Begin) for event in trace.events)
    return owner or not claims or any(claim.token is None for claim in claims)


def _preconditions(
    actions: Sequence[Action], traces: Sequence[Trace], balance: Balance
) -> dict[Action, Amounts]:
    """What an outcome uses up, and one of each token that is held wherever the action runs."""
    always: dict[Action, list[str]] = {}
    for trace in traces:
        lent: list[str] = []
        for event, held in zip(trace.events, balance.holdings(trace), strict=False):
            if isinstance(event, Claim) and event.shared and event.token and not event.taken:
                lent.append(event.token)
            elif isinstance(event, Step):
                here = [*lent, *(k for k, n in held.items() if balance.has_one(n, trace))]
                action = event.outcome.action
                always[action] = [k for k in always.get(action, here) if k in here]
    pre: dict[Action, Amounts] = {}
    for action in actions:
        needed: dict[str, Expr] = dict.fromkeys(always.get(action, ()), ONE)
        for outcome in action.outcomes:
            for token, gain in balance.gains[outcome].items():
                loss, so_far = minus(ZERO, gain), needed.get(token, ZERO)
                if RESULT in variables(loss) or balance.judge.entails(
                    [action.where], at_most(loss, so_far)
                ):
                    continue
                if (constant_value(loss, dict.fromkeys(action.params, 1000)) or 0) > 0:
                    needed[token] = loss
        pre[action] = needed
    return pre


def _retries(traces: Sequence[Trace], balance: Balance) -> frozenset[Outcome]:
    """The failed attempts: they move no token, and some path then tries again."""
    again, last = set[Outcome](), set[Outcome]()
    for trace in traces:
        outcomes = [step.outcome for step in trace.steps]
        for index, outcome in enumerate(outcomes):
            repeated = any(later.action is outcome.action for later in outcomes[index + 1 :])
            if repeated or not trace.history.path.stopped:
                (again if repeated else last).add(outcome)
    idle = (outcome for outcome in again if not balance.gains[outcome])
    return frozenset(
        x for x in idle if x not in last or any(balance.gains[y] for y in x.action.outcomes)
    )


def _stages(
    actions: Sequence[Action],
    traces: Sequence[Trace],
    balance: Balance,
    pre: Mapping[Action, Amounts],
    retries: frozenset[Outcome],
    eager: bool,
) -> Iterator[Stage]:
    first = {trace.steps[0].outcome.action for trace in traces if trace.steps}
    before: dict[Action, dict[Outcome, None]] = {action: {} for action in actions}
    for trace in traces:
        previous = None
        for outcome in (step.outcome for step in trace.steps):
            if previous is not None:
                before[outcome.action][previous] = None
            if previous is None or outcome.action not in first or _decides(outcome):
                previous = outcome
    after = {
        x: [action for action in actions if x in before[action]]
        for y in actions
        for x in y.outcomes
    }
    guarded = all(pre[action] for action in first)

    def needs_token(action: Action) -> bool:
        """Unless its own result tells it all that it relies on."""
        entries = [x for x in before[action] if x.action is not action]
        gains = [balance.gains[outcome] for outcome in action.outcomes]
        if eager or action.op.code.ghost or (guarded and not pre[action]):
            return True
        if action.kind is Kind.READ and not action.op.code.mode.acquires and not any(gains):
            # It would only pass the token on, and a loop around it would have to say so.
            later = {x for outcome in action.outcomes for x in after[outcome]} - first
            if not any(needs_token(x) for x in later if x.op.code != action.op.code):
                return False
        if any(gain != gains[0] for gain in gains):
            return False
        if any(outcome.writes and outcome not in retries for outcome in entries):
            return True
        blind = len(gains) == 1 and (action.kind is not Kind.READ or action.op.code.mode.acquires)
        return blind and any(map(_decides, entries))

    groups: list[list[Action]] = []
    for action in (x for x in actions if x not in first and before[x] and needs_token(x)):
        joined = [g for g in groups if any(before[x].keys() & before[action].keys() for x in g)]
        groups = [g for g in groups if g not in joined] + [
            [*(x for g in joined for x in g), action]
        ]
    for group in groups:
        entries = dict.fromkeys(outcome for action in group for outcome in before[action])
        outcomes = [outcome for action in group for outcome in action.outcomes]
        final = not any(x.writes or after[x] or balance.gains[x] for x in outcomes)
        yield Stage(tuple(entries), tuple(group), final)


def _decides(outcome: Outcome) -> bool:
    return outcome.writes or len(outcome.action.outcomes) > 1
