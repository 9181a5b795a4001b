"""Coq confirms the traces that the search finds, and no others."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from random_atomics import SPAN, goals, random_atomic

from gen.coq import terms
from gen.coq.atomic import spec_part
from gen.frontend.yaml.load import load_spec
from gen.ir.project import Project
from gen.ir.spec import Spec
from gen.lemmas.bounded.counterexample import Counterexample, refute
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.steps import steps_of
from gen.lemmas.bounded.trace import Event, Role, Trace, answers, final_frame
from gen.lemmas.bounded.witnesses import find_witnesses
from gen.lemmas.emit.certificates import counterexample_file, witness_file, witness_part

SPECS = Path(__file__).parent / "specs"


def project_of(path):
    return Project(path.stem, path.stem, load_spec(path), None)


def counterexamples(project, atomic, **bounds):
    form = project.spec.consistency
    found = (refute(atomic, form, goal, timeout=120, **bounds) for goal in goals(atomic))
    return [x for x in found if isinstance(x, Counterexample)]


def test_each_result_row_of_arc_has_a_consistent_trace(cases, coq):
    project = project_of(cases / "arc.yaml")
    outcome = coq(
        """
        From Tied.checker Require Import verdicts.
        Require Import Gen.arc.spec_counter Gen.arc.witness_counter.
        Local Open Scope Z_scope.
        Definition seen o (P : Z → Prop) := ∃ v, P v ∧ ∃ t ω,
          available t o ω ∧ tied_consistent spec'counter t v o ω.
        Definition rows :
          seen (Rmw Rlx Add 1) (λ v, 1 ≤ v) ∧ seen (Rmw Rel Add (-1)) (λ v, 2 ≤ v) ∧
          seen (Rmw Rel Add (-1)) (λ v, v = 1) ∧ ∃ v, reached spec'counter (Fence Acq) v :=
          conj reached'counter'increment'1 (conj reached'counter'decrement'1
            (conj reached'counter'decrement'2 reached'counter'fence'1)).
        Print Assumptions rows.
        """,
        spec_part(project).files + witness_part(project, 60).files,
    )
    assert outcome.ok and "Closed under the global context" in outcome.output


@pytest.mark.parametrize(
    ("stem", "refuted"), [("batch", 2), ("bits", 2), ("corners", 2), ("crowd", 1)]
)
def test_parameters_bits_and_long_traces(build_coq, stem, refuted):
    project = project_of(SPECS / f"{stem}.yaml")
    bound = 21 if stem == "crowd" else 4
    found = [counterexamples(project, a, max_events=bound) for a in project.spec.atomics.values()]
    assert sum(x.goal.lemma is not None for each in found for x in each) == refuted
    files = [*spec_part(project).files, *witness_part(project, 60).files]
    files += [counterexample_file(project, each) for each in found]
    assert [module for module, outcome in build_coq(files).items() if not outcome.ok] == []


def changed(trace, index, **fields):
    events = list(trace.events)
    events[index] = replace(events[index], **fields)
    return replace(trace, events=tuple(events))


WRONG = {
    "the other decrement happens before": lambda t: replace(t, outside=frozenset({(1, 2)})),
    "the other decrement is executed": lambda t: changed(t, 1, role=Role.EXECUTED),
    "another thread fences": lambda t: changed(t, 3, thread=9),
    "a read of a value never written": lambda t: changed(
        t, 1, step=replace(t.events[1].step, result=5)
    ),
}


@pytest.mark.parametrize("fault", [None, *WRONG])
def test_coq_rejects_a_wrong_counterexample(cases, coq, fault):
    project = project_of(cases / "arc_relaxed_decrement.yaml")
    found = counterexamples(project, project.spec.atomics["counter"], max_events=4)[0]
    if fault:
        found = replace(found, trace=WRONG[fault](found.trace))
    outcome = coq(counterexample_file(project, [found]).text, spec_part(project).files)
    assert outcome.ok == (fault is None)


def test_coq_rejects_a_counterexample_to_the_mended_specification(cases, coq):
    weak = project_of(cases / "arc_relaxed_decrement.yaml")
    found = counterexamples(weak, weak.spec.atomics["counter"], max_events=4)[0]
    project = project_of(cases / "arc.yaml")
    text = counterexample_file(project, [replace(found, atomic=project.atomics["counter"])]).text
    assert not coq(text.replace("Rlx Add (-1)", "Rel Add (-1)"), spec_part(project).files).ok


def test_coq_rejects_a_witness_of_another_row(cases, coq):
    project = project_of(cases / "arc.yaml")
    atomic = project.atomics["counter"]
    findings = find_witnesses(atomic, "paper", 60)
    many, last = [target for target in findings if target.path[0] == "decrement"]
    text = witness_file(project, atomic, {many: findings[last]}).text
    assert not coq(text, spec_part(project).files).ok


def random_trace(rng, atomic):
    events, cell, length = [], atomic.initial, rng.randint(1, 5)
    subject = rng.randrange(length)
    for i in range(length):
        steps = [s for o in atomic.operations.values() for s in steps_of(atomic, o, cell)]
        step = rng.choice([s for s in steps if s.post is not None or i == subject] or steps)
        cell = cell if step.written is None else step.written
        role = rng.choice([Role.EXECUTED, Role.EXECUTED, Role.LEFT_OUT])
        events.append(Event(step, rng.randint(1, 4), Role.SUBJECT if i == subject else role))
    pairs = [(a, b) for b in range(length) for a in range(b)]
    return Trace(tuple(events), frozenset(pair for pair in pairs if rng.random() < 0.15))


def verdict_in_coq(atomic, trace):
    subject = trace.events[trace.subject].step
    entries = "; ".join(
        f"Occurs {e.role.value} {e.thread} ({terms.operation(e.step.op)}) ({e.step.result})"
        for e in trace.events
    )
    order = "; ".join(f"({a + 1}, {b + 1})" for a, b in trace.outside)
    check = "check_grounding_witness" if subject.post is None else "check_witness"
    spec, kinds = f"spec'{atomic.name}", "; ".join(f'"{c}"' for c in atomic.components)
    return (
        f"(λ frame, tally frame <$> [{kinds}]) <$> {check} {spec} (table_minus table'{atomic.name})"
        f" (schedule {spec} [{entries}] [{order}]%nat) ({terms.operation(subject.op)})"
        f" ({subject.result})"
    )


@pytest.mark.parametrize("form", ["paper", "prefix"])
def test_the_checkers_agree_on_random_traces(coq, form):
    atomics = {f"c{n}": random_atomic(random.Random(n), f"c{n}") for n in (3, 349)}
    project = Project(form, form, Spec(SPAN.source, "yc20", form, atomics), None)
    lines = ["From Tied.checker Require Import verdicts.", "Local Open Scope Z_scope."]
    lines += [f"Require Import Gen.{form}.spec_{name}." for name in atomics]
    expected, rng = [], random.Random(0)
    for atomic in atomics.values():
        traces = [x.trace for x in counterexamples(project, atomic, max_events=5)]
        for trace in traces + [random_trace(rng, atomic) for _ in range(80)]:
            step = trace.events[trace.subject].step
            query = Query(atomic, form, step.operation, grounding=step.post is None)
            frame = "; ".join(map(str, final_frame(atomic, trace).counts))
            expected.append(f"Some [{frame}]" if answers(trace, query) else "None")
            lines.append(f"Eval vm_compute in {verdict_in_coq(atomic, trace)}.")
    outcome = coq("\n".join(lines), spec_part(project).files)
    assert re.findall(r"= (.*)", outcome.output.replace("%Z", "")) == expected
    assert 20 < expected.count("None") < len(expected) - 20


def test_the_trace_in_the_manual(cases, repository, coq):
    manual = (repository / "docs" / "counterexamples.md").read_text()
    example = re.findall(r"```coq\n(.*?)```", manual, re.DOTALL)[-1]
    files = spec_part(project_of(cases / "arc.yaml")).files
    assert coq(example.replace("From Gen ", "From Gen.arc "), files).ok
