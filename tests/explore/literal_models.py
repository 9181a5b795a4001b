"""The models by brute force, word for word from their definitions.

It shares nothing with the explorer. It lists every consistent graph of a test from
`random_litmus`, partial ones too, and then tries every step between them. It runs each loop for
up to `ITERATIONS` iterations, idle or not.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, permutations, product
from typing import NamedTuple

from random_litmus import CELLS, VALUES, Choice, Fork, Loop

ITERATIONS = 2
INITIAL = {((), number): cell for number, cell in enumerate(CELLS)}


class Label(NamedTuple):
    mode: str
    cell: str | None = None
    read: int | None = None
    written: int | None = None
    function: tuple = ()  # of an RMW that is one event; or that this is a free or a fork


FREE, FORK = ("free",), ("fork",)


class Run(NamedTuple):
    """A prefix of a thread's run."""

    labels: tuple = ()
    halves: tuple = ()  # the positions of the writes that complete an RMW
    children: tuple = ()  # each with its code and its log
    log: int = 1
    status: object = "ended"  # or "running", or the labels of an idle iteration just done


@dataclass(eq=False)
class Graph:
    labels: dict  # an event is a thread and a position
    rf: frozenset
    mo: frozenset
    rmw: frozenset
    runs: dict

    @cached_property
    def forks(self):
        found = {}
        for thread, run in self.runs.items():
            places = [i for i, label in enumerate(run.labels) if label.function == FORK]
            found |= {(*thread, number): (thread, i) for number, i in enumerate(places)}
        return found

    @cached_property
    def po(self):
        return _closure(
            (a, b)
            for a, b in permutations(self.labels, 2)
            if b not in INITIAL
            and (a in INITIAL or (a[0] == b[0] and a[1] < b[1]) or self.forks.get(b[0]) == a)
        )

    def on(self, events, names=None):
        """The part on some events. `names` renames them."""
        name = (names or {e: e for e in events}).get
        relations = [
            frozenset((name(a), name(b)) for a, b in relation if a in events and b in events)
            for relation in (self.rf, self.mo, self.rmw)
        ]
        return frozenset((name(e), self.labels[e]) for e in events), *relations


class Verdicts(NamedTuple):
    states: set
    race: bool
    stale: bool  # a use after free, or a double free
    hang: bool


def verdicts(threads, model):
    wide = model == "rc11"
    graphs = [g for g in _candidates(threads, model == "xc20") if _consistent(g, wide)]
    if model == "rc11":
        graphs = [g for g in graphs if _irreflexive(_closure(g.po | g.rf))]
    elif model == "yc20":
        graphs = _constructed(graphs, _offers, _demands)
    elif model != "c20":
        graphs = _constructed(graphs, _xmm_offers, partial(_xmm_demands, static=model == "xc20"))
    states = {
        (*(g.runs[(n,)].log for n in range(len(threads))), *(_final(g, cell) for cell in CELLS))
        for g in graphs
        if all(run.status == "ended" for run in g.runs.values())
    }
    return Verdicts(
        states,
        any(_racy(g, wide) for g in graphs),
        any(_stale(g, wide) for g in graphs),
        any(map(_hangs, graphs)),
    )


def _runs(statements, split, run, iteration=0):
    """Each way to go on from `run`, as far as some event or to the end."""
    if not statements:
        yield run
        return
    first, *rest = statements
    last = run.log % 10 - 1
    match first:
        case Choice(value, then, otherwise):
            yield from _runs([*(then if last == value else otherwise), *rest], split, run)
        case Loop(test, value, body):
            for tested in _runs([test], split, run):
                restored = tested._replace(log=run.log)
                if tested.status != "ended":
                    yield tested
                elif tested.log % 10 - 1 != value:
                    yield from _runs(rest, split, restored)
                elif iteration < ITERATIONS:
                    for done in _runs(body, split, restored):
                        if done.status != "ended":
                            yield done
                            continue
                        yield done._replace(status=done.labels[len(run.labels) :])
                        yield from _runs(
                            statements, split, done._replace(log=run.log), iteration + 1
                        )
        case Fork(body):
            yield run._replace(status="running")
            labels = (*run.labels, Label("na", function=FORK))
            forked = run._replace(labels=labels, children=(*run.children, (body, run.log)))
            yield from _runs(rest, split, forked)
        case _:
            yield run._replace(status="running")
            for after in _perform(first, split, run):
                yield from _runs(rest, split, after) if after.status == "ended" else [after]


