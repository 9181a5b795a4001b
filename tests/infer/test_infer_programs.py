"""Programs with no YAML are proved, and wrong ones are not."""

import re

import pytest
from effort import effort
from inferring import PROGRAMS, SPECS, report, slow, unproved, write

from gen import api
from gen.base.diagnostics import InputError
from gen.frontend import loading
from gen.infer import load_project
from gen.ir import commands as c
from gen.ir.expr import evaluate
from gen.ir.walk import subcommands

EXAMPLES = [
    *("arc_acqrel", "arc_bulk", "arc_c20", "arc_unique", "counter_sum", "message_passing"),
    *("arc_acquire_load", "once", "once_box", "one_slot", "refcount", "rwlock"),
]
"""The other tests here cover the rest of those that need no YAML."""


@pytest.mark.parametrize("stem", EXAMPLES[:: effort(4, 1)])
def test_an_example_needs_no_yaml(stem):
    assert unproved(SPECS / f"{stem}.tied") == {}


@pytest.mark.parametrize("path", sorted(PROGRAMS.iterdir())[:: effort(4, 1)], ids=lambda p: p.stem)
def test_other_programs_need_none(path):
    assert unproved(path) == {}


def test_no_access_is_lost_among_many_paths(tmp_path):
    last = "  if x1 and x2 and not x3 and not x4 and not x5 and not x6 and not x7 then R_acq(l)\n"
    flags = ", ".join(f"x{n}" for n in range(1, 8))
    tests = "".join(f"  if x{n} then R_rlx(l) else (R_rlx(l); R_rlx(l));\n" for n in range(1, 8))
    new = f"fn peek(l, {flags}) given P: prop reads spinlock(l, P) {{\n{tests}{last}}}\nfn bump"
    project = load_project(write(tmp_path, SPECS / "spinlock.tied", ("fn bump", new)))
    (load,) = [x for x in project.atomics["lock"].operations.values() if str(x.op) == "R_acq"]
    assert load.rows


def test_a_program_imports_others(tmp_path):
    for stem in ("refcount", "spinlock"):
        write(tmp_path, SPECS / f"{stem}.tied")
    path = write(tmp_path, SPECS / "arc_mutex.tied")
    assert unproved(path) == {} and api.explore(path).ok
    path.write_text('import "arc_mutex.tied"')
    with pytest.raises(InputError, match="arc_mutex.tied:1:8: error: circular import"):
        load_project(path)


def test_core_arc_gets_the_specification_of_the_paper():
    def meaning(atomic):
        operations = {
            name: (
                o.op,
                o.pre,
                [[r.post for r in o.rows if evaluate(r.when, {"v": v})] for v in range(-9, 9)],
            )
            for name, o in atomic.operations.items()
        }
        tokens = {name: component.local for name, component in atomic.components.items()}
        return atomic.initial, tokens, atomic.start, operations

    inferred = load_project(SPECS / "arc.tied").atomics["counter"]
    assert meaning(inferred) == meaning(loading.load_project(SPECS / "arc.yaml").atomics["counter"])


def without_steps(folder, stem):
    text = (SPECS / f"{stem}.tied").read_text("utf-8")
    text = re.sub(
        r"(\w+_atomic|ghost \w+)\([^)]*\)(;)?", lambda found: "" if found[2] else "()", text
    )
    (path := folder / f"{stem}.tied").write_text(text.replace("fence_acq(a)", "fence_acq()"))
    return path


def test_the_proof_steps_of_core_arc_go_where_they_are_written(tmp_path):
    def bodies(path):
        return {name: function.body for name, function in load_project(path).functions.items()}

    assert bodies(without_steps(tmp_path, "arc")) == bodies(SPECS / "arc.tied")


@pytest.mark.parametrize("stem", ["latch", "arc_thin", "oneshot", "spinlock"][: effort(1, 4)])
def test_proof_steps_may_be_left_out(stem, tmp_path):
    assert unproved(without_steps(tmp_path, stem)) == {}


def test_a_role_in_the_program_names_its_operation(tmp_path):
    path = write(tmp_path, SPECS / "spinlock.tied", ("W_rel(l, 0)", "W_rel(l, 0) as give_back"))
    assert "give_back" in load_project(path).atomics["lock"].operations


