"""Small random tests, as data and as text. Every value stays in `VALUES`."""

import random
from typing import NamedTuple

from gen.ir.flat.subject import STRIDE

VALUES = range(4)
ORDERS = {
    "rlx": "relaxed",
    "acq": "acquire",
    "rel": "release",
    "acqrel": "acq_rel",
    "sc": "seq_cst",
}
UPDATES = ["XCHG", "FOR", "CAS"]
CELLS = "xyz"


class Op(NamedTuple):
    """A thread's log is a number, whose last digit is one more than its last result."""

    kind: str  # R, W, F, XCHG, FOR, CAS or free
    mode: str
    cell: str
    operand: int | None = None  # None is the thread's last result


class Choice(NamedTuple):
    """`if (the last result == value) then else otherwise`."""

    value: int
    then: list
    otherwise: list


class Loop(NamedTuple):
    """`while (test == value) body`. What it reads is logged only within the iteration."""

    test: Op
    value: int
    body: list


class Fork(NamedTuple):
    body: list


def _op(rng, kinds, cell, relaxed=6):
    kind = rng.choice(kinds)
    modes = {"R": ["acq", "na"], "W": ["rel", "na"]}.get(kind, ["acq", "rel", "acqrel"])
    mode = rng.choice(modes + ["rlx"] * (0 if kind == "F" else relaxed))
    cell = cell if rng.random() < 0.85 else rng.choice("xy")
    return Op(kind, mode, cell, rng.choice([1, 1, 1, 2, None]))


def random_threads(seed):
    """Reads come early and most orderings are relaxed, so that cycles are common."""
    rng = random.Random(seed)
    lengths = rng.choice([(2, 2), (2, 3), (3, 3), (3, 3), (2, 2, 1), (2, 2, 2)])

    def statement(kinds, cell):
        first = _op(rng, kinds, cell)
        if rng.random() < 0.55:
            return first
        value = rng.choice([0, 1, 1])
        return Choice(value, [first], rng.choice([[], [first], [_op(rng, kinds, cell)]]))

    threads = []
    for number, length in enumerate(lengths):
        first, last = "xy" if number % 2 else "yx"
        start = _op(rng, ["R"] * 6 + UPDATES, first)
        middle = [statement(["R", "W", "F", *UPDATES], rng.choice("xy")) for _ in range(length - 2)]
        end = statement(["W"] * 6 + UPDATES, last)
        threads.append([start, *middle, end][-length:])
    if rng.random() < 0.15:
        threads[-1] = threads[0]
    return threads


def _plain(rng):
    return Op(rng.choice(["R", "R", "W", "free"]), "na", "z", 1)


def random_branches(seed):
    """Load buffering in which a write has another position, or thread, in the other branch."""
    rng = random.Random(seed)

    def filler():
        return rng.choice([_plain(rng), _op(rng, ["R", "W", "F"], "z"), Fork([])])

    def branch(write):
        before = [filler()] * (rng.random() < 0.5)
        return before + rng.choice([[write]] * 4 + [[Fork([write])], [write, _plain(rng)], []])

    def thread(source, target, both):
        write = _op(rng, ["W"] * 8 + UPDATES, target, 12)._replace(operand=1)
        read = _op(rng, ["R"] * 8 + UPDATES, source, 12)
        return [read, Choice(1, branch(write), branch(write) if both else [])]

    return [thread("x", "y", True), thread("y", "x", False)]


def random_loops(seed):
    """A thread waits for another, which may go on only once the first has left its loop."""
    rng = random.Random(seed)
    test = _op(rng, ["R"] * 4 + ["XCHG", "CAS"], "x", 2)._replace(cell="x", operand=0)
    guarded = [_op(rng, ["R"], "y"), Choice(1, [_plain(rng)._replace(kind="R")], [])]
    body = rng.choice([[], guarded, [_op(rng, ["R", "F"], "y")], *[[Op("R", "na", "z")]] * 3])
    loop = Loop(test._replace(operand=1) if test.kind == "CAS" else test, test.kind == "CAS", body)
    waiter = [loop, _op(rng, ["W"], "y", 2)._replace(operand=1)]
    wake = _op(rng, ["W"], "x", 2)._replace(operand=rng.choice([0, 1, 1, 1]))
    last = rng.choice([_plain(rng), Op("W", "na", "z", 1), Op("W", "na", "x", 0)])
    answer = [_op(rng, ["R"], "y", 2), Choice(1, [last], [])]
    waker = rng.choice([[wake, *answer], [wake, *answer], [*answer, wake]])
    return rng.choice([[waiter, waker], [[Fork(waiter), *waker]]])


def random_seq_cst(seed, lengths=((2, 2), (3, 3), (3, 2), (2, 2, 2), (1, 2, 3), (1, 3, 3))):
    """A ring of threads, each going from one cell to the next, with much but not all seq_cst."""
    rng = random.Random(seed)
    lengths, strong = rng.choice(lengths), rng.choice([0.3, 0.6, 0.9])
    cells = CELLS[: rng.randint(2, min(3, len(lengths)))]

    def access(cell, kinds="RRRWWWU"):
        op = _op(rng, UPDATES if (kind := rng.choice(kinds)) == "U" else [kind], cell, 1)
        mode = "sc" if rng.random() < strong else op.mode.replace("na", "rlx")
        return Op(op.kind, mode, cell, rng.choice([1, 2]))

    def between():
        return Op("F", "sc", "x") if rng.random() < 0.6 else access(rng.choice(cells), "RWUF")

    threads = []
    for number, length in enumerate(lengths):
        first, last = (access(cells[(number + step) % len(cells)]) for step in range(2))
        threads.append([first, *(between() for _ in range(length - 2)), last][-length:])
    return threads


