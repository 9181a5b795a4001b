"""Finding what a Coq file requires."""

import pytest

from gen.frontend.coq.sentences import requirements

MODULES = ["Tied.prelude.base", "Tied.spec.spec", "Tied.spec.trace", "Gen.arc.trace"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("From Tied.spec Require Import spec trace.", ["Tied.spec.spec", "Tied.spec.trace"]),
        ("From Tied\n  Require Export\n  prelude.base.\n", ["Tied.prelude.base"]),
        ("From Tied Require base.", ["Tied.prelude.base"]),
        ("Require Tied.spec.spec. Require Gen.arc.trace.", ["Tied.spec.spec", "Gen.arc.trace"]),
        ("From Tied Require Import (notations) spec(trace) base.", ["Tied.spec.spec", MODULES[0]]),
        ("From Tied Require (* spec. *) base.", ["Tied.prelude.base"]),
        ("From stdpp Require Import base.", []),
        ('(* (* " *) " *) Require Tied.spec.spec. *)', []),
        ('Definition s := "Require Tied.spec.spec. "" (*". Require Gen.arc.trace.', MODULES[3:]),
        ("(* never closed Require Tied.spec.spec.", []),
    ],
)
def test_requirements(text, expected):
    assert [m for wanted in requirements(text) for m in wanted.candidates(MODULES)] == expected
