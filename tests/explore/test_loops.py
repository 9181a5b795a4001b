"""Spin loops: what may be left out of them, and when they hang."""

import pytest

from gen.ir.flat.subject import MODELS


def main(body, functions=""):
    return f"{functions}\nfn main() {{ {body} }}"


LOCKS = {
    "cas": "while CAS_acq_rlx(l, 0, 1) != 0 do 0",
    "exchange": "while XCHG_acq(l, 1) != 0 do 0",
    "test first": "while (while R_rlx(l) != 0 do 0; CAS_acq_rlx(l, 0, 1) != 0) do 0",
    "recursion": "if CAS_acq_rlx(l, 0, 1) != 0 then lock(l)",
    "fence": "while CAS_rlx_rlx(l, 0, 1) != 0 do 0; fence_acq(l)",
}


@pytest.mark.parametrize("lock", LOCKS.values(), ids=LOCKS)
@pytest.mark.parametrize("model", ["c20", "yc20"])
def test_a_spin_loop_does_not_cut_the_search(explore_text, lock, model):
    text = main(
        "let l = cons(0, 0) in "
        "for i in 0..3 do fork(lock(l); [l + 1] :=_na [l + 1]_na + 1; W_rel(l, 0)); l",
        f"fn lock(l) {{ {lock} }}",
    )
    assert explore_text(text, model, unroll=2).ok
    assert explore_text(text.replace("W_rel", "W_rlx"), model).race


def test_an_idle_iteration_can_race(explore_text):
    body = "let a = cons(0, 0) in fork([a + 1] :=_na 1); while R_acq(a) == 0 do [a + 1]_na; a"
    assert explore_text(main(body)).race


@pytest.mark.parametrize(
    "wait",
    [
        "while R_rlx(a) == 0 do [d]",
        "while ([d]; R_rlx(a) == 0) do ()",
        "while XCHG_rlx(a, 0) == 0 do [d]",
        "while R_rlx(a) == 0 do (while R_rlx(a + 2) == 0 do [d])",
        "for i in 0..2 do (while R_rlx(a + 2 * i) == 0 do (if i then [d]))",
        "poll(a, d)",
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_an_idle_iteration_races_with_what_waits_for_the_loop_to_end(explore_text, wait, model):
    text = main(
        f"let a = cons(0, 0, 0) in let d = cons(0) in fork(({wait}); W_rlx(a + 1, 1)); "
        "W_rlx(a + 2, 1); W_rlx(a, 1); while R_acq(a + 1) == 0 do (); free(d); a",
        "fn poll(a, d) { if R_rlx(a) == 0 then ([d]; poll(a, d)) }",
    )
    assert explore_text(text, model).race
    assert explore_text(text.replace("W_rlx(a + 1", "W_rel(a + 1"), model).ok


def test_an_idle_acquire_races_on_a_cycle(explore_text):
    """The last load acquires the plain store, which needs the loop to end. An idle one does not."""
    body = """let a = cons(0, 0, 0) in
    fork(if R_rlx(a + 1) == 1 then W_rlx(a + 2, 1));
    fork(if R_rlx(a + 2) == 1 then ([a] := 0; W_rel(a, 1)));
    while R_acq(a) == 0 do (); W_rlx(a + 1, 1); a"""
    assert explore_text(main(body), "c20").race
    assert not explore_text(main(body), "rc11").race


@pytest.mark.parametrize(
    "body, waiting",
    [
        ("while R_acq(a) == 0 do ()", 1),
        ("while 1 do ()", 1),
        ("fork(while R_rlx(a) == 0 do [a + 1])", 1),
        ("lock(a); lock(a)", 1),
        ("lock(a); fork(lock(a)); fork(lock(a))", 2),
        ("fork(lock(a); lock(a + 1); both(a)); lock(a + 1); lock(a); both(a)", 2),
        ("fork(W_rlx(a, 1); W_rlx(a, 0)); while R_rlx(a) == 0 do ()", 1),  # it may miss the 1
        ("fork(W_rlx(a, 1)); fork(W_rlx(a, 0)); while R_rlx(a) == 0 do ()", 1),
        ("lock(a); fork(while XCHG_acq(a, 1) do ()); while XCHG_acq(a, 1) do ()", 2),
        ("poll(a)", 1),
        ("fork(W_rlx(a, 0); W_rlx(a, 1)); while R_rlx(a) == 0 do ()", 0),
        ("fork(W_rlx(a, 1)); poll(a)", 0),
        ("fork(lock(a); lock(a + 1); both(a)); lock(a); lock(a + 1); both(a)", 0),
        ("fork(W_rlx(a, 1); W_rlx(a + 1, 1)); while R_rlx(a) + R_rlx(a + 1) < 2 do ()", 0),
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_hangs(explore_text, body, waiting, model):
    functions = """fn lock(l) { while CAS_acq_rlx(l, 0, 1) do () }
    fn both(l) { W_rel(l, 0); W_rel(l + 1, 0) }
    fn poll(a) { if R_rlx(a) == 0 then poll(a) }"""
    found = explore_text(main(f"let a = cons(0, 0) in ({body}); a", functions), model, unroll=2)
    assert found.complete and [f.kind for f in found.findings] == ["hang"] * bool(waiting)
    for finding in found.findings:
        marked = [step.label for step in finding.execution.events if step.role == "faulty"]
        assert marked == ["spins for ever"] * waiting


def test_a_hang_shows_that_the_latest_write_was_read(explore_text):
    body = "let a = cons(0) in fork(W_rlx(a, 2)); while R_rlx(a) != 1 do (); a"
    (finding,) = explore_text(main(body)).findings
    labels = [step.label for step in finding.execution.events if step.thread == "main"]
    assert labels[-2:] == ["R_rlx(a) = 2", "spins for ever"]


def test_a_litmus_test_counts_only_the_executions_that_end(explore_text):
    text = "C wait\n{}\nP0 (int* x) { while (!atomic_load_explicit(x, memory_order_relaxed)); }"
    found = explore_text(text)
    assert found.ok and found.states == 0