def with_seq_cst(statements, rng):
    """Makes some of the atomic operations seq_cst, and most of the fences."""
    match statements:
        case Op(kind, mode) if mode != "na" and rng.random() < (0.8 if kind == "F" else 0.25):
            return statements._replace(mode="sc")
        case Choice() | Loop() | Fork():
            return type(statements)(*(with_seq_cst(part, rng) for part in statements))
        case list():
            return [with_seq_cst(part, rng) for part in statements]
    return statements


def litmus_text(threads):
    """For threads without loops, forks and frees. Its final state is their logs, and the cells."""
    parts = ["C random", "{ [x] = 0; [y] = 0; [z] = 0; }"]
    for number, thread in enumerate(threads):
        body = _c_block(thread)
        parts.append(
            f"P{number} (int* x, int* y, int* z) {{\n  int r = 0, e, log = 1;\n  {body}\n}}"
        )
    logs = "".join(f"{number}:log; " for number in range(len(threads)))
    return "\n".join([*parts, f"locations [{logs}x; y; z]\n"])


def _c_block(statements):
    return "\n  ".join(map(_c_statement, statements))


def _c_statement(statement):
    if isinstance(statement, Choice):
        value, then, otherwise = statement
        return f"if (r == {value}) {{ {_c_block(then)} }} else {{ {_c_block(otherwise)} }}"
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


ADDRESSES = {cell: STRIDE + number for number, cell in enumerate(CELLS)}


def tied_text(threads):
    """Thread n is the function `tn`, which returns its log. The cells are at `ADDRESSES`."""
    functions = [f"fn t{n}() {{ let log = 1 in {_block(t)} }}" for n, t in enumerate(threads)]
    return "\n".join([*functions, "fn main() { 0 }"])


def _block(statements):
    return "(" + "".join(f"{_statement(statement)}\n" for statement in statements) + "log)"


def _statement(statement):
    match statement:
        case Choice(value, then, otherwise):
            test = f"log % 10 == {value + 1}"
            return f"let log = if {test} then {_block(then)} else {_block(otherwise)} in"
        case Loop(test, value, body):
            return f"(while {_operation(test)} == {int(value)} do {_block(body)});"
        case Fork(body):
            return f"fork({_block(body)});"
        case Op("F" | "W" | "free"):
            return f"{_operation(statement)};"
    return f"let r = {_operation(statement)} in let log = 10 * log + r + 1 in"


def _operation(op):
    cell, value = ADDRESSES[op.cell], "log % 10 - 1" if op.operand is None else op.operand
    if op.mode == "na":
        return {"R": f"[{cell}]", "W": f"([{cell}] := {value})", "free": f"free({cell})"}[op.kind]
    return {
        "F": f"fence_{op.mode}({cell})",
        "R": f"R_{op.mode}({cell})",
        "CAS": f"CAS_{op.mode}_rlx({cell}, 0, {value})",
    }.get(op.kind, f"{op.kind}_{op.mode}({cell}, {value})")


def random_counters(seed):
    """Threads that mostly only add, and now and then look, wait, fence or overwrite."""
    rng = random.Random(seed)

    def action():
        cell, mode = rng.choice(["c", "c + 1"]), rng.choice(["rlx"] * 4 + ["rel", "acq"])
        others = [
            f"assert R_rlx({cell}) != {rng.choice([1, 2, 3])}",
            f"(if FAA_rlx({cell}, 1) == 2 then [c + 2] := 1)",
            f"W_rlx({cell}, 2)",
            "fence_acq(c)",
            "[c + 2]",
        ]
        count = f"FAA_{mode}({cell}, {rng.choice([1, 2])})"
        return count if rng.random() < 0.75 else rng.choice(others)

    forks = [f"fork({action()}; {action()}; W_rel(d + {n}, 1));" for n in range(2)]
    joins = [f"(while R_acq(d + {n}) == 0 do ());" for n in range(2) if rng.random() < 0.8]
    start = "let c = cons(0, 0, 0) in let d = cons(0, 0) in"
    body = " ".join([start, *forks, f"{action()};", *joins, "10 * R_rlx(c) + R_rlx(c + 1)"])
    return f"fn main() {{ {body} }}"


def random_locks(seed):
    """Two threads under a lock that is nearly right, and a relaxed flag for cycles to pass."""
    rng = random.Random(seed)

    def usually(usual, *others):
        return usual if rng.random() < 0.75 else rng.choice(others)

    def thread(mine, theirs):
        cas = f"CAS_{usually('acq', 'rlx')}_rlx(l, 0, 1) != 0"
        lock = rng.choice([cas, "XCHG_acq(l, 1)", f"(while R_rlx(l) do (); {cas})"])
        inside = rng.choice(["[l + 1] := [l + 1] + 1", f"if [l + 1] then W_rlx({mine}, 1)"])
        unlock = usually(
            "W_rel(l, 0)", "W_rlx(l, 0)", "fence_rel(l); W_rlx(l, 0)", "FAA_rel(l, -1)"
        )
        after = usually(
            "()", f"if R_rlx({theirs}) then {rng.choice(['W_rlx(l, 0)', '[l + 1] := 1'])}"
        )
        return f"(while {lock} do ()); ({inside}); {unlock}; ({after})"

    first, second = thread("l + 2", "l + 3"), thread("l + 3", "l + 2")
    return f"fn main() {{ let l = cons(0, 0, 0, 0) in fork({first}); {second}; l }}"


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
        any_order = rng.choice(list(ORDERS.values())[:4])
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
