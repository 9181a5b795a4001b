"""How counterexamples, hints and warnings read."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gen.base.source import Source
from gen.frontend.yaml.load import load_spec, parse_spec
from gen.lemmas.bounded.counterexample import refute, with_hints
from gen.lemmas.bounded.query import Goal, NotFound
from gen.lemmas.bounded.witnesses import reach_warnings

SPECS = Path(__file__).parent / "specs"


def counterexample(path, name):
    spec = load_spec(path)
    (atomic,) = [a for a in spec.atomics.values() if name in {**a.lemmas, **a.operations}]
    lemma = atomic.lemmas.get(name)
    return refute(atomic, spec.consistency, Goal(lemma.at if lemma else name, lemma), timeout=60)


def hints(found):
    def holds(atomic):
        return isinstance(
            refute(atomic, found.form, found.goal, timeout=60, max_events=9), NotFound
        )

    return [(h.operation, str(h.strong)) for h in with_hints(found, holds).hints]


@pytest.fixture(scope="module")
def relaxed(cases):
    return counterexample(cases / "arc_relaxed_decrement.yaml", "no_references_left")


def test_the_table_is_the_one_in_the_manual(relaxed, repository):
    manual = (repository / "docs" / "counterexamples.md").read_text()
    assert f"```text\n{with_hints(relaxed, lambda atomic: True).text()}\n```" in manual


def test_the_sentence(relaxed, cases):
    assert relaxed.message == (
        "`fence` (e4) can run with ref = 1 in the frame, against `ref == 0`:"
        " `decrement` (e2) does not happen before it, and need not have been executed"
    )
    sequential = counterexample(cases / "arc_extra_token.yaml", "increment")
    assert sequential.message == "`increment` (e2) can read 0, which no result row enables"


def test_the_json_lists_the_events_without_the_initial_write(relaxed):
    record = json.loads(json.dumps(relaxed.json()))
    assert [(e["id"], e["thread"], e["result"], e["executed"]) for e in record["events"]] == [
        ("e1", 1, 1, True),
        ("e2", 2, 2, False),
        ("e3", 1, 1, True),
        ("e4", 1, 0, False),
    ]
    assert record["subject"] == "e4"
    assert record["rf"] == [["init", "e1"], ["e1", "e2"], ["e2", "e3"]]
    assert record["mo"] == ["init", "e1", "e2", "e3"]
    assert record["hb"] == [["e1", "e3"], ["e1", "e4"], ["e3", "e4"]]
    assert record["local_tokens"] == [{"thread": 1, "tokens": {"last": 1}}]
    assert record["frame"] == {"ref": 1, "last": 0}


def test_the_picture(relaxed):
    words = " ".join(ElementTree.fromstring(relaxed.svg()).itertext())
    assert "e2: FAA_rlx(-1) reads 2" in words and "decrement, not executed" in words


@pytest.mark.parametrize(
    ("file", "name", "expected"),
    [
        ("arc_relaxed_decrement", "no_references_left", [("decrement", "FAA_rel(-1)")]),
        ("arc_no_fence", "no_references_left", [("decrement", "FAA_acqrel(-1)")]),
        ("message_passing_relaxed", "after_send", [("poll", "R_acq")]),
        ("spinlock_relaxed_unlock", "exclusive", [("unlock", "W_rel(0)")]),
        ("arc_extra_token", "no_references_left", []),
    ],
)
def test_hints_name_the_weakest_ordering_that_helps(cases, file, name, expected):
    assert hints(counterexample(cases / f"{file}.yaml", name)) == expected


def test_no_hint_without_a_proof(relaxed):
    assert with_hints(relaxed, lambda atomic: False).hints == ()


def test_a_hint_for_the_failure_of_a_cas():
    spec = parse_spec(
        Source(
            "flag.yaml",
            """\
format: 1
atomics:
  flag:
    initial: 0
    global: {sent: nat}
    operations:
      send: {op: W_rel(1), post: {sent: 1}}
      probe: {op: "CAS_acq_rlx(7, 8)", post: {}}
    lemmas:
      seen: {at: probe, when: v == 1, frame: sent >= 1}
""",
        )
    )
    atomic = spec.atomics["flag"]
    found = refute(atomic, "prefix", Goal("probe", atomic.lemmas["seen"]), timeout=60)
    assert hints(found) == [("probe", "CAS_acq_acq(7, 8)")]


def test_no_hint_turns_one_operation_into_another(cases):
    found = counterexample(cases / "message_passing_relaxed.yaml", "after_send")
    (hint,) = with_hints(found, lambda atomic: True).hints
    operations = found.atomic.operations
    taken = {**operations, "wait": replace(operations["poll"], name="wait", op=hint.strong)}
    assert hints(replace(found, atomic=replace(found.atomic, operations=taken))) == []


def test_warnings_point_at_what_is_never_reached():
    found = [(d.severity, d.span.line, d.message) for d in warnings_of(SPECS / "crowd.yaml")]
    assert found == [
        ("warning", 18, "no trace of any length reaches the result `v > 20` of `poll`"),
        ("warning", 24, "no trace of any length reaches the lemma `never`"),
    ]


def test_everything_in_the_cases_is_reached(cases):
    paths = [*sorted(cases.glob("*.yaml")), SPECS / "batch.yaml", SPECS / "bits.yaml"]
    assert [str(d) for path in paths for d in warnings_of(path)] == []


def warnings_of(path):
    return reach_warnings(load_spec(path), 60)
