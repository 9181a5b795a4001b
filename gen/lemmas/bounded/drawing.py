"""A counterexample as a picture, with a column for each thread."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from gen.ir.spec import Atomic
from gen.ir.triples import place
from gen.lemmas.bounded.explain import name, role_name
from gen.lemmas.bounded.trace import Role, Trace
from gen.picture import Edge, Node, Picture


def picture(title: str, atomic: Atomic, trace: Trace) -> Picture:
    threads = sorted({event.thread for event in trace.events})
    nodes = [Node(name(None), ", ".join(f"{c.name} = {c.initial}" for c in atomic.cells), None)]
    nodes += (_node(atomic, trace, i, threads.index(e.thread)) for i, e in enumerate(trace.events))
    columns = tuple(f"T{t}" for t in threads)
    return Picture(title, columns, tuple(nodes), tuple(_edges(atomic, trace)))


def _node(atomic: Atomic, trace: Trace, index: int, column: int) -> Node:
    event, step = trace.events[index], trace.events[index].step
    where = place(atomic, atomic.operations[step.operation])
    label = f"{name(index)}: {step.op}{where}" + (f" reads {step.result}" if step.reads else "")
    role = role_name(atomic, step)
    match event.role:
        case Role.EXECUTED:
            return Node(name(index), label, column, role)
        case Role.LEFT_OUT:
            return Node(name(index), label, column, f"{role}, not executed", "faded")
        case Role.SUBJECT:
            return Node(name(index), label, column, f"{role}, next", "focus")


def _edges(atomic: Atomic, trace: Trace) -> Iterator[Edge]:
    for a, b in sorted(trace.po):
        if not any((a, c) in trace.po for c in range(a + 1, b)):
            yield Edge(name(a), name(b), "po")
    yield from (Edge(name(w), name(r), "rf") for r, w in trace.rf.items())
    for cell in range(len(atomic.cells)):
        yield from (Edge(name(a), name(b), "mo") for a, b in pairwise((None, *trace.mo(cell))))
    for a, b in trace.immediate:
        if (a, b) not in trace.po:
            yield Edge(name(a), name(b), "sw" if (a, b) in trace.sw else "hb")
