"""What each model allows."""

from itertools import combinations_with_replacement, product

import pytest
from effort import effort

from gen.base.source import Source
from gen.explore.budget import Budget
from gen.explore.files import explore_file, read_subject
from gen.explore.machine.steps import Steps
from gen.explore.search import promises
from gen.explore.search.cyclic import Enumeration
from gen.explore.search.probe import Probe
from gen.explore.search.stages import Options, search
from gen.explore.search.tally import Tally
from gen.frontend.tied.load import parse_closed
from gen.ir.flat.flatten import program_subject
from gen.ir.flat.subject import MODELS

RE_EXECUTING = ["xc20", "yc20", "yc20-xmm"]


def buffering(body, load="relaxed", store="relaxed"):
    """`body` follows each thread's load into `r`; in it, `STORE(v)` writes the other cell."""
    threads = []
    for number, (source, target) in enumerate(["xy", "yx"]):
        code = body.replace("STORE(", f"atomic_store_explicit({target}, ")
        code = code.replace(");", f", memory_order_{store});")
        read = f"int r = atomic_load_explicit({source}, memory_order_{load});"
        threads.append(f"P{number} (int* x, int* y) {{ {read} {code} }}")
    return "\n".join(["C buffering", "{}", *threads, "exists (0:r=1 /\\ 1:r=1)"])


@pytest.mark.parametrize(
    "name, allowed_by", [("LB", {"c20", *RE_EXECUTING}), ("LBD", {"c20"}), ("LBf", {"c20"})]
)
def test_the_tests_of_figure_1(repository, name, allowed_by):
    for model in MODELS:
        found = explore_file(repository / f"specs/litmus/{name}.litmus", model)
        assert (found.observable, found.ok) == (model in allowed_by, True), model
        assert (found.witness is not None) == found.observable


@pytest.mark.parametrize("model", RE_EXECUTING)
@pytest.mark.parametrize(
    "text, allowed",
    [
        (buffering("STORE(1 + r * 0);"), True),
        (buffering("if (r == 1) { STORE(1); } else { STORE(1); }"), True),
        (buffering("STORE(r);"), False),
        (buffering("STORE(1);", load="acquire"), False),
        (buffering("STORE(1);", store="release"), False),
        (buffering("STORE(1 + r * 0);", load="acquire"), False),
        (buffering("STORE(1);").replace("relaxed", "acquire", 1), True),
    ],
)
def test_variants_of_load_buffering(explore_text, model, text, allowed):
    found = explore_text(text, model)
    assert (found.observable, found.complete) == (allowed, True)


def test_a_cyclic_execution_comes_with_its_construction(repository):
    witness = explore_file(repository / "specs/litmus/LB.litmus").witness
    first, second, _ = (stage.execution for stage in witness.construction)
    assert sorted(step.label[-1] for step in first.events if step.label[0] == "R") == ["0", "1"]
    assert [step.label for step in second.events] == [step.label for step in witness.events]
    roles = sorted(step.role for step in second.events)
    assert roles == ["", "", "committed", "determined"]
    assert explore_file(repository / "specs/litmus/LB.litmus", "c20").witness.construction == ()


@pytest.mark.parametrize(
    "body, observable, states",
    [
        ("if (r == 1) { STORE(r); }", True, 2),
        ("STORE(r + 1);", False, 3),  # r = r + 2 has no solution
        ("STORE(2 * r - 1);", True, 4),  # r = 4r - 3 has one
        ("STORE(r > 0);", True, 2),
    ],
)
def test_c20_solves_a_cycle_of_values(explore_text, body, observable, states):
    found = explore_text(buffering(body), "c20")
    assert (found.observable, found.states, found.complete) == (observable, states, True)


def test_values_out_of_thin_air_make_the_search_incomplete(explore_text):
    found = explore_text(buffering("STORE(r);"), "c20")
    assert found.observable and not found.complete and "thin air" in found.limits[0]


@pytest.mark.parametrize(
    "name, only",
    [
        ("LB-split-write", {"xc20", "yc20-xmm"}),
        ("swapped-stores", {"xc20", "yc20-xmm"}),
        ("LB-acquire-rmw", {"yc20"}),
    ],
)
def test_neither_form_of_re_execution_includes_the_other(repository, name, only):
    for model in MODELS:
        found = explore_file(repository / f"specs/litmus/{name}.litmus", model)
        assert (found.observable, found.ok) == (model in ("c20", *only), True), model


def test_yc20_has_every_acyclic_outcome_of_c20(shared):
    for path in sorted(shared.glob("litmus/*/*.litmus"))[:: effort(8, 1)]:
        if path.parent.name != "arc":
            subject = read_subject(str(path))
            tally = search(subject, Options("c20", cycles=False)).tally
            assert search(subject, Options("yc20")).tally.covers(tally), path


@pytest.mark.parametrize(
    "name, racy_under",
    [
        ("upgrade-store-before.litmus", {"c20"}),
        ("respecified.tied", {"c20", "yc20"}),
        ("committed-plain-read.litmus", {"c20", "yc20"}),
        ("committed-thread.litmus", {"c20", "xc20", "yc20"}),
    ],
)
def test_races_that_need_a_cycle(repository, name, racy_under):
    for model in MODELS:
        found = explore_file(repository / "specs/litmus" / name, model)
        assert (found.race, found.complete) == (model in racy_under, True), model
        for finding in found.findings:
            assert len(finding.execution.construction) == (0 if model == "c20" else 3)


ARC = """
fn get(a) { assert [a + 1]_na == 42 }
fn clone(a) { FAA_rlx(a, 1) }
fn drop(a) {
  if FAA_rel(a, -1) == 1 then (
    fence_acq(a); end_atomic(a); [a + 1] :=_na 0; free(a); free(a + 1)
  )
}
"""
ACTIONS = [
    "get(a)",
    "clone(a); drop(a)",
    "W_rlx(mine, 1)",
    "(if R_rlx(theirs) == 1 then (clone(a); drop(a)))",
    "(if R_rlx(theirs) == 1 then (clone(a); W_rlx(mine, 1)) else (W_rlx(mine, 1); clone(a)));"
    " drop(a)",
]


def arc_client(owners):
    count, parts = len(owners), []
    for number, actions in enumerate(owners):
        flags = f"let mine = f + {number} in let theirs = f + {(number + 1) % count} in"
        parts.append(f"fork({flags} {'; '.join([*actions, 'drop(a)'])});")
    start = "let a = cons(1, 42) in let f = cons(0, 0, 0) in begin_atomic(a, counter);"
    return f"{ARC} fn main() {{ {start} {'clone(a); ' * (count - 1)} {' '.join(parts)} f }}"


def test_xc20_does_not_break_core_arc_on_small_clients(explore_text):
    bodies = [body for length in (1, 2) for body in product(ACTIONS, repeat=length)]
    clients = [
        *((body, (action,)) for body in bodies for action in ACTIONS),
        *combinations_with_replacement([(action,) for action in ACTIONS[:4]], 3),
    ]
    assert len(clients) == 170
    for owners in clients[:: effort(17, 1)]:
        assert explore_text(arc_client(owners), "xc20").ok, owners


def test_those_clients_have_cyclic_executions():
    source = Source("client.tied", arc_client([ACTIONS[-1:]] * 2))
    steps = Steps(program_subject(parse_closed(source).functions), 2, Budget(60))
    tally = Tally(steps.subject, steps.budget)
    steps.begin()
    listing = Enumeration(promises.Promises(steps), Probe(steps), tally)
    assert any(state.graph().core for state in listing.executions(steps.begin()))
