"""The ghost steps that a program leaves out: each goes just before what needs its tokens."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from gen.infer.conditions import Judge
from gen.infer.paths.events import Access, Begin, Claim, Path, Plain, Visit
from gen.infer.paths.histories import History, histories
from gen.infer.paths.walk import paths
from gen.infer.steps.edits import Edit, Need, placed
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value, offset
from gen.ir.checks.program import may_be
from gen.ir.expr import Expr, substitute, variables
from gen.ir.operations import GHOST, OPERANDS, Op
from gen.ir.parameters import instance_of, solve
from gen.ir.project import Project
from gen.ir.spec import RESULT, Amounts, Atomic, Operation

_IN_A_ROW = 2

Held = Counter[str]


def ghost_steps(project: Project, judge: Judge) -> Edit | None:
    """Only those with no parameter, of atomics that count their tokens."""
    assert project.program is not None
    atomics = {name: x for name, x in project.atomics.items() if x.counted and _ghosts(x)}
    inserted = {}
    for name, function in project.program.functions.items() if atomics else ():
        each = paths(function, project, judge)
        found = (history for path in each for history in histories(path))
        needs = [
            n for x in found if x.atomic in atomics for n in _needs(x, atomics[x.atomic], judge)
        ]
        inserted[name] = placed(function, each, needs)
    return Edit(inserted, {}) if any(inserted.values()) else None


def _ghosts(atomic: Atomic) -> list[Operation]:
    return [x for x in atomic.operations.values() if x.op.code.ghost and x.pre and not x.params]


def _needs(history: History, atomic: Atomic, judge: Judge) -> Iterator[Need]:
    """Where the path does not settle an operation's row, the first that is possible is taken."""
    held, lent, since = Held(), Held(), -1
    for event, position in zip(history.events, history.positions, strict=True):
        if isinstance(event, Begin):
            held, since = _counts(atomic.start, {}), position
            continue
        if isinstance(event, Claim) and (event.shared or not event.taken):
            if event.token and not event.taken:
                (lent if event.shared else held).update(_counts({event.token: event.amount}, {}))
            continue
        options = list(_trades(event, history, atomic, judge, held + lent))
        for steps, before in _after_ghosts(atomic, held):
            if paid := next((x for x in options if x[0] <= before + lent), None):
                for step in steps:
                    role = c.Role(atomic.name, step.name, step.cell, {})
                    address = history.path.place(offset(history.address, step.cell))
                    ghost = c.AtomicOp(address, GHOST, role, span=step.span)
                    after = _last_write(history.path, since, position)
                    yield Need(history.path, ghost, after, position, early=False)
                held = before + paid[1] - paid[0]
                break
        since = position if isinstance(event, Access) else since


def _last_write(path: Path, since: int, position: int) -> int:
    """The step may give away a cell, so it waits for the commands that write."""
    events = list(enumerate(path.events))[since + 1 : position]
    end = max((index for index, event in events if isinstance(event, Visit)), default=since)
    writes = (i for i, x in events if isinstance(x, Plain) and x.written and not x.given)
    return max((index for index in writes if index < end), default=since)


def _trades(
    event: Access | Claim, history: History, atomic: Atomic, judge: Judge, held: Held
) -> Iterator[tuple[Held, Held]]:
    """What the event may take and give."""
    if isinstance(event, Claim):
        yield _counts({event.token: event.amount} if event.token else {}, {}), Held()
        return
    role, given = event.site.role, dict(zip(OPERANDS, event.operands, strict=False))

    def unlikely(operation: Operation) -> bool:
        """Its guard is about tokens of which the thread has none."""
        asked = variables(operation.guard) & atomic.components.keys()
        return bool(asked) and asked.isdisjoint(held)

    for operation in sorted(atomic.operations.values(), key=unlikely):
        fits = may_be(op := Op(event.site.op.code, event.operands), operation.op)
        fits = fits and judge.possible(history.path.conditions, instance_of(operation, op))
        if fits and (
            role.operation == operation.name if role else operation.cell == history.cell(event)
        ):
            values = {x: substitute(e, given) for x, e in solve(operation.op).items()}
            values[RESULT] = event.result
            for row in operation.rows:
                if judge.possible(history.path.conditions, substitute(row.when, values)):
                    yield _counts(operation.pre, values), _counts(row.post, values)


def _after_ghosts(atomic: Atomic, held: Held) -> Iterator[tuple[Sequence[Operation], Held]]:
    """The fewest steps first."""
    for length in range(_IN_A_ROW + 1):
        for steps in product(_ghosts(atomic), repeat=length):
            now = held
            for step in steps:
                if not (pre := _counts(step.pre, {})) <= now or not step.rows:
                    break
                now = now - pre + _counts(step.rows[0].post, {})
            else:
                yield steps, now


def _counts(amounts: Amounts, values: Mapping[str, Expr]) -> Held:
    """An amount that is not constant counts as one."""
    known = {token: constant_value(substitute(e, values)) for token, e in amounts.items()}
    return +Held({token: 1 if count is None else count for token, count in known.items()})
