"""A counterexample as a picture, with a column for each thread."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from gen.ir.spec import Atomic
from gen.lemmas.bounded.explain import name
from gen.lemmas.bounded.trace import Role, Trace
from gen.picture import Edge, Node, Picture


def picture(title: str, atomic: Atomic, trace: Trace) -> Picture:
    threads = sorted({event.thread for event in trace.events})
    nodes = [Node(name(None), f"{atomic.name} = {atomic.initial}", None)]
    nodes += (_node(trace, i, threads.index(e.thread)) for i, e in enumerate(trace.events))
    return Picture(title, tuple(f"T{t}" for t in threads), tuple(nodes), tuple(_edges(trace)))


def _node(trace: Trace, index: int, column: int) -> Node:
    event, step = trace.events[index], trace.events[index].step
    label = f"{name(index)}: {step.op}" + (f" reads {step.result}" if step.reads else "")
    match event.role:
        case Role.EXECUTED:
            return Node(name(index), label, column, step.operation)
        case Role.LEFT_OUT:
            return Node(name(index), label, column, f"{step.operation}, not executed", "faded")
        case Role.SUBJECT:
            return Node(name(index), label, column, f"{step.operation}, next", "focus")


def _edges(trace: Trace) -> Iterator[Edge]:
    for a, b in sorted(trace.po):
        if not any((a, c) in trace.po for c in range(a + 1, b)):
            yield Edge(name(a), name(b), "po")
    yield from (Edge(name(w), name(r), "rf") for r, w in trace.rf.items())
    yield from (Edge(name(a), name(b), "mo") for a, b in pairwise((None, *trace.mo)))
    for a, b in trace.immediate:
        if (a, b) not in trace.po:
            yield Edge(name(a), name(b), "sw" if (a, b) in trace.sw else "hb")
