"""The axiom for seq_cst, as the search keeps it and as programs spell it."""

import pytest
from effort import effort
from random_litmus import litmus_text, random_seq_cst

from gen.base.source import Source
from gen.explore.budget import Budget
from gen.explore.machine.state import State
from gen.explore.machine.steps import Steps
from gen.explore.models import axioms
from gen.explore.search.fingerprint import fingerprint
from gen.frontend.litmus.load import read_litmus
from gen.ir.flat.subject import MODELS

LENGTHS = (3, 3, 2), (2, 2, 4), (1, 1, 3, 3), (4, 4), (1, 2, 2, 3), (3, 5)


def random_steps(seed):
    text = litmus_text(random_seq_cst(seed, LENGTHS))
    return Steps(read_litmus(Source("random.litmus", text)), 2, Budget(600))


def futures(steps):
    """Each state, by any order of the threads, with the final states that it leads to."""
    known = {}

    def visit(state):
        key = state.graph().signature(), tuple(t.local.number for t in state.threads)
        if key not in known:
            running = [index for index, t in enumerate(state.threads) if t.local.running]
            ends = [visit(after) for index in running for after in steps.take(state, index)]
            memory = tuple(cell.messages[-1].value for cell in state.cells.values())
            own = tuple(t.local.operands for t in state.threads), memory
            known[key] = state, set().union(*ends) if running else {own}
        return known[key][1]

    visit(steps.begin())
    return known.values()


@pytest.mark.parametrize("seed", range(effort(3, 40)))
def test_states_with_one_fingerprint_lead_to_the_same_ends(seed):
    steps, expected = random_steps(seed), {}
    for state, ends in futures(steps):
        assert expected.setdefault(fingerprint(state, steps, races=False), ends) == ends


@pytest.mark.parametrize("seed", range(effort(2, 20)))
def test_a_step_is_dropped_exactly_when_the_axiom_fails(seed, monkeypatch):
    allowed = State.allowed.fget

    def checked(state):
        assert allowed(state) == axioms.consistent(state.graph())
        return allowed(state)

    monkeypatch.setattr(State, "allowed", property(checked))
    assert futures(random_steps(seed))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("store", "load", "races"),
    [
        ("W_sc", "R_seq_cst", False),
        ("XCHG_SeqCst", "R_memory_order_seq_cst", False),
        ("W_rlx", "fence_sc(f); R_rlx", False),
        ("W_sc", "R_acq", True),
        ("W_rel", "R_sc", True),
        ("W_rlx", "fence_acqrel(f); R_rlx", True),
    ],
)
def test_dekkers_flags(explore_text, model, store, load, races):
    text = f"""
        fn enter(f, me) {{ {store}(f + me, 1); if ({load}(f + 1 - me)) == 0 then [f + 2] := 1 }}
        fn main() {{ let f = cons(0, 0, 0) in fork(enter(f, 0)); enter(f, 1); f }}"""
    found = explore_text(text, model)
    assert found.race == races and (races or found.ok)


def test_the_forms_without_an_ordering_are_seq_cst(explore_text):
    found = explore_text("""C implicit
        { }
        P0 (atomic_int* x, atomic_int* y) { atomic_store(x, 1); int r = atomic_load(y); }
        P1 (atomic_int* x, atomic_int* y) {
          int r = 1; atomic_fetch_sub(y, 1); atomic_compare_exchange_strong(x, &r, 2);
        }
        exists (0:r=0 /\\ 1:r=0)""")
    assert (found.observable, found.states, found.complete) == (False, 3, True)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_fences_tell_the_order_of_counts(explore_text, order):
    count = "atomic_fetch_add_explicit(c, 1, memory_order_relaxed);"
    fence = "atomic_thread_fence(memory_order_seq_cst);"
    bodies = [
        f"atomic_store_explicit(y, 1, memory_order_relaxed); {fence} {count}",
        f"{count} atomic_store_explicit(z, 1, memory_order_release);",
    ]
    last = (
        f"int a = atomic_load_explicit(z, memory_order_acquire); {fence} "
        "int b = atomic_load_explicit(y, memory_order_relaxed);"
    )
    threads = [
        f"P{n} (int* c, int* y, int* z) {{ {body} }}"
        for n, body in enumerate([*(bodies[n] for n in order), last])
    ]
    text = "\n".join(["C counts", "{ }", *threads, "exists (2:a=1 /\\ 2:b=0)"])
    assert explore_text(text, "rc11").observable


@pytest.mark.parametrize("model", ["xc20", "yc20"])
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("operation", ["atomic_load(z);", "atomic_store(z, 1);"])
def test_seq_cst_stops_load_buffering_only_between_the_two(explore_text, model, place, operation):
    threads = []
    for n, (a, b) in enumerate(["xy", "yx"]):
        body = [
            f"int r = atomic_load_explicit({a}, memory_order_relaxed);",
            f"atomic_store_explicit({b}, 1, memory_order_relaxed);",
        ]
        body.insert(place, operation)
        threads.append(f"P{n} (int* x, int* y, int* z) {{ {' '.join(body)} }}")
    found = explore_text("\n".join(["C lb", "{ }", *threads, "exists (0:r=1 /\\ 1:r=1)"]), model)
    assert (found.observable, found.complete) == (place != 1, True)
