"""The soundness theorems are not vacuous, and their hypotheses cannot be dropped."""

from pathlib import Path

import pytest

from gen.coq.atomic import spec_part
from gen.driver.audit import CLOSED, audit_file, steps
from gen.frontend.loading import load_project
from gen.pipeline.development import develop
from gen.prove import program_part

HERE = Path(__file__).parent


def example(name):
    return (HERE / "coq" / f"{name}.v").read_text(encoding="utf-8")


def program_files(path):
    project = load_project(str(path))
    return [*spec_part(project).files, *program_part(project).files]


def assert_closed(outcome):
    assert outcome.ok, outcome.output
    assert outcome.output.strip() == CLOSED


def test_the_theorems_say_what_the_docs_say_with_no_axiom(coq):
    text = """
    From Tied.soundness Require Import c20 yc20_xmm.
    Definition theorems :
      (∀ P c, safe P c → ∀ E, c20_execution P c E → c20_assumptions E → well_defined P E) ∧
      (∀ P c, safe P c → Forall sufficient (program_specs P c) →
        ∀ E, anchored_execution P c E → well_defined P E) ∧
      (∀ P c, safe P c → Forall sufficient (program_specs P c) →
        write_once P c = true → one_spec P c → ∀ E, yc20_execution P c E → well_defined P E) ∧
      (∀ P c, safe P c → Forall sufficient (program_specs P c) →
        ∀ E, xmm_execution P c E → well_defined P E) :=
      conj c20_soundness (conj anchored_soundness (conj yc20_soundness xmm_soundness)).
    Print Assumptions theorems.
    """
    assert_closed(coq(text))


def test_the_checkers_follow_the_definitions(coq):
    outcome = coq(example("checkers"))
    assert outcome.ok, outcome.output


@pytest.mark.parametrize("name", ["load_buffering", "swapped_stores"])
def test_a_cyclic_execution_is_in_the_model(coq, name):
    assert_closed(coq(example(name), program_files(HERE / "programs" / f"{name}.yaml")))


@pytest.mark.parametrize("name", ["arc", "arc_weak"])
def test_the_arc_client_runs_to_its_end_and_frees_its_memory(coq, repository, name):
    claim = """
    Lemma freed : yc20_execution P main E ∧ complete P E ∧ frees_all E.
    Proof.
      split_and!; [apply is_constructed|apply is_complete|].
      apply check_frees_all_sound. by vm_compute.
    Qed.
    Print Assumptions freed.
    """
    text = example("arc").replace("Gen.arc.", f"Gen.{name}.") + claim
    assert_closed(coq(text, program_files(repository / "specs" / f"{name}.yaml")))


def test_the_c20_client_has_an_execution_that_meets_the_assumptions(coq, repository):
    text = example("arc").replace("Gen.arc.", "Gen.arc_c20.") + example("arc_c20")
    assert_closed(coq(text, program_files(repository / "specs" / "arc_c20.yaml")))


def test_arc_with_a_relaxed_decrement_has_a_race(coq, repository, tmp_path):
    for name in ("arc.yaml", "arc.tied"):
        source = (repository / "specs" / name).read_text(encoding="utf-8")
        assert "FAA_rel" in source
        (tmp_path / name).write_text(source.replace("FAA_rel", "FAA_rlx"), encoding="utf-8")
    claim = """
    Lemma racy : yc20_execution P main E ∧ xmm_execution P main E ∧ ¬ race_free E.
    Proof.
      split_and!; [apply is_constructed..|]. intros Hfree%race_freeb_spec. by vm_compute in Hfree.
    Qed.
    Print Assumptions racy.
    """
    assert_closed(coq(example("arc") + claim, program_files(tmp_path / "arc.yaml")))


@pytest.mark.parametrize(
    "name", ["early_load", "early_end", "changed_spec", "thin_air", "static_threads"]
)
def test_a_safe_program_races_without_the_added_hypothesis(coq, name):
    project = load_project(str(HERE / "programs" / f"{name}.yaml"))
    (development,) = develop([project], solver_timeout=60)
    audited = steps(development.obligations)
    assert f"theorem'{name}'race_free" in [step.name for step in audited]
    files = [*development.files.values(), audit_file(project, audited)]
    assert_closed(coq(example(name), files))