def _perform(op, split, run):
    k = run.log % 10 - 1 if op.operand is None else op.operand
    for v in [None] if op.kind in ("F", "W", "free") else VALUES:
        written = {"W": k, "XCHG": k, "FOR": (v or 0) | k, "CAS": None if v else k}.get(op.kind)
        mode = "rlx" if op.kind == "CAS" and v else op.mode
        label = Label(mode, None if op.kind == "F" else op.cell, v, written)
        after = run if v is None else run._replace(log=10 * run.log + v + 1)
        if op.kind == "free":
            label = label._replace(function=FREE)
        elif v is not None and written is not None and split:
            read = Label(_half(mode, "acq"), op.cell, read=v)
            label = Label(_half(mode, "rel"), op.cell, written=written)
            after = after._replace(labels=(*run.labels, read))
            yield after._replace(status="running")
            after = after._replace(halves=(*run.halves, len(after.labels)))
        elif v is not None and written is not None:
            label = label._replace(function=(op.kind, k))
        yield after._replace(labels=(*after.labels, label))


def _half(mode, wanted):
    return mode if mode == "sc" else wanted if wanted in mode else "rlx"


def _acquires(x):
    return "acq" in x.mode or (x.mode == "sc" and (x.read is not None or x.cell is None))


def _releases(x):
    return "rel" in x.mode or (x.mode == "sc" and (x.written is not None or x.cell is None))


def _pools(pending, split):
    """A run for each of these threads, and for each that they fork."""
    if not pending:
        yield {}
        return
    (thread, (code, log)), *rest = pending
    for run in _runs(code, split, Run(log=log)):
        children = [((*thread, number), child) for number, child in enumerate(run.children)]
        for others in _pools([*rest, *children], split):
            yield {thread: run, **others}


def _candidates(threads, split):
    for runs in _pools([((n,), (code, 1)) for n, code in enumerate(threads)], split):
        labels = {e: Label("na", cell, written=0) for e, cell in INITIAL.items()}
        labels |= {(t, i): label for t, run in runs.items() for i, label in enumerate(run.labels)}
        rmw = frozenset(((t, i - 1), (t, i)) for t, run in runs.items() for i in run.halves)
        writes = {
            c: [e for e, x in labels.items() if x.cell == c and x.written is not None]
            for c in CELLS
        }
        sources = [
            [
                (w, r)
                for w in writes[x.cell]
                if labels[w].written == x.read and (w[0] != r[0] or w < r)
            ]
            for r, x in labels.items()
            if x.read is not None
        ]
        for rf in product(*sources):
            for orders in product(*(permutations(ws[1:]) for ws in writes.values())):
                chains = [(ws[0], *o) for ws, o in zip(writes.values(), orders, strict=True)]
                mo = frozenset(pair for chain in chains for pair in combinations(chain, 2))
                if not any(a[0] == b[0] and a > b for a, b in mo):
                    yield Graph(labels, frozenset(rf), mo, rmw, runs)


def _compose(first, *others):
    for other in others:
        after = defaultdict(list)
        for b, c in other:
            after[b].append(c)
        first = {(a, c) for a, b in first for c in after[b]}
    return first


def _closure(relation):
    relation = set(relation)
    while more := _compose(relation, relation) - relation:
        relation |= more
    return relation


def _irreflexive(relation):
    return all(a != b for a, b in relation)


def _only(g, test):
    return {(e, e) for e, label in g.labels.items() if test(label)}


def _updates(g):
    return _only(g, lambda x: x.function and x.written is not None) | g.rmw


def _hb(g, wide):
    po, same = g.po, _only(g, lambda x: True)
    write = _only(g, lambda x: x.written is not None and x.mode != "na")
    read = _only(g, lambda x: x.read is not None and x.mode != "na")
    release, acquire = _only(g, _releases), _only(g, _acquires)
    fence, own = _only(g, lambda x: x.cell is None), {(a, b) for a, b in po if a[0] == b[0]}
    start = same | _compose(fence, own)
    if wide:
        start |= {
            (a, b) for a, b in own if g.labels[a].cell == g.labels[b].cell and (a, a) in write
        }
    sequence = same | _closure(_compose(g.rf, _updates(g)))
    sw = _compose(release, start, write, sequence, g.rf, read, same | _compose(own, fence), acquire)
    return _closure(po | sw)


