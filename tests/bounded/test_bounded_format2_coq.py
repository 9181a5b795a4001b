"""Coq confirms the traces and the side condition of format 2, and no false ones."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from random_atomics import SPAN, goals, random_format_2

from gen.base.source import Source
from gen.coq.atomic import spec_part
from gen.frontend.yaml.load import load_spec, parse_spec
from gen.ir.checks.roles import disagreement
from gen.ir.expr import TRUE
from gen.ir.project import Project
from gen.ir.spec import Spec
from gen.lemmas.bounded.counterexample import refute
from gen.lemmas.bounded.query import Goal, Query
from gen.lemmas.bounded.steps import perform
from gen.lemmas.bounded.trace import Event, Role, Trace, answers, final_frame
from gen.lemmas.emit import certificates
from gen.pipeline.roles import roles_file
from gen.solver import Session

SPECS = Path(__file__).parent / "specs"


def project_of(stem):
    return Project(stem, stem, load_spec(SPECS / f"{stem}.yaml"), None)


def counterexample(project, atomic):
    (lemma,) = atomic.lemmas.values()
    return refute(atomic, project.spec.consistency, Goal(lemma.at, lemma), timeout=120)


@pytest.mark.parametrize("stem", ["dekker", "turns", "shelves"])
def test_every_generated_file_compiles(build_coq, stem):
    project = project_of(stem)
    witnesses = certificates.witness_part(project, 60)
    assert witnesses.warnings == ()
    files = [*spec_part(project).files, *witnesses.files]
    for atomic in project.spec.atomics.values():
        found = counterexample(project, atomic)
        assert certificates.is_checkable(atomic, found.trace)
        files += [certificates.counterexample_file(project, [found]), roles_file(project, atomic)]
    assert [module for module, outcome in build_coq(files).items() if not outcome.ok] == []
    assert max(len(line) for file in files for line in file.text.splitlines()) <= 100


def test_coq_rejects_store_buffering_as_an_interleaving(coq):
    project = project_of("dekker")
    found = counterexample(project, project.spec.atomics["flags"])
    wrong = replace(found, trace=replace(found.trace, coherence=()))
    text = certificates.counterexample_file(project, [wrong]).text
    assert not coq(text, spec_part(project).files).ok


def random_trace(rng, atomic):
    length = rng.randint(1, 4)
    subject, coherence = rng.randrange(length), list(range(length))
    if rng.random() < 0.4:
        rng.shuffle(coherence)
    events, values = {}, [cell.initial for cell in atomic.cells]
    for i in coherence:
        steps = [perform(atomic, o, {}, values[o.cell]) for o in atomic.operations.values()]
        step = rng.choice([s for s in steps if s.post is not None or i == subject] or steps)
        if step.written is not None:
            values[step.cell] = step.written
        role = Role.SUBJECT if i == subject else rng.choice([Role.EXECUTED, Role.LEFT_OUT])
        events[i] = Event(step, rng.randint(1, 3), role)
    order = frozenset((a, b) for b in range(length) for a in range(b) if rng.random() < 0.15)
    return Trace(tuple(events[i] for i in range(length)), order, tuple(coherence))


def verdict_in_coq(atomic, trace):
    subject, text = trace.events[trace.subject].step, certificates._trace(atomic, "", trace)
    items = "; ".join("Occurs {role} {thread} {op} {result}".format(**e) for e in text["entries"])
    cells, coherence, order = (
        "; ".join(map(str, text[key])) for key in ("cells", "coherence", "order")
    )
    check = "check_grounding_witness" if subject.post is None else "check_witness"
    table, kinds = f"table'{atomic.name}", "; ".join(f'"{c}"' for c in atomic.components)
    return (
        f"(λ frame : total (binary_spec {table}), binary_tally_all frame <$> [{kinds}]) <$>"
        f" {check} (binary_spec {table})"
        f" (binary_minus {table}) (schedule_cells [{cells}] [{items}] [{coherence}]%nat"
        f" [{order}]%nat) {text['entries'][trace.subject]['op']} {text['result']}"
    )


@pytest.mark.parametrize("form", ["paper", "grounded"])
def test_the_checkers_agree_on_random_traces(coq, form, seeds=(0, 1)):
    drawn = (random_format_2(random.Random(n), f"c{n}", cells=2) for n in seeds)
    atomics = {atomic.name: atomic for atomic in drawn if atomic.tabular}
    project = Project(form, form, Spec(SPAN.source, "yc20", form, atomics, format=2), None)
    lines = ["From Tied.checker Require Import verdicts."]
    lines += [f"Require Import Gen.{form}.spec_{name}." for name in atomics]
    lines.append("Local Open Scope Z_scope.")
    expected, rng = [], random.Random(0)
    for atomic in atomics.values():
        found = (refute(atomic, form, goal, timeout=60, max_events=4) for goal in goals(atomic))
        traces = [x.trace for x in found if hasattr(x, "trace")]
        for trace in traces + [random_trace(rng, atomic) for _ in range(60)]:
            step = trace.events[trace.subject].step
            grounding = step.post is None
            query = Query(atomic, form, step.operation, grounding=grounding, guarded=grounding)
            frame = "; ".join(map(str, final_frame(atomic, trace).counts))
            expected.append(f"Some [{frame}]" if answers(trace, query) else "None")
            lines.append(f"Eval vm_compute in {verdict_in_coq(atomic, trace)}.")
    outcome = coq("\n".join(lines), spec_part(project).files)
    assert outcome.ok, outcome.error
    assert re.findall(r"= (.*)", outcome.output.replace("%Z", "")) == expected
    assert 10 < expected.count("None") < len(expected) - 10


ROLES = """\
format: 2
atomics:
  flag:
    cells: {up: 0, down: 0}
    operations:
      wait: {cell: up, op: R_acq, params: [n], where: n >= 1, results: [{when: v >= 0}]}
      peek: {cell: up, op: R_acq, results: [{when: v == 0}, {when: v > 0}]}
      other: {cell: down, op: R_acq, results: [{when: v == 7}]}
      low: {cell: up, op: FAA_rlx(n), where: n < 0, results: [{when: v > -n}]}
      high: {cell: up, op: FAA_rlx(n + 1), where: n >= -1}
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", None),
        ("v > 0}", "v > 1}", (7, "enables the result 1 and `peek` does not")),
        ("v >= 0", "v >= 0 and v != n", (6, "and `wait` with n = ")),
        ("n >= -1", "n >= -2", (9, "and `low` with n = -1 does not")),
    ],
)
def test_coq_proves_that_roles_agree_just_when_they_do(coq, old, new, expected):
    spec = parse_spec(Source("flag.yaml", ROLES.replace(old, new)))
    project, atomic = Project("flag", "flag", spec, None), spec.atomics["flag"]
    with Session() as solver:
        found = disagreement(atomic, solver)
    if expected:
        assert found.span.line == expected[0] and expected[1] in found.message
    else:
        assert found is None
    assert coq(roles_file(project, atomic).text, spec_part(project).files).ok == (not expected)


def test_a_witness_must_meet_the_guard(coq):
    text = ROLES.replace("      peek: {", "      peek: {guard: false, ")
    project = Project("flag", "flag", parse_spec(Source("flag.yaml", text)), None)
    atomic = project.spec.atomics["flag"]
    unguarded = replace(atomic, operations={"peek": replace(atomic.operations["peek"], guard=TRUE)})
    findings = certificates.find_witnesses(unguarded, "grounded", 60)
    reached = {target: trace for target, trace in findings.items() if isinstance(trace, Trace)}
    assert reached
    assert not coq(
        certificates.witness_file(project, atomic, reached).text, spec_part(project).files
    ).ok
