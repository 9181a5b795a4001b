"""A counterexample as a sentence, a table and a JSON record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from gen.ir.expr import show, variables
from gen.ir.spec import BAG, Atomic
from gen.lemmas.bounded.query import Goal, count
from gen.lemmas.bounded.steps import Step
from gen.lemmas.bounded.tokens import Tokens, at_start, observed
from gen.lemmas.bounded.trace import (
    Edge,
    Role,
    Trace,
    final_frame,
    final_tokens,
    held_by_threads,
)

Amount = int | list[int]
"""A number of tokens, or the members of a bag."""

CAVEAT = "This refutes the specification; it is not by itself a bug in a program."

_HEADINGS = ("event", "thread", "operation", "cell", "reads", "writes", "rf", "mo", "hb")
_CELL = _HEADINGS.index("cell")
_EXECUTED = {Role.EXECUTED: "yes", Role.LEFT_OUT: "no", Role.SUBJECT: "next"}


def name(index: int | None) -> str:
    return "init" if index is None else f"e{index + 1}"


def role_name(atomic: Atomic, step: Step) -> str:
    """The operation, with the arguments that its operands do not show."""
    ghosts = [f"{p} = {step.values[p]}" for p in atomic.operations[step.operation].ghost_params]
    return f"{step.operation}({', '.join(ghosts)})" if ghosts else step.operation


def cell_name(atomic: Atomic, step: Step) -> str:
    """A fence or a ghost step touches none."""
    return "" if step.fence else atomic.cells[step.cell].name


def sentence(atomic: Atomic, goal: Goal, trace: Trace) -> str:
    step = trace.events[trace.subject].step
    given = "".join(f", {p} = {n}" for p, n in step.arguments)
    does = f"read {step.result}" if step.reads else "run"
    start = f"`{step.operation}` ({name(trace.subject)}{given}) can {does}"
    if goal.lemma is None:
        verdict = "which no result row enables" if step.reads else "but no result row enables it"
        return f"{start}, {verdict}{_cause(trace)}"
    mentioned = variables(goal.lemma.frame)
    frame = observed(atomic, final_frame(atomic, trace), goal.lemma.measures, step.values)
    shown = (c for c in frame if c in mentioned and c not in step.values)
    state = _listing(f"{c} = {frame[c]}" for c in shown)
    where = f" with {state} in the frame" if state else ""
    return f"{start}{where}, against `{show(goal.lemma.frame)}`{_cause(trace)}"


def _cause(trace: Trace) -> str:
    e = trace.subject
    for role, fate in ((Role.LEFT_OUT, "need not"), (Role.EXECUTED, "may already")):
        if events := sorted(trace.playing(role) - trace.before[e]):
            named = _listing(f"`{trace.events[i].step.operation}` ({name(i)})" for i in events)
            verb = "does" if len(events) == 1 else "do"
            return f": {named} {verb} not happen before it, and {fate} have been executed"
    return ""


def _listing(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def table(atomic: Atomic, trace: Trace) -> list[str]:
    start = _amounts(atomic, at_start(atomic))
    rows = [
        [*_HEADINGS, "executed", "tokens"],
        *(
            ["init", "", "", cell.name, "", str(cell.initial), "", "0", "", "", "" if i else start]
            for i, cell in enumerate(atomic.cells)
        ),
        *(list(_row(atomic, trace, i)) for i in range(len(trace.events))),
    ]
    for row in rows if len(atomic.cells) == 1 else ():
        del row[_CELL]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    legend = ["hb lists the events just before"]
    if trace.outside:
        legend.append("(ext) is synchronisation elsewhere in a program")
    return [
        f"Counterexample of {count(len(trace.events), 'event')}; {', and '.join(legend)}:",
        *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
        *_ending(atomic, trace),
    ]


def _row(atomic: Atomic, trace: Trace, i: int) -> Sequence[str]:
    event, step = trace.events[i], trace.events[i].step
    earlier = (f"{name(a)} ({edge_kind(trace, (a, b))})" for a, b in trace.immediate if b == i)
    return (
        name(i),
        f"T{event.thread}",
        f"{role_name(atomic, step)}: {step.op}",
        cell_name(atomic, step),
        str(step.result) if step.reads else "",
        "" if step.written is None else str(step.written),
        name(trace.rf[i]) if step.reads else "",
        "" if step.written is None else str(trace.mo(step.cell).index(i) + 1),
        ", ".join(earlier),
        _EXECUTED[event.role],
        _effect(atomic, step, event.role),
    )


def edge_kind(trace: Trace, edge: Edge) -> str:
    return "po" if edge in trace.po else "sw" if edge in trace.sw else "ext"


def _effect(atomic: Atomic, step: Step, role: Role) -> str:
    if role is Role.EXECUTED:
        return ", ".join(f"{n:+} {c}" for c, n in _each(atomic, step.gain).items())
    if role is Role.SUBJECT and step.pre:
        return f"needs {_amounts(atomic, step.pre)}"
    return ""


def _amounts(atomic: Atomic, amounts: Tokens) -> str:
    return ", ".join(f"{n} {c}" for c, n in _each(atomic, amounts).items())


def _each(atomic: Atomic, amounts: Tokens) -> dict[str, int]:
    """The amounts that are not 0, with a bag's members one by one, as in `ticket(3)`."""
    found: dict[str, int] = {}
    for position, (c, component) in enumerate(atomic.components.items()):
        if component.monoid == BAG:
            found |= {f"{c}({member})": n for member, n in amounts.bag(position).items()}
        elif amounts.counts[position]:
            found[c] = amounts.counts[position]
    return found


