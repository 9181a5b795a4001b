"""Single orderings whose strengthening makes a refuted obligation hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from gen.ir.expr import evaluate
from gen.ir.operations import Kind, Mode, Op, Opcode
from gen.ir.parameters import instance_of
from gen.ir.spec import Atomic, Operation
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.search import quickly_found
from gen.lemmas.bounded.trace import Event, Trace, answers
from gen.solver import clock

_EXTRA_EVENTS = 3
"""How much longer than the counterexample a trace may be that spares the prover a candidate."""


@dataclass(frozen=True)
class Hint:
    operation: str
    weak: Op
    strong: Op

    def __str__(self) -> str:
        return f"The obligation holds if `{self.operation}` is {self.strong}, not {self.weak}."


def find_hints(
    query: Query, trace: Trace, holds: Callable[[Atomic], bool], deadline: float
) -> tuple[Hint, ...]:
    """For each ordering, the weakest replacements that `holds` confirms before the deadline."""
    atomic, hints = query.atomic, []
    for operation in atomic.operations.values():
        enough: list[Opcode] = []
        for code in _strengthenings(operation.op.code):
            if clock.now() > deadline or any(_at_least(code, other) for other in enough):
                continue
            changed = replace(operation, op=replace(operation.op, code=code))
            if any(_may_clash(changed, other) for other in atomic.operations.values()):
                continue
            stronger = replace(atomic, operations={**atomic.operations, operation.name: changed})
            asked, size = replace(query, atomic=stronger), len(trace.events) + _EXTRA_EVENTS
            if _survives(trace, changed, asked) or quickly_found(asked, size, deadline):
                continue
            if holds(stronger):
                enough.append(code)
                hints.append(Hint(operation.name, operation.op, changed.op))
    return tuple(hints)


def _survives(trace: Trace, changed: Operation, query: Query) -> bool:
    """Whether the very trace is still a counterexample, as it is for most candidates."""
    code = changed.op.code

    def stronger(event: Event) -> Event:
        step = event.step
        if step.operation != changed.name:
            return event
        mode = code.failure if code.failure and step.written is None else code.mode
        return replace(event, step=replace(step, op=replace(step.op, code=code), mode=mode))

    events = tuple(map(stronger, trace.events))
    if trace.coherence and events != trace.events:
        return False  # a new synchronisation might go against the order of the events
    return answers(replace(trace, events=events), query)


def _strengthenings(code: Opcode) -> Iterator[Opcode]:
    """Weakest first. A ghost step is not in the code, so it cannot become a fence."""
    if code.ghost:
        return
    for mode in code.kind.modes:
        if mode is not code.mode and mode.covers(code.mode):
            yield replace(code, mode=mode)
    for mode in Kind.READ.modes:
        if code.failure and code.failure is not mode and mode.covers(code.failure):
            yield replace(code, failure=mode)


def _at_least(strong: Opcode, weak: Opcode) -> bool:
    failures = (strong.failure or Mode.RLX).covers(weak.failure or Mode.RLX)
    return failures and strong.mode.covers(weak.mode)


def _may_clash(a: Operation, b: Operation) -> bool:
    """Without roles, a specification gives each memory operation one precondition."""
    if a.is_role or a.op.code != b.op.code:
        return False
    if a.params and b.params:
        return True
    general, special = (a, b) if a.params else (b, a)
    return bool(evaluate(instance_of(general, special.op), {}))
