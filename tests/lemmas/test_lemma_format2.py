"""Several cells, guards, ghost steps, roles, bags, and lemmas that rest on others."""

import csv
import json
from pathlib import Path

import pytest
from lemma_tools import coq_text, spec_of, verdicts
from random_specs import draw_format_2

from gen.frontend.yaml.load import load_spec
from gen.lemmas.abstraction.prover import Proved, Prover
from gen.lemmas.bounded.counterexample import Counterexample, refute, with_hints
from gen.lemmas.bounded.query import Goal
from gen.lemmas.verdicts import tasks
from gen.solver import Unknown

PROTOCOLS = Path(__file__).parent / "protocols"
INDEXED = sorted((Path(__file__).parent / "indexed").glob("*.yaml"))
SHAPES = sorted((Path(__file__).parent / "shapes").glob("*.yaml"))


def proved_in_coq(coq, spec):
    found = verdicts(spec)
    outcome = coq(coq_text(spec, found))
    assert outcome.ok, outcome.output
    return {name for name, verdict in found.items() if isinstance(verdict, Proved)}


def briefly(spec, lemma, given=()):
    (atomic,) = spec.atomics.values()
    with Prover(spec.consistency, 120) as prover:
        return prover.try_briefly(
            atomic, Goal(atomic.lemmas[lemma].at, atomic.lemmas[lemma]), given
        )


def changed(name, old, new):
    text = (PROTOCOLS / name).read_text()
    assert old in text
    return spec_of(text.replace(old, new))