def _consistent(g, wide):
    fr = {(r, b) for w, r in g.rf for a, b in g.mo if a == w and b != r}
    if _updates(g) & _compose(fr, g.mo):
        return False
    eco, hb = _closure(g.rf | g.mo | fr), _hb(g, wide)
    return all(_irreflexive(r) for r in (hb, _compose(hb | _updates(g), eco))) and (
        _irreflexive(_closure(_psc(g, hb, eco, fr)))
    )


def _psc(g, hb, eco, fr):
    if not (sc := _only(g, lambda x: x.mode == "sc")):
        return set()
    fences = sc & _only(g, lambda x: x.cell is None)
    local = {(a, b) for a, b in hb if g.labels[a].cell and g.labels[a].cell == g.labels[b].cell}
    elsewhere = g.po - local
    scb = g.po | _compose(elsewhere, hb, elsewhere) | local | g.mo | fr
    base = _compose(sc | _compose(fences, hb), scb, sc | _compose(hb, fences))
    return base | _compose(fences, hb | _compose(hb, eco, hb), fences)


def _racy(g, wide):
    hb = _hb(g, wide)
    return any(
        x.cell is not None
        and x.cell == y.cell
        and any(z.written is not None or z.function == FREE for z in (x, y))
        and "na" in (x.mode, y.mode)
        and not {(a, b), (b, a)} & hb
        for (a, x), (b, y) in combinations(g.labels.items(), 2)
    )


def _stale(g, wide):
    frees = {e for e, label in g.labels.items() if label.function == FREE}
    return bool(frees) and any(
        a in frees and g.labels[a].cell == g.labels[b].cell for a, b in _hb(g, wide)
    )


def _hangs(g):
    """The loops of `random_litmus` keep no state, so an iteration repeats if its reads do."""
    waiting = [run.status for run in g.runs.values() if run.status != "ended"]
    return bool(waiting) and all(
        status != "running"
        and all({x.read, x.written} <= {None, _final(g, x.cell)} for x in status if x.cell)
        for status in waiting
    )


def _final(g, cell):
    writes = [e for e, x in g.labels.items() if x.cell == cell and x.written is not None]
    (last,) = set(writes) - {a for a, _ in g.mo}
    return g.labels[last].written


def _constructed(graphs, offers, demanded):
    reached, parts, found, mined = set(), set(), [], 0
    pending = sorted(graphs, key=lambda g: len(g.labels))
    demands = {}
    while True:
        count, rest, extended = len(found), [], set()
        for g in pending:
            events = set(g.labels)
            maximal = events - {a for a, _ in g.po | g.rf} - set(INITIAL)
            smaller = {g.on(events - {e}) for e in maximal}
            if events == set(INITIAL) or smaller & reached or parts & demands.get(g, set()):
                found.append(g)
                reached.add(g.on(events))
                extended |= smaller
            else:
                rest.append(g)
                if g not in demands and not maximal:
                    demands[g] = set(demanded(g))
        if not rest or (len(found) == count and mined):
            return found
        # What a graph offers for re-execution, a larger one does too.
        for g in found[mined:]:
            if g.on(set(g.labels)) not in extended:
                parts.update(offers(g))
        pending, mined = rest, len(found)


def _committed_sets(g):
    events = sorted(set(g.labels) - set(INITIAL))
    for size in range(len(events) + 1):
        for chosen in combinations(events, size):
            committed = {*chosen, *INITIAL}
            if all(w in committed for w, r in g.rf if r in committed):
                yield committed


def _guiding_sets(g):
    for committed in _committed_sets(g):
        if _irreflexive(_closure(g.po | {(w, r) for w, r in g.rf if r not in committed})):
            yield committed


def _renamings(g, committed, started):
    """The old threads that those forked after a read may stand for."""
    late = [t for t, (parent, i) in g.forks.items() if g.runs[parent].labels[0].read is not None]
    spare = {(*root, n) for root in g.runs if len(root) == 1 for n in range(2)}
    free = [t for t in late if any(t == u for u, _ in committed) and t not in started]
    for names in permutations(spare - started, len(free)):
        yield dict(zip(free, names, strict=True))


def _determined_sets(g, committed):
    """As in `ymm.v`, a thread has a start, which need not be determined. With its start goes all
    that is committed up to the thread's first gap."""
    threads = sorted({thread for thread, _ in committed} - {()})
    for size in range(len(threads) + 1):
        for started in combinations(threads, size):
            determined = set(INITIAL) | {
                (t, i)
                for t, i in committed
                if t in started and all((t, j) in committed for j in range(i))
            }
            if all(g.forks[t] in determined for t in started if t in g.forks):
                yield set(started), determined


