"""Small random litmus tests, as data and as text. Every value stays in `VALUES`."""

import random
from typing import NamedTuple

VALUES = range(4)
ORDERS = {"rlx": "relaxed", "acq": "acquire", "rel": "release", "acqrel": "acq_rel"}


class Op(NamedTuple):
    kind: str  # R, W, F, XCHG, FOR or CAS
    mode: str
    cell: str
    operand: int | None  # None is the thread's last result


class Choice(NamedTuple):
    """`if (the last result == value) then else otherwise`."""

    value: int
    then: Op
    otherwise: Op | None


def random_threads(seed):
    """Reads come early and most orderings are relaxed, so that cycles are common."""
    rng = random.Random(seed)
    lengths = rng.choice([(2, 2), (2, 3), (3, 3), (3, 3), (2, 2, 1), (2, 2, 2)])

    def op(kinds, cell):
        kind = rng.choice(kinds)
        modes = {"R": ["acq", "na"], "W": ["rel", "na"]}.get(kind, ["acq", "rel", "acqrel"])
        mode = rng.choice(modes + ["rlx"] * (0 if kind == "F" else 6))
        cell = cell if rng.random() < 0.85 else rng.choice("xy")
        return Op(kind, mode, cell, rng.choice([1, 1, 1, 2, None]))

    def statement(kinds, cell):
        first = op(kinds, cell)
        if rng.random() < 0.55:
            return first
        return Choice(rng.choice([0, 1, 1]), first, rng.choice([None, first, op(kinds, cell)]))

    updates, threads = ["XCHG", "FOR", "CAS"], []
    for number, length in enumerate(lengths):
        first, last = "xy" if number % 2 else "yx"
        start = op(["R"] * 6 + updates, first)
        middle = [statement(["R", "W", "F", *updates], rng.choice("xy")) for _ in range(length - 2)]
        end = statement(["W"] * 6 + updates, last)
        threads.append([start, *middle, end][-length:])
    if rng.random() < 0.15:
        threads[-1] = threads[0]
    return threads


def litmus_text(threads):
    """Its final state is each thread's results, as the digits of `log`, and then x and y."""
    parts = ["C random", "{ [x] = 0; [y] = 0; }"]
    for number, thread in enumerate(threads):
        body = "\n".join(f"  {_statement(statement)}" for statement in thread)
        parts.append(f"P{number} (int* x, int* y) {{\n  int r = 0, e, log = 0;\n{body}\n}}")
    logs = "".join(f"{number}:log; " for number in range(len(threads)))
    return "\n".join([*parts, f"locations [{logs}x; y]\n"])


def _statement(statement):
    if isinstance(statement, Choice):
        value, then, otherwise = statement
        rest = f" else {{ {_statement(otherwise)} }}" if otherwise else ""
        return f"if (r == {value}) {{ {_statement(then)} }}{rest}"
    kind, mode, cell, operand = statement
    value, order = "r" if operand is None else operand, f"memory_order_{ORDERS.get(mode)}"
    text = {
        "F": f"atomic_thread_fence({order});",
        "R": f"r = *{cell};" if mode == "na" else f"r = atomic_load_explicit({cell}, {order});",
        "W": f"*{cell} = {value};"
        if mode == "na"
        else f"atomic_store_explicit({cell}, {value}, {order});",
        "XCHG": f"r = atomic_exchange_explicit({cell}, {value}, {order});",
        "FOR": f"r = atomic_fetch_or_explicit({cell}, {value}, {order});",
        "CAS": f"e = 0; atomic_compare_exchange_strong_explicit({cell}, &e, {value}, {order}, "
        "memory_order_relaxed); r = e;",
    }[kind]
    return text if kind in "FW" else f"{text} log = 10 * log + r + 1;"


def random_counting_test(seed):
    """Three owners of a reference count, nearly right, so that a race hangs on one detail."""
    rng = random.Random(seed)

    def usually(usual, *others):
        return usual if rng.random() < 0.8 else rng.choice(others)

    def update(amount, order):
        return f"atomic_fetch_add_explicit(c, {amount}, memory_order_{order})"

    def body():
        fence = usually("acquire", "release", "relaxed")
        drop = update(-1, usually("release", "relaxed", "acq_rel"))
        any_order = rng.choice(list(ORDERS.values()))
        before = rng.choice(
            [
                "",
                "atomic_thread_fence(memory_order_release);",
                f"{update(1, 'relaxed')}; {update(-1, usually('release', 'relaxed'))};",
                "s = atomic_load_explicit(c, memory_order_relaxed);",
                f"s = atomic_exchange_explicit(f, 1, memory_order_{any_order});",
            ]
        )
        steps = rng.sample(["r = *p;", before], 2)
        last = f"atomic_thread_fence(memory_order_{fence}); *p = 1;"
        return f"int r, s; {' '.join(steps)} if ({drop} == 1) {{ {last} }}"

    bodies = [body(), body()]
    threads = [f"P{n} (int* c, int* p, int* f) {{ {rng.choice(bodies)} }}" for n in range(3)]
    return "\n".join(["C counting", "{ c = 3; }", *threads, "locations [0:r; 1:s; 2:s; c]"])