@pytest.mark.parametrize("file", ["arc_weak.yaml", "arc_thin.yaml", "one_slot.yaml", "ring.yaml"])
def test_every_listed_obligation_is_proved(coq, file):
    with (PROTOCOLS / "expected.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["file"] == file]
    assert {row["status"] for row in rows} == {"proved"}
    assert proved_in_coq(coq, load_spec(PROTOCOLS / file)) == {row["obligation"] for row in rows}


@pytest.mark.parametrize("path", INDEXED, ids=lambda path: path.stem)
def test_lemmas_about_bags_are_proved(coq, path):
    spec = load_spec(path)
    assert proved_in_coq(coq, spec) == {task.name for task in tasks(spec)}


@pytest.mark.parametrize("path", SHAPES, ids=lambda path: path.stem)
def test_other_protocols_need_no_hints(coq, path):
    spec = load_spec(path)
    assert proved_in_coq(coq, spec) == {task.name for task in tasks(spec)}


def test_a_bag_with_varying_amounts_fails_at_once_and_says_so(repository, monkeypatch):
    monkeypatch.delattr(Prover, "try_hard")
    found = verdicts(load_spec(repository / "specs" / "treiber.yaml"))
    (failure,) = (x for x in found.values() if not isinstance(x, Proved))
    assert "come in varying amounts" in failure.diagnostic.message


def test_a_hint_is_not_sought_where_the_same_trace_still_refutes():
    spec = changed("arc_weak.yaml", "op: R_acq", "op: R_rlx")
    arc, asked = spec.atomics["arc"], []
    found = refute(arc, spec.consistency, Goal("is_unique", arc.lemmas["sole_owner"]), timeout=60)
    with_hints(found, asked.append)
    assert "R_acq" in {str(atomic.operations["is_unique"].op.code) for atomic in asked}
    assert len(asked) <= 3


def test_no_random_obligation_is_both_proved_and_refuted(coq, no_cache):
    text, proved, refuted = "", 0, 0
    for seed in range(12):
        spec, found, given = draw_format_2(seed), {}, []
        for task in tasks(spec):
            with Prover(spec.consistency, 60) as prover:
                found[task.name] = prover.try_briefly(task.atomic, task.goal, given)
            trace = refute(task.atomic, spec.consistency, task.goal, timeout=60, max_events=3)
            holds, fails = isinstance(found[task.name], Proved), isinstance(trace, Counterexample)
            assert not (holds and fails), f"{task.name} of\n{spec.source.text}"
            proved, refuted = proved + holds, refuted + fails
            given += [task.goal.name] * holds
        text += coq_text(spec, found, f"Seed{seed}")
    assert proved >= 30 and refuted >= 10
    outcome = coq(text)
    assert outcome.ok, outcome.output


def test_the_weak_counter_needs_the_lemmas_about_the_strong_one():
    spec = load_spec(PROTOCOLS / "arc_weak.yaml")
    assert not isinstance(briefly(spec, "no_weak_at_lock"), Proved)
    proof = briefly(spec, "no_weak_at_lock", ["no_strong_left", "still_alive", "nothing_left"])
    assert "no_strong_left" in proof.lemmas and "nothing_left" not in proof.lemmas


def test_a_relaxed_uniqueness_check_is_not_proved():
    spec = changed("arc_thin.yaml", "op: R_acq", "op: R_rlx")
    assert not isinstance(briefly(spec, "sole_owner"), Proved)


def test_only_the_grounded_form_makes_a_relaxed_try_unwrap_sufficient():
    spec = changed("arc_thin.yaml", "format: 2", "format: 2\nconsistency: prefix")
    with Prover(spec.consistency, 60) as prover:
        assert not isinstance(
            prover.try_briefly(spec.atomics["counter"], Goal("increment")), Proved
        )


ROUNDS = """\
format: 2
atomics:
  pair:
    cells: {gate: 0, count: 0}
    global: {won: nat, spent: nat}
    operations:
      win: {cell: gate, op: XCHG_rlx(1), results: [{when: v == 0, post: {won: 1}}, {when: v == 1}]}
      spend: {cell: count, op: FAA_acqrel(1), pre: {won: 1}, post: {spent: 1}}
    lemmas:
      first: {at: spend, frame: v == 0}
      alone: {at: win, when: v == 0, frame: won + spent == %d}
"""


@pytest.mark.coq
def test_a_lemma_rests_on_a_later_one_and_the_audit_links_them(run_gen, tmp_path):
    (tmp_path / "pair.yaml").write_text(ROUNDS % 0)
    assert verdicts(spec_of(ROUNDS % 0))["pair.first"].lemmas == {"alone"}
    done = run_gen("check", "--json", "pair.yaml", cwd=tmp_path)
    assert {o["status"] for o in json.loads(done.stdout)["specs"][0]["obligations"]} == {"proved"}


def test_a_lemma_rests_on_a_later_one_that_takes_several_rounds(monkeypatch):
    search, delays = Prover.try_briefly, [None] * 3

    def slow_alone(prover, atomic, goal, given=()):
        hold = goal.name == "alone" and delays
        return delays.pop() if hold else search(prover, atomic, goal, given)

    monkeypatch.setattr(Prover, "try_briefly", slow_alone)
    assert verdicts(spec_of(ROUNDS % 0))["pair.first"].lemmas == {"alone"}


def test_a_false_lemma_is_not_assumed():
    found = verdicts(spec_of(ROUNDS % 1), timeout=10)
    assert isinstance(found["pair.alone"], Counterexample)
    assert not isinstance(found["pair.first"], Proved)


def test_a_failure_names_the_lemmas_that_it_lacked(monkeypatch):
    search = Prover.try_briefly

    def never_alone(prover, atomic, goal, given=()):
        return (
            Unknown("z3 crashed") if goal.name == "alone" else search(prover, atomic, goal, given)
        )

    monkeypatch.setattr(Prover, "try_briefly", never_alone)
    notes = verdicts(spec_of(ROUNDS % 0), timeout=60)["pair.first"].diagnostic.notes
    assert notes[-1] == "it could not build on `alone`, for which there was no proof"


def test_a_lemma_follows_only_the_tokens_that_it_touches():
    text = (PROTOCOLS / "ring.yaml").read_text()
    (found,) = briefly(spec_of(text), "was_pushed").cases
    assert found.view.cell == 1 and "popped" not in found.view.tokens
