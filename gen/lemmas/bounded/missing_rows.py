"""Results that an operation can give although no row covers them.

Under YC20 sufficiency rules these out. Under C20 it is an assumption that there are none.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from gen.base.diagnostics import Diagnostic
from gen.ir.expr import TRUE
from gen.ir.operations import Mode
from gen.ir.spec import BAG, NAT, Atomic, Defined, Operation, Spec
from gen.lemmas.bounded.enumeration import enumerate_traces, is_exact
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.search import MAX_EVENTS, MAX_STATES, QUICK_STATES, any_trace
from gen.lemmas.bounded.trace import Trace
from gen.solver import clock

_MAX_EVENTS = 1000
_SHOWN = 8


def missing_rows(spec: Spec, timeout: float) -> Iterator[Diagnostic]:
    """A warning for each operation with such a result in a run of enabled operations."""
    for atomic in spec.atomics.values() if spec.model == "c20" else ():
        for operation in atomic.operations.values():
            if any(row.when == TRUE for row in operation.rows):
                continue
            trace = _run(_within(atomic, NAT), operation.name, timeout)
            if not trace and any(c.monoid == BAG for c in atomic.components.values()):
                trace = _run(_within(atomic, NAT, BAG), operation.name, timeout)
            if trace:
                yield _warning(atomic, operation, trace)


def _within(atomic: Atomic, *monoids: str) -> Atomic:
    """Those components, with the operations that need no more, so that each run is real."""
    kept = {name: c for name, c in atomic.components.items() if c.monoid in monoids}
    operations = {
        name: _releasing(operation)
        for name, operation in atomic.operations.items()
        if operation.pre_elements.keys() <= kept.keys()
        and all(m.component in kept for m in operation.measures.values())
        and not any(isinstance(m.function, Defined) for m in operation.measures.values())
    }
    return replace(atomic, components=kept, operations=operations)


def _releasing(operation: Operation) -> Operation:
    """A trace may see a relaxed write and not count its tokens as spent, which no run does."""
    code = operation.op.code.without_seq_cst
    if code.ghost or Mode.REL not in code.kind.modes:
        return operation
    return replace(operation, op=replace(operation.op, code=replace(code, mode=Mode.REL)))


def _run(atomic: Atomic, name: str, timeout: float) -> Trace | None:
    if name not in atomic.operations:
        return None
    query, deadline = Query(atomic, "prefix", name, grounding=True), clock.now() + timeout
    # Bags grow along a run, and with them the cost of each step.
    events, states = (_MAX_EVENTS, MAX_STATES) if atomic.counted else (MAX_EVENTS, QUICK_STATES)
    found = enumerate_traces(
        query, max_events=events, max_states=states, deadline=deadline, sequential=True
    )
    if not isinstance(found, Trace) and not is_exact(atomic):
        found = any_trace(query, timeout=timeout)
    return found if isinstance(found, Trace) else None


def _warning(atomic: Atomic, operation: Operation, trace: Trace) -> Diagnostic:
    steps = [event.step for event in trace.events[: trace.subject + 1]]
    names = (
        s.operation + "".join(f" {name}={value}" for name, value in s.arguments) for s in steps
    )
    counts = [(name, len(list(same))) for name, same in groupby(names)]
    run = [f"`{name}`" + f" {count} times" * (count > 1) for name, count in counts]
    return Diagnostic(
        operation.span,
        f"a row is missing: `{operation.name}` of `{atomic.name}` can give the result "
        f"v == {steps[-1].result}, which no row covers",
        "warning",
        (
            f"as in the run {'..., ' * (len(run) > _SHOWN)}{', '.join(run[-_SHOWN:])}",
            "under `model: c20` nothing is proved of an execution with such a result",
        ),
    )