def _named(atomic: Atomic, amounts: Tokens) -> dict[str, Amount]:
    return {
        c: list(Counter(amounts.bag(i)).elements())
        if component.monoid == BAG
        else amounts.counts[i]
        for i, (c, component) in enumerate(atomic.components.items())
    }


def _holders(atomic: Atomic, trace: Trace) -> dict[int, dict[str, Amount]]:
    held = held_by_threads(atomic, trace) or {}
    return {
        thread: {c: n for c, n in _named(atomic, amounts).items() if n}
        for thread, amounts in held.items()
        if amounts
    }


def _ending(atomic: Atomic, trace: Trace) -> list[str]:
    if not atomic.components:
        return []
    holders = _holders(atomic, trace)

    def amount(c: str, n: Amount) -> str:
        places = ", ".join(f"{held[c]} in T{t}" for t, held in holders.items() if c in held)
        return f"{c} = {n} ({places})" if places else f"{c} = {n}"

    total = ", ".join(amount(*x) for x in _named(atomic, final_tokens(atomic, trace)).items())
    frame = ", ".join(f"{c} = {n}" for c, n in _named(atomic, final_frame(atomic, trace)).items())
    return [
        f"Tokens at the end: {total}.",
        f"The frame, beyond the precondition of {name(trace.subject)}: {frame}.",
    ]


def record(atomic: Atomic, trace: Trace) -> dict[str, object]:
    """`events` is the paper's E_at, which the initial writes are not in."""

    def pairs(edges: Iterable[Edge]) -> list[list[str]]:
        return [[name(a), name(b)] for a, b in sorted(edges)]

    return {
        "atomic": atomic.name,
        "initial": atomic.initial,
        "cells": [
            {
                "name": cell.name,
                "initial": cell.initial,
                "mo": [name(w) for w in (None, *trace.mo(i))],
            }
            for i, cell in enumerate(atomic.cells)
        ],
        "events": [
            {
                "id": name(i),
                "thread": event.thread,
                "operation": event.step.operation,
                "cell": cell_name(atomic, event.step) or None,
                "arguments": dict(event.step.arguments),
                "op": str(event.step.op),
                "result": event.step.result,
                "written": event.step.written,
                "executed": event.role is Role.EXECUTED,
            }
            for i, event in enumerate(trace.events)
        ],
        "subject": name(trace.subject),
        "rf": [[name(w), name(r)] for r, w in trace.rf.items()],
        "mo": [name(w) for w in (None, *trace.mo(0))],
        "po": pairs(trace.po),
        "sw": pairs(trace.sw),
        "hb": pairs(trace.hb),
        "tokens": _named(atomic, final_tokens(atomic, trace)),
        "local_tokens": [{"thread": t, "tokens": x} for t, x in _holders(atomic, trace).items()],
        "frame": _named(atomic, final_frame(atomic, trace)),
    }
