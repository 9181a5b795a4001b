"""The explorer's C20 is the one that the Coq library defines.

Graphs from the explorer, and the same with rf, mo or an ordering changed, go to a checker that
is proved equivalent to `consistent` and `race_free`.
"""

import random
from itertools import combinations, islice

from random_litmus import litmus_text, random_threads

from gen.base.source import Source
from gen.explore.budget import Budget
from gen.explore.files import read_subject
from gen.explore.machine.steps import Steps
from gen.explore.models import axioms
from gen.explore.models.graph import Graph, members
from gen.explore.search.cyclic import Enumeration
from gen.explore.search.probe import Probe
from gen.explore.search.promises import Promises
from gen.explore.search.tally import Tally
from gen.frontend.litmus.load import read_litmus
from gen.ir.flat.code import Effect
from gen.ir.operations import Kind, Mode

MODES = dict(zip(Mode, ["Na", "Rlx", "Acq", "Rel", "AcqRel"], strict=False))
UPDATES = {Kind.FAA: "Add", Kind.XCHG: "Xchg", Kind.OR: "Or"}

PROGRAM = """
fn owner(a) {
  [a + 1]_na;
  fence_rel(a);
  if FAA_rlx(a, -1) == 1 then (fence_acq(a); [a + 1] :=_na 0)
}
fn main() { let a = cons(2, 42) in begin_atomic(a, any); fork(owner(a)); owner(a); a }
"""


def executions(subject):
    steps = Steps(subject, 2, Budget(60))
    listing = Enumeration(Promises(steps), Probe(steps), Tally(subject, steps.budget))
    return [state.graph() for state in islice(listing.executions(steps.begin()), 200)]


def mutant(graph, rng):
    """A well-formed graph that may or may not be consistent."""
    events, mo = list(graph.events), dict(graph.mo)
    index = rng.randrange(len(events))
    event, change = events[index], rng.choice(["rf", "mo", "mo", "modes"])
    if change == "mo":
        address = rng.choice(list(mo))
        mo[address] = tuple(rng.sample(mo[address], len(mo[address])))
    elif change == "modes":
        events = [e._replace(mode=stronger(e)) if e.atomic else e for e in events]
    elif event.read is not None:
        source = rng.choice(mo[event.address])
        if event.action is Kind.READ:
            events[index] = event._replace(source=source, read=events[source].written)
        elif events[source].written == event.read:
            events[index] = event._replace(source=source)
    return Graph(tuple(events), mo)


def stronger(event):
    if event.action is Kind.FENCE or (event.read is not None and event.written is not None):
        return Mode.ACQREL
    return Mode.ACQ if event.written is None else Mode.REL


def operation(event):
    mode, operands = MODES[event.mode], " ".join(f"({k})" for k in event.operands)
    match event.action:
        case Kind.READ:
            return f"Read {mode}"
        case Kind.WRITE | Effect.ALLOC:
            return f"Write {mode} ({event.written})"
        case Kind.FENCE | Effect.FORK:
            return f"Fence {mode}"
        case Kind.CAS:
            return f"Cas {mode} {mode} {operands}"
        case Effect.BEGIN:
            return "Rmw Na Add 0"
    return f"Rmw {mode} {UPDATES[event.action]} {operands}"


def in_coq(graph):
    events = graph.events
    threads = sorted({event.thread for event in events})
    names = [f"({threads.index(e.thread)}, {e.position})%nat" for e in events]

    def relation(pairs):
        return "[" + "; ".join(f"({names[a]}, {names[b]})" for a, b in pairs) + "]"

    labels = "; ".join(
        f"({name}, Label {e.address or 0} ({operation(e)}) ({e.read or 0}))"
        for name, e in zip(names, events, strict=True)
    )
    rf = [(e.source, index) for index, e in enumerate(events) if e.source is not None]
    mo = [pair for writes in graph.mo.values() for pair in combinations(writes, 2)]
    asw = [(a, b) for b, e in enumerate(events) if e.position == 0 for a in members(e.po)]
    return f"graph_of [{labels}] {relation(rf)} {relation(mo)} {relation(asw)}"


def claim(graph, consistent, race_free):
    return (
        f"Goal let G := {in_coq(graph)} in\n  (well_formedb G, consistentb G, race_freeb G) = "
        f"(true, {str(consistent).lower()}, {str(race_free).lower()}).\n"
        "Proof. vm_compute. reflexivity. Qed.\n"
    )


def test_coq_agrees_on_consistency_and_races(coq, tmp_path):
    rng = random.Random(0)
    (tmp_path / "arc.tied").write_text(PROGRAM)
    (tmp_path / "weak.tied").write_text(PROGRAM.replace("fence_rel(a);", ""))
    subjects = [read_subject(str(tmp_path / name)) for name in ("arc.tied", "weak.tied")]
    subjects += [read_litmus(Source("t", litmus_text(random_threads(n)))) for n in range(40)]
    found = []
    for subject in subjects:
        listed = executions(subject)
        found += [*rng.sample(listed, 1), *[graph for graph in listed if graph.core][:1]]
    assert all(map(axioms.consistent, found))

    graphs = found + [mutant(graph, rng) for graph in found for _ in range(5)]
    verdicts = [
        (axioms.consistent(g), not any(axioms.races(g, axioms.happens_before(g)))) for g in graphs
    ]
    assert min(verdicts.count((c, r)) for c in (True, False) for r in (True, False)) >= 10
    claims = "".join(claim(g, *verdict) for g, verdict in zip(graphs, verdicts, strict=True))
    header = "From Tied.checker Require Import graph.\nLocal Open Scope Z_scope.\n"
    outcome = coq(header + claims)
    assert outcome.ok, outcome.output
    assert not coq(header + claim(found[0], False, verdicts[0][1])).ok