def test_a_written_step_is_not_repeated(tmp_path):
    project = load_project(write(tmp_path, SPECS / "arc.tied", ("end_atomic(a);", "")))
    steps = [type(x) for f in project.functions.values() for x in subcommands(f.body)]
    assert (steps.count(c.BeginAtomic), steps.count(c.EndAtomic)) == (1, 1)
    assert "tiedgen placed" in project.program.assumptions[0]
    assert load_project(SPECS / "arc.tied").program.assumptions == ()


def test_coq_accepts_what_is_inferred(check_spec):
    found = check_spec(PROGRAMS / "slow_drop.tied")
    assert {o["status"] for o in found.values()} == {"proved"}
    assert "race_free" in found


@pytest.mark.parametrize(
    ("source", "old", "new", "line", "advice"),
    [
        (SPECS / "arc.tied", "FAA_rel", "FAA_rlx", "fence_acq", "`FAA_rel(-1)` for `FAA_rlx(-1)`"),
        (SPECS / "arc.tied", "fence_acq(a);", "", "FAA_rel", "`FAA_acqrel(-1)` for `FAA_rel(-1)`"),
        (SPECS / "spinlock.tied", "W_rel", "W_rlx", "CAS_acq", "`W_rel(0)` for `W_rlx(0)`"),
        (SPECS / "message_passing.tied", "R_acq", "R_rlx", "R_rlx", "`R_acq` for `R_rlx`"),
        (PROGRAMS / "futex.tied", "XCHG_acq", "XCHG_rlx", "XCHG_rlx", "`XCHG_acq(2)` for"),
    ],
)
def test_a_racy_program_fails_at_its_line(source, old, new, line, advice, tmp_path):
    found = report(write(tmp_path, source, (old, new)))
    (failure,) = [r for r in found.obligations if not r.ok and line in r.problem.span.text]
    assert failure.status == "refuted"
    assert "which the orderings do not ensure" in failure.message and advice in failure.message
    assert found.exploration.summary.startswith("the code is wrong: ")


@pytest.mark.parametrize(
    ("stem", "old", "new", "step"),
    [
        ("arc", "* arc(a, v)\n", "* 2 of ref(a, v)\n", "`FAA_rlx(1)` reads 1: +2 `ref`"),
        ("arc", "n == 1", "n == 2", "`FAA_rel(-1)` reads 2: -1 `ref`, +1 `last`"),
        ("spinlock", "requires held(l, P) * P", "requires P", "`W_rel(0)`: moves no token"),
        ("spinlock", "!= 0 do", "== 0 do", "`CAS_acq_rlx(0, 1)` reads 1: +1 `held`"),
    ],
)
def test_a_fault_in_one_function_is_shown_where_another_needs_it(stem, old, new, step, tmp_path):
    found = report(write(tmp_path, SPECS / f"{stem}.tied", (old, new)))
    (failure,) = [r for r in found.obligations if not r.ok]
    assert failure.status == "refuted" and step in failure.message


@slow
def test_the_advice_is_no_stronger_than_needed(tmp_path):
    change = "CAS_acq_rlx(l, 0, -1)", "CAS_rlx_rlx(l, 0, -1)"
    messages = unproved(write(tmp_path, SPECS / "rwlock.tied", change)).values()
    assert messages and all("`CAS_acq_rlx(0, -1)` for" in message for message in messages)


def test_a_wrong_contract_leaves_the_code_only_unproved(tmp_path):
    found = report(write(tmp_path, SPECS / "arc.tied", ("result == v", "result == v + 1")))
    assert found["fn.get"].status == "failed" and "v + 1" in found["fn.get"].problem.span.text
    assert found["fn.drop"].ok
    assert found.exploration.summary.startswith("the code is only unproved: a complete search")


def test_without_main_there_is_no_verdict(tmp_path):
    text = (SPECS / "arc.tied").read_text("utf-8").partition("fn main")[0]
    (path := tmp_path / "arc.tied").write_text(text.replace("FAA_rel", "FAA_rlx"))
    assert "add a `main`" in report(path).exploration.summary
