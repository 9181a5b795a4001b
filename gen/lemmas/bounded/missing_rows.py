"""Results that an operation can give although no row covers them.

Under YC20 sufficiency rules these out. Under C20 it is an assumption that there are none.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from gen.base.diagnostics import Diagnostic
from gen.ir.expr import TRUE
from gen.ir.operations import Mode
from gen.ir.spec import NAT, Atomic, Operation, Spec
from gen.lemmas.bounded.enumeration import enumerate_traces
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.search import MAX_STATES, any_trace
from gen.lemmas.bounded.steps import has_parameters
from gen.lemmas.bounded.trace import Trace

_MAX_EVENTS = 1000
_SHOWN = 8


def missing_rows(spec: Spec, timeout: float) -> Iterator[Diagnostic]:
    """A warning for each operation with such a result in a run of enabled operations."""
    for atomic in spec.atomics.values() if spec.model == "c20" else ():
        for operation in atomic.operations.values():
            total = any(row.when == TRUE for row in operation.rows)
            if not total and (trace := _run(_counted(atomic), operation.name, timeout)):
                yield _warning(atomic, operation, trace)


def _counted(atomic: Atomic) -> Atomic:
    """Its tokens alone, with the operations that need no more, so that each run is a real one."""
    tokens = {name: c for name, c in atomic.components.items() if c.monoid == NAT}
    operations = {
        name: _releasing(operation)
        for name, operation in atomic.operations.items()
        if not (operation.pre_elements or operation.measures)
    }
    return replace(atomic, components=tokens, operations=operations)


def _releasing(operation: Operation) -> Operation:
    """A trace may see a relaxed write and not count its tokens as spent, which no run does."""
    code = operation.op.code.without_seq_cst
    if code.ghost or Mode.REL not in code.kind.modes:
        return operation
    return replace(operation, op=replace(operation.op, code=replace(code, mode=Mode.REL)))


def _run(atomic: Atomic, name: str, timeout: float) -> Trace | None:
    if name not in atomic.operations:
        return None
    query, deadline = Query(atomic, "prefix", name, grounding=True), time.monotonic() + timeout
    found = enumerate_traces(
        query, max_events=_MAX_EVENTS, max_states=MAX_STATES, deadline=deadline, sequential=True
    )
    if not isinstance(found, Trace) and has_parameters(atomic):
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
