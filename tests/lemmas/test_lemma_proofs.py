"""Coq accepts the invariants that are found, and no others."""

from dataclasses import replace
from pathlib import Path

import pytest
from lemma_tools import coq_text, count_text, spec_of, verdicts
from random_specs import draw_spec

from gen.frontend.yaml.load import load_spec
from gen.ir.expr import FALSE
from gen.lemmas.abstraction.moves import Moves
from gen.lemmas.abstraction.prover import Proved, Prover
from gen.lemmas.abstraction.system import DIRTY, clear
from gen.lemmas.bounded.counterexample import Counterexample, refute
from gen.lemmas.verdicts import tasks

KINDS = sorted((Path(__file__).parent / "kinds").glob("*.yaml"))


@pytest.mark.parametrize("path", KINDS, ids=lambda path: path.stem)
def test_each_kind_of_protocol_is_proved(coq, path):
    spec = load_spec(path)
    found = verdicts(spec)
    assert [name for name, verdict in found.items() if not isinstance(verdict, Proved)] == []
    outcome = coq(coq_text(spec, found))
    assert outcome.ok, outcome.output


def test_no_random_obligation_is_both_proved_and_refuted(coq, no_cache):
    text, proved, refuted = "", 0, 0
    for seed in range(30):
        spec, found = draw_spec(seed), {}
        for task in tasks(spec):
            with Prover(spec.consistency, 60) as prover:
                found[task.name] = prover.try_briefly(task.atomic, task.goal)
            trace = refute(task.atomic, spec.consistency, task.goal, timeout=60, max_events=4)
            holds, fails = isinstance(found[task.name], Proved), isinstance(trace, Counterexample)
            assert not (holds and fails), f"{task.name} of\n{spec.source.text}"
            proved, refuted = proved + holds, refuted + fails
        text += coq_text(spec, found, f"Seed{seed}") if seed < 10 else ""
    assert proved >= 60 and refuted >= 30
    outcome = coq(text)
    assert outcome.ok, outcome.output


@pytest.fixture(scope="module")
def arc():
    spec = spec_of(count_text())
    return spec, verdicts(spec)["counter.none_left"]


WRONG = {
    "false at the start": lambda found: replace(found, clauses=(*found.clauses, FALSE)),
    "not kept by a step": lambda found: replace(found, clauses=(*found.clauses, clear(DIRTY))),
    "too weak": lambda found: replace(found, clauses=(), end=()),
    "short of its premises": lambda found: replace(found, steps={}),
}


@pytest.mark.parametrize("fault", WRONG)
def test_coq_rejects_a_wrong_invariant(coq, arc, fault):
    spec, proof = arc
    (found,) = proof.cases
    wrong = Proved((replace(found, invariant=WRONG[fault](found.invariant)),))
    outcome = coq(coq_text(spec, {"counter.none_left": wrong}))
    assert not outcome.ok and "lia cannot show" in outcome.output


def test_coq_rejects_the_invariant_once_the_decrement_is_relaxed(coq, arc):
    spec, proof = arc
    assert coq(coq_text(spec, {"counter.none_left": proof})).ok
    relaxed = spec_of(count_text(drop="rlx"))
    assert not coq(coq_text(relaxed, {"counter.none_left": proof})).ok


@pytest.mark.parametrize(
    "fault",
    [lambda moves: moves[:1], lambda moves: [replace(move, change={}) for move in moves]],
    ids=["a row is missing", "a token is lost"],
)
def test_coq_rejects_an_abstraction_of_another_specification(coq, monkeypatch, fault):
    spec = spec_of(count_text())
    right = Moves(spec.atomics["counter"]).enabled
    monkeypatch.setattr(Moves, "enabled", {name: fault(moves) for name, moves in right.items()})
    assert not coq(coq_text(spec, {})).ok


@pytest.mark.coq
def test_a_proof_about_division_has_its_own_file_and_is_audited(run_gen, tmp_path):
    (tmp_path / "fours.yaml").write_text(count_text(one=4, step=4))
    done = run_gen("check", "fours.yaml", "-o", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    apart = (tmp_path / "out" / "fours").glob("lemmas[0-9]_counter.v")
    assert "Z.modulo the'cell 4" in "".join(p.read_text() for p in apart)


def test_the_arithmetic_tactic(coq):
    true = [
        "x mod 2 = 0 → Z.lor x 1 = x + 1",
        "Z.land x 4 = 0 → Z.lxor 4 x = x + 4",
        "Z.land 6 x ≠ 0 → Z.land x (-2) ≠ 0",
        f"x = -1234 → Z.land x 1445 = {-1234 & 1445} ∧ Z.lor x (-77) = {-1234 | -77}",
        "Z.shiftr (Z.shiftl x 3) 2 = 2 * x",
        "Z.land x (Z.shiftl 1 31) = 0 → 0 ≤ x < 2 ^ 32 → x < 2147483648",
        "(x =? 1) && negb (y <? x) = true → Z.b2z (0 <? y) = 1",
        "x mod (-3) ≤ 0 ∧ x / 0 = 0",
        "0 < y → x mod y < y",
    ]
    false = ["x mod 2 = 0 → x = 0", "Z.lor x 1 = x + 1"]
    text = "From Tied.prelude Require Import base arith.\nLocal Open Scope Z_scope.\n"
    text += "".join(f"Goal ∀ x y : Z, {fact}. Proof. arith. Qed.\n" for fact in true)
    text += "".join(f"Goal ∀ x y : Z, {fact}. Proof. Fail arith. Abort.\n" for fact in false)
    outcome = coq(text)
    assert outcome.ok, outcome.output
