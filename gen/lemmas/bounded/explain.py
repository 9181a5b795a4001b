"""A counterexample as a sentence, a table and a JSON record."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gen.ir.expr import show, variables
from gen.ir.spec import Atomic
from gen.lemmas.bounded.query import Goal, count
from gen.lemmas.bounded.steps import Step, Tokens, tokens
from gen.lemmas.bounded.trace import (
    Edge,
    Role,
    Trace,
    final_frame,
    final_tokens,
    held_by_threads,
)

CAVEAT = "This refutes the specification; it is not by itself a bug in a program."

_HEADINGS = ("event", "thread", "operation", "reads", "writes", "rf", "mo", "hb", "executed")
_EXECUTED = {Role.EXECUTED: "yes", Role.LEFT_OUT: "no", Role.SUBJECT: "next"}


def name(index: int | None) -> str:
    return "init" if index is None else f"e{index + 1}"


def sentence(atomic: Atomic, goal: Goal, trace: Trace) -> str:
    step = trace.events[trace.subject].step
    given = "".join(f", {p} = {n}" for p, n in step.arguments)
    does = f"read {step.result}" if step.reads else "run"
    start = f"`{step.operation}` ({name(trace.subject)}{given}) can {does}"
    if goal.lemma is None:
        verdict = "which no result row enables" if step.reads else "but no result row enables it"
        return f"{start}, {verdict}{_cause(trace)}"
    mentioned = variables(goal.lemma.frame)
    frame = _named(atomic, final_frame(atomic, trace))
    state = _listing(f"{c} = {n}" for c, n in frame.items() if c in mentioned)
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
    start = _amounts(atomic, tokens(atomic, atomic.start, {}))
    rows: list[Sequence[str]] = [
        (*_HEADINGS, "tokens"),
        ("init", "", "", "", str(atomic.initial), "", "0", "", "", start),
        *(_row(atomic, trace, i) for i in range(len(trace.events))),
    ]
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
        f"{step.operation}: {step.op}",
        str(step.result) if step.reads else "",
        "" if step.written is None else str(step.written),
        name(trace.rf[i]) if step.reads else "",
        str(trace.mo.index(i) + 1) if i in trace.mo else "",
        ", ".join(earlier),
        _EXECUTED[event.role],
        _effect(atomic, step, event.role),
    )


def edge_kind(trace: Trace, edge: Edge) -> str:
    return "po" if edge in trace.po else "sw" if edge in trace.sw else "ext"


def _effect(atomic: Atomic, step: Step, role: Role) -> str:
    if role is Role.EXECUTED:
        return ", ".join(f"{n:+} {c}" for c, n in _named(atomic, step.gain).items() if n)
    if role is Role.SUBJECT and any(step.pre):
        return f"needs {_amounts(atomic, step.pre)}"
    return ""


def _amounts(atomic: Atomic, amounts: Tokens) -> str:
    return ", ".join(f"{n} {c}" for c, n in _named(atomic, amounts).items() if n)


def _named(atomic: Atomic, amounts: Tokens) -> dict[str, int]:
    return dict(zip(atomic.components, amounts, strict=True))


def _holders(atomic: Atomic, trace: Trace) -> dict[int, dict[str, int]]:
    held = held_by_threads(atomic, trace) or {}
    return {
        thread: {c: n for c, n in _named(atomic, amounts).items() if n}
        for thread, amounts in held.items()
        if any(amounts)
    }


def _ending(atomic: Atomic, trace: Trace) -> list[str]:
    if not atomic.components:
        return []
    holders = _holders(atomic, trace)

    def amount(c: str, n: int) -> str:
        places = ", ".join(f"{held[c]} in T{t}" for t, held in holders.items() if c in held)
        return f"{c} = {n} ({places})" if places else f"{c} = {n}"

    total = ", ".join(amount(*x) for x in _named(atomic, final_tokens(atomic, trace)).items())
    frame = ", ".join(f"{c} = {n}" for c, n in _named(atomic, final_frame(atomic, trace)).items())
    return [
        f"Tokens at the end: {total}.",
        f"The frame, beyond the precondition of {name(trace.subject)}: {frame}.",
    ]


def record(atomic: Atomic, trace: Trace) -> dict[str, object]:
    """`events` is the paper's E_at, which the initial write is not in."""

    def pairs(edges: Iterable[Edge]) -> list[list[str]]:
        return [[name(a), name(b)] for a, b in sorted(edges)]

    return {
        "atomic": atomic.name,
        "initial": atomic.initial,
        "events": [
            {
                "id": name(i),
                "thread": event.thread,
                "operation": event.step.operation,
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
        "mo": [name(w) for w in (None, *trace.mo)],
        "po": pairs(trace.po),
        "sw": pairs(trace.sw),
        "hb": pairs(trace.hb),
        "tokens": _named(atomic, final_tokens(atomic, trace)),
        "local_tokens": [{"thread": t, "tokens": x} for t, x in _holders(atomic, trace).items()],
        "frame": _named(atomic, final_frame(atomic, trace)),
    }
