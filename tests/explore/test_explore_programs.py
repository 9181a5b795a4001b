"""Closed programs, and the `main` of each specification."""

import shutil
from pathlib import Path

import pytest

from gen.base.diagnostics import InputError
from gen.explore.files import explore_file
from gen.frontend.loading import load_project
from gen.ir.flat.subject import MODELS

SPECS = Path(__file__).resolve().parents[2] / "specs"


def main(body, functions=""):
    return f"{functions}\nfn main() {{ {body} }}"


def kinds(found):
    return [finding.kind for finding in found.findings]


@pytest.mark.parametrize(
    "body, fault",
    [
        ("let a = cons(1) in free(a)", None),
        ("let a = cons(1) in free(a); [a]_na", "use after free"),
        ("let a = cons(1) in free(a); fork(FAA_rlx(a, 1))", "use after free"),
        ("let a = cons(1) in free(a); free(a)", "double free"),
        ("let a = cons(1, 2) in free(a)", "leak"),
        ("let a = cons(1) in begin_atomic(a, any)", "leak"),
        ("let a = cons(1, 2) in cons(a + 1)", None),
        ("let a = cons(1) in [a + 1]_na", "invalid address"),
        ("fork(W_rlx(0, 1))", "invalid address"),
        ("assert 1 + 1 == 3", "failed assertion"),
        ("let a = cons(0) in fork(W_rlx(a, 1)); assert R_rlx(a) == 0; a", "failed assertion"),
        ("let a = cons(0) in fork([a] :=_na 1); [a]_na; a", "data race"),
        ("let a = cons(0) in fork(R_rlx(a)); free(a)", "data race"),
        ("let a = cons(0) in fork(R_rlx(a)); end_atomic(a); a", "data race"),
        ("let a = cons(0) in fork(R_rlx(a)); begin_atomic(a, any); a", "data race"),
        ("let a = cons(0) in [a] :=_na 1; fork(assert [a]_na == 1); [a]_na; a", None),
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_faults(explore_text, body, fault, model):
    found = explore_text(main(body), model)
    assert kinds(found) == ([fault] if fault else []) and found.complete
    assert found.race == (fault == "data race")
    for finding in found.findings:
        assert finding.span.line == 2
        assert any(step.role == "faulty" for step in finding.execution.events)
        assert "event marked" in finding.execution.svg()


@pytest.mark.parametrize("store, race", [("W_rel", False), ("W_rlx", True)])
def test_a_pointer_must_be_released(explore_text, store, race):
    body = (
        f"let s = cons(0) in fork({store}(s, cons(7))); let p = R_acq(s) in (if p then [p]_na); s"
    )
    assert explore_text(main(body)).race == race


def test_commands_mean_what_the_semantics_says(explore_text):
    functions = """
    fn factorial(n) { if n == 0 then 1 else n * factorial(n - 1) }
    fn even(n) { if n == 0 then 1 else odd(n - 1) }
    fn odd(n) { if n == 0 then 0 else even(n - 1) }
    """
    body = """
    let a = cons(0) in
    for i in 1..5 do FAA_rlx(a, i);
    while [a]_na < 40 do [a] :=_na [a]_na + 1;
    assert XCHG_rlx(a, 12) == 40 and FOR_rlx(a, 1) == 12 and FAND_rlx(a, 7) == 13;
    assert FXOR_rlx(a, 1) == 5 and CAS_rlx_rlx(a, 0, 1) == 4 and CAS_rlx_rlx(a, 4, 1) == 4;
    assert -7 / 2 == -4 and even(10) and not odd(10);
    let x = factorial(5) in let x = x + [a]_na in free(a); x
    """
    found = explore_text(main(body, functions))
    assert found.ok and found.final_states == ({"result": "121"},)


@pytest.mark.parametrize(
    "text, words",
    [
        (main("let a = cons(0) in while FAA_rlx(a, 1) >= 0 do 0"), "bound of 256"),
        (main("f(0)", "fn f(n) { 1 + f(n + 1) }"), "bound of 256"),
        (main("let a = cons(0) in for i in 0..1000000000 do FAA_rlx(a, 1)"), "too long"),
        (main("for i in 0..1000000000 do 0"), "too long"),
        (main("f(2)", "fn f(n) { f(n * n) }"), "too large"),
    ],
)
def test_a_search_that_is_cut_short_says_so(explore_text, text, words):
    found = explore_text(text)
    assert not found.complete and not found.ok and words in " ".join(found.limits)


def test_the_time_limit(explore_text):
    body = "let a = cons(0) in for i in 0..12 do fork(W_rlx(a, R_rlx(a) + i); R_rlx(a)); a"
    found = explore_text(main(body), timeout=0.2)
    assert (found.complete, found.states) == (False, None) and "time limit" in found.limits[0]
    assert found.advice[0] == "a --timeout above 0.2"


def test_states_are_counted_after_a_race_on_request(explore_text):
    text = main("let a = cons(0) in fork([a] :=_na 1); [a]_na")
    assert explore_text(text).states is None
    assert explore_text(text, states=True).states == 2


def test_a_pointer_out_of_thin_air(explore_text):
    """Under C20, the address that justifies the cycle is that of a block allocated within it."""
    body = """let x = cons(0, 0) in
    fork(if R_rlx(x) == 1 then W_rlx(x + 1, cons(1)));
    let p = R_rlx(x + 1) in (if p != 0 then W_rlx(x, R_rlx(p))); x"""
    assert explore_text(main(body), "yc20").ok
    assert "thin air" in explore_text(main(body), "c20").limits[0]


def test_there_must_be_a_main(explore_text):
    with pytest.raises(InputError, match="no `fn main"):
        explore_text("fn f() { 0 }")


@pytest.mark.parametrize("path", sorted(SPECS.rglob("*.yaml")), ids=lambda path: path.stem)
def test_the_examples_have_no_fault(path):
    project = load_project(path)
    if project.program is None or "main" not in project.program.functions:
        pytest.skip("it has no main")
    cyclic = () if path.parent.name == "rust" else ("yc20", project.spec.model)  # too slow there
    for model in {"rc11", *cyclic}:
        found = explore_file(path, model)
        assert found.ok and found.states, (model, kinds(found), found.limits)


def test_atomic_cells_are_no_leak_under_c20_specifications():
    assert explore_file(SPECS / "arc_c20.yaml").ok
    assert kinds(explore_file(SPECS / "arc_c20.tied")) == ["leak"]


def changed_arc(folder, old, new):
    for name in ("arc.yaml", "arc.tied"):
        shutil.copy(SPECS / name, folder)
    text = (SPECS / "arc.tied").read_text()
    assert old in text
    (folder / "arc.tied").write_text(text.replace(old, new))
    return folder / "arc.yaml"


@pytest.mark.parametrize("old, new", [("FAA_rel(", "FAA_rlx("), ("fence_acq(a);", "")])
@pytest.mark.parametrize("model", MODELS)
def test_a_weakened_arc_shows_its_race(tmp_path, old, new, model):
    (finding,) = explore_file(changed_arc(tmp_path, old, new).with_suffix(".tied"), model).findings
    marked = [step.label for step in finding.execution.events if step.role == "faulty"]
    assert finding.kind == "data race" and len(marked) == 2
    assert any(label.startswith(("free", "end_atomic")) for label in marked)


PAIR = """\
format: 2
program: pair.tied
atomics:
  pair:
    cells: {left: 0, right: 0}
    operations:
      pause: {op: ghost}
      look: {cell: right, op: R_rlx}
"""


@pytest.mark.parametrize(
    "body, fault",
    [
        ("begin_atomic(a, pair); fork(R_rlx(a + 1))", None),
        ("fork(R_rlx(a + 1)); begin_atomic(a, pair)", "data race"),
        ("begin_atomic(a, pair); fork(R_rlx(a + 1)); end_atomic(a)", "data race"),
        ("begin_atomic(a, pair); fork(ghost pause(a)); end_atomic(a)", None),
    ],
)
def test_an_atomic_begins_and_ends_with_all_its_cells(tmp_path, body, fault):
    (tmp_path / "pair.yaml").write_text(PAIR)
    (tmp_path / "pair.tied").write_text(main(f"let a = cons(0, 0); {body}; a"))
    assert kinds(explore_file(tmp_path / "pair.yaml")) == [fault] * bool(fault)


@pytest.mark.parametrize("asked, explored", [("yc20-xmm",) * 2, ("yc20",) * 2])
def test_a_spec_under_yc20_xmm_is_explored_under_it(repository, tmp_path, asked, explored):
    (tmp_path / "arc.tied").write_text((repository / "specs/arc.tied").read_text())
    lines = (repository / "specs/arc.yaml").read_text().splitlines()
    kept = [line for line in lines if not line.startswith("model:")]
    (tmp_path / "arc.yaml").write_text("\n".join([*kept, f"model: {asked}"]))
    assert explore_file(tmp_path / "arc.yaml").model == explored
    assert explore_file(tmp_path / "arc.tied").model == "yc20"