def _part(g, committed, started, determined, threads):
    """Of a committed event's position, only the order counts."""
    names = {
        (t, i): (threads.get(t, t), sum((t, j) in committed for j in range(i)))
        for t, i in committed
    }
    return g.on(committed, names), frozenset(started), frozenset(determined)


def _offers(g):
    for committed in _committed_sets(g):
        for started, determined in _determined_sets(g, committed):
            yield _part(g, committed, started, determined, {})


def _demands(g):
    """Each part of an old graph from which a Re-Execute step leads to this one."""
    rpo = _closure(
        (a, b)
        for a, b in g.po
        for x, y in [(g.labels[a], g.labels[b])]
        if a[0] == b[0]
        if (x.read is not None and x.mode != "na" and y.cell is None and _acquires(y))
        or _acquires(x)
        or _releases(y)
        or (x.cell is None and _releases(x) and y.written is not None and y.mode != "na")
    )
    releasing = {t for (t, _), label in g.labels.items() if _releases(label)}
    for committed in _guiding_sets(g):
        for started, most in _determined_sets(g, committed):
            lengths = [range(sum(t == u for u, _ in most) + 1) for t in sorted(started)]
            for ends in product(*lengths):
                end = dict(zip(sorted(started), ends, strict=True))
                determined = {(t, i) for t, i in most if i < end.get(t, len(CELLS))}
                busy = {t for t, _ in committed}
                if (
                    all(a in determined or b in determined for a, b in rpo)
                    and all(t in started for t in releasing & busy)
                    and all(g.forks[t] in determined for t in started | releasing if t in g.forks)
                ):
                    for renaming in _renamings(g, committed, started):
                        yield _part(g, committed, started, determined, renaming)


def _prefixes(g, committed):
    """The sets of committed events that are closed under po."""
    threads = sorted({thread for thread, _ in committed} - {()})
    for ends in product(*(range(sum(t == u for u, _ in committed) + 1) for t in threads)):
        found = {(t, i) for t, end in zip(threads, ends, strict=True) for i in range(end)}
        found |= set(INITIAL)
        if found <= committed and all(a in found for a, b in g.po if b in found):
            yield frozenset(found)


def _as_memory_sees(g):
    labels = {e: x if x.written is None else x._replace(function=()) for e, x in g.labels.items()}
    return Graph(labels, g.rf, g.mo, g.rmw, g.runs)


def _xmm_offers(g):
    """An RMW of the old graph may fall apart."""
    for committed in _committed_sets(g):
        (*part, rmw), _, _ = _part(_as_memory_sees(g), committed, (), (), {})
        for size, determined in product(range(len(rmw) + 1), _prefixes(g, committed)):
            for kept in combinations(rmw, size):
                yield *part, frozenset(kept), determined


def _xmm_demands(g, static):
    """The step as the authors of XMM define it. Undetermined events may come in any order."""
    same = _only(g, lambda x: True)
    writes = _only(g, lambda x: x.written is not None or x.function == FREE)
    visible = {
        (w[0], e[0])
        for w, e in _compose(writes, g.rf | same, _hb(g, False) | same)
        if w[0] != e[0] and (w, g.forks.get(e[0])) not in g.po
    }
    synchronising = {e for e, label in g.labels.items() if _acquires(label) or _releases(label)}
    for committed in _guiding_sets(g):
        for determined in _prefixes(g, committed):
            following = {(t, i + 1) for t, i in determined}
            if not synchronising | (following & committed) <= determined:
                continue
            busy = {t for t, _ in set(g.labels) - (committed if static else determined)}
            if not _irreflexive(_closure((a, b) for a, b in visible if b in busy)):
                continue
            rest = sorted(committed - determined)
            groups = [[e for e in rest if e[0] == t] for t in sorted({t for t, _ in rest})]
            for renaming in _renamings(g, committed, {t for t, _ in determined}):
                for orders in product(*map(permutations, groups)):
                    names = {e: e for e in determined} | {
                        (t, i): (renaming.get(t, t), place)
                        for order in orders
                        for place, (t, i) in enumerate(
                            order, sum(u == order[0][0] for u, _ in determined)
                        )
                    }
                    yield *_as_memory_sees(g).on(committed, names), determined
