"""The four models by brute force, word for word from their definitions.

It shares nothing with the explorer. It lists every consistent graph of a test from
`random_litmus`, partial ones too, and then tries every step between them.
"""

from itertools import combinations, permutations, product
from typing import NamedTuple

from random_litmus import VALUES, Choice

INITIAL = {(-1, 0): "x", (-1, 1): "y"}


class Label(NamedTuple):
    mode: str
    cell: str | None = None
    read: int | None = None
    written: int | None = None
    function: tuple = ()  # of an RMW that is one event


class Graph(NamedTuple):
    labels: dict
    rf: frozenset
    mo: frozenset
    rmw: frozenset
    logs: tuple  # None for a thread that has not ended

    @property
    def po(self):
        return {
            (a, b)
            for a, b in permutations(self.labels, 2)
            if b not in INITIAL and (a in INITIAL or (a[0] == b[0] and a[1] < b[1]))
        }

    def on(self, events):
        relations = [frozenset(p for p in r if set(p) <= events) for r in self[1:4]]
        return frozenset((e, self.labels[e]) for e in events), *relations


def verdicts(threads, model):
    """The final states, and whether there is a race."""
    wide = model == "rc11"
    graphs = [g for g in _candidates(threads, model == "xc20") if _consistent(g, wide)]
    if model == "rc11":
        graphs = [g for g in graphs if _irreflexive(_closure(g.po | g.rf))]
    elif model != "c20":
        graphs = _constructed(graphs)
    ended = [g for g in graphs if None not in g.logs]
    states = {(*g.logs, _final(g, "x"), _final(g, "y")) for g in ended}
    return states, any(_racy(g, wide) for g in graphs)


def _traces(statements, split, last=0, log=0):
    """Each prefix of each run: its labels, with whether each completes an RMW, and its log."""
    if not statements:
        yield [], log
        return
    op, *rest = statements
    if isinstance(op, Choice):
        chosen = op.then if last == op.value else op.otherwise
        yield from _traces([chosen, *rest] if chosen else rest, split, last, log)
        return
    yield [], None
    k = last if op.operand is None else op.operand
    for v in [None] if op.kind in "FW" else VALUES:
        written = {"W": k, "XCHG": k, "FOR": (v or 0) | k, "CAS": None if v else k}.get(op.kind)
        mode = "rlx" if op.kind == "CAS" and v else op.mode
        events = [(Label(mode, None if op.kind == "F" else op.cell, v, written), False)]
        if v is not None and written is not None:
            events = [(events[0][0]._replace(function=(op.kind, k)), False)]
            if split:
                read = Label("acq" if "acq" in mode else "rlx", op.cell, read=v)
                write = Label("rel" if "rel" in mode else "rlx", op.cell, written=written)
                events = [(read, False), (write, True)]
                yield events[:1], None
        state = (last, log) if v is None else (v, 10 * log + v + 1)
        for more, end in _traces(rest, split, *state):
            yield events + more, end


def _candidates(threads, split):
    for traces in product(*(list(_traces(thread, split)) for thread in threads)):
        labels = {e: Label("na", cell, written=0) for e, cell in INITIAL.items()}
        rmw = set()
        for t, (events, _) in enumerate(traces):
            for i, (label, paired) in enumerate(events):
                labels[t, i] = label
                rmw |= {((t, i - 1), (t, i))} if paired else set()
        writes = {
            c: [e for e, x in labels.items() if x.cell == c and x.written is not None] for c in "xy"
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
                    logs = tuple(log for _, log in traces)
                    yield Graph(labels, frozenset(rf), mo, frozenset(rmw), logs)


def _compose(first, *others):
    for other in others:
        first = {(a, d) for a, b in first for c, d in other if b == c}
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
    return _only(g, lambda x: x.function) | g.rmw


def _hb(g, wide):
    po, same = g.po, _only(g, lambda x: True)
    write = _only(g, lambda x: x.written is not None and x.mode != "na")
    read = _only(g, lambda x: x.read is not None and x.mode != "na")
    release, acquire = _only(g, lambda x: "rel" in x.mode), _only(g, lambda x: "acq" in x.mode)
    fence = _only(g, lambda x: x.cell is None)
    start = same | _compose(fence, po)
    if wide:
        start |= {(a, b) for a, b in po if g.labels[a].cell == g.labels[b].cell and (a, a) in write}
    sequence = same | _closure(_compose(g.rf, _updates(g)))
    sw = _compose(release, start, write, sequence, g.rf, read, same | _compose(po, fence), acquire)
    return _closure(po | sw)


def _consistent(g, wide):
    fr = {(r, b) for w, r in g.rf for a, b in g.mo if a == w and b != r}
    if _updates(g) & _compose(fr, g.mo):
        return False
    eco, hb = _closure(g.rf | g.mo | fr), _hb(g, wide)
    return all(_irreflexive(r) for r in (hb, _compose(hb | _updates(g), eco)))


def _racy(g, wide):
    hb = _hb(g, wide)
    return any(
        x.cell is not None
        and x.cell == y.cell
        and (x.written, y.written) != (None, None)
        and "na" in (x.mode, y.mode)
        and not {(a, b), (b, a)} & hb
        for (a, x), (b, y) in combinations(g.labels.items(), 2)
    )


def _final(g, cell):
    writes = [e for e, x in g.labels.items() if x.cell == cell and x.written is not None]
    (last,) = set(writes) - {a for a, _ in g.mo}
    return g.labels[last].written


def _constructed(graphs):
    reached, parts, found = set(), set(), []
    pending = sorted(graphs, key=lambda g: len(g.labels))
    while True:
        count, rest = len(found), []
        for g in pending:
            events = set(g.labels)
            maximal = events - {a for a, _ in g.po | g.rf} - set(INITIAL)
            if (
                events == set(INITIAL)
                or any(g.on(events - {e}) in reached for e in maximal)
                or any(g.on(c) in parts and _re_executes(g, c) for c in _committed_sets(g))
            ):
                found.append(g)
                reached.add(g.on(events))
                parts.update(g.on(c) for c in _committed_sets(g))
            else:
                rest.append(g)
        if len(found) == count:
            return found
        pending = rest


def _committed_sets(g):
    events = sorted(set(g.labels) - set(INITIAL))
    for size in range(len(events) + 1):
        for chosen in combinations(events, size):
            committed = {*chosen, *INITIAL}
            if all(w in committed for w, r in g.rf if r in committed):
                yield committed


def _re_executes(g, committed):
    po = g.po
    determined = {e for e in committed if all(a in committed for a, b in po if b == e)}
    rpo = _closure(
        (a, b)
        for a, b in po
        for x, y in [(g.labels[a], g.labels[b])]
        if (x.read is not None and x.mode != "na" and y.cell is None and "acq" in y.mode)
        or "acq" in x.mode
        or "rel" in y.mode
        or (x.cell is None and "rel" in x.mode and y.written is not None and y.mode != "na")
    )
    if any(a not in determined and b not in determined for a, b in rpo):
        return False
    guided = {(w, r) for w, r in g.rf if r not in committed}
    return _irreflexive(_closure(po | guided))
