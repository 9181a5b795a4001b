import os
import random
import sys

import pytest

from gen.ir.expr import BINARY, Binary, Num, Var, conjoin, evaluate
from gen.solver import Sat, Session, Unknown, Unsat, check, smtlib
from gen.solver.process import Process, SolverError

X, Y = Var("x"), Var("y")


def equal(a, b):
    return Binary("==", a, b)


@pytest.mark.parametrize("op", sorted(BINARY))
def test_an_operator_with_a_constant_means_what_evaluate_says(op):
    rng = random.Random(op)
    with Session() as session:
        for k in [0, 1, -1, *(rng.randint(-40, 40) for _ in range(12))]:
            x = rng.randint(-300, 300)
            sides = [(X, Num(k))] + ([] if op in ("<<", ">>") else [(Num(k), X)])
            for e in (Binary(op, *pair) for pair in sides):
                wrong = Binary("!=", e, Num(evaluate(e, {"x": x})))
                assert session.check([equal(X, Num(x)), wrong]) == Unsat(), e


def test_a_bitwise_operator_on_two_variables_is_still_a_function():
    assert check([equal(X, Y), Binary("!=", Binary("&", X, Y), Binary("&", Y, X))]) == Unsat()


def test_any_name_is_harmless():
    names = ["and", "div", "a b", "|", "x'", "é", ")(exit", "%41", "A", "1", "t", "nil", ";"]
    model = {name: -i for i, name in enumerate(names)}
    assert check(equal(Var(n), Num(k)) for n, k in model.items()) == Sat(model)
    assert len(set(map(smtlib.symbol, names))) == len(names)


def test_conditions_are_forgotten_and_a_closed_session_starts_again():
    with Session() as session:
        assert session.check([equal(X, Num(1)), equal(X, Num(2))]) == Unsat()
        session.close()
        assert session.check([equal(X, Num(1)), equal(Y, X)]) == Sat({"x": 1, "y": 1})
        assert session.check([equal(X, Num(2))]) == Sat({"x": 2})


def test_a_script_gives_the_wanted_values_and_is_forgotten():
    with Session() as session:
        for n in (1, 2):
            script = f"(declare-const p Bool)(declare-const n Int)(assert (and p (= n (- {n}))))"
            assert session.check_script(script, ["p", "n"]) == Sat({"p": 1, "n": -n})


def test_a_rejected_script_is_unknown_and_the_session_goes_on():
    with Session() as session:
        answer = session.check_script("(assert nonsense)")
        assert isinstance(answer, Unknown) and "nonsense" in answer.reason
        assert session.check() == Sat({})


def test_a_long_conjunction_prints():
    assert smtlib.formula(conjoin([equal(X, Y)] * 5000)).count("=") == 5000


def fake_z3(tmp_path, monkeypatch, body):
    path = tmp_path / "z3"
    path.write_text(f"#!/bin/sh\necho $$ > {tmp_path}/pid\n{body}\n")
    path.chmod(0o755)
    monkeypatch.setenv("TIEDGEN_Z3", str(path))


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("exec sleep 600", "ran out of time"),
        ("while :; do :; done", "ran out of time"),
        ("kill -SEGV $$", "crashed (Segmentation fault)"),
        ("echo oops; exit 7", "crashed (exit code 7): oops"),
        ("echo unknown; echo end-of-answer; exec sleep 600", "answered `unknown`"),
        ("echo '(('; echo end-of-answer; exec sleep 600", "not an S-expression"),
        ("echo maybe; echo end-of-answer; exec sleep 600", "unexpected answer"),
    ],
)
def test_a_broken_solver_is_unknown_and_is_ended(tmp_path, monkeypatch, body, reason):
    fake_z3(tmp_path, monkeypatch, body)
    answer = check([equal(X, Y)], timeout=1)
    assert isinstance(answer, Unknown) and reason in answer.reason
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the wall clock stands in")
def test_time_in_which_the_solver_is_kept_waiting_does_not_count(tmp_path, monkeypatch):
    starved = "for n in $(seq 24); do sleep 0.05; done; echo unsat; echo end-of-answer; read -r _"
    fake_z3(tmp_path, monkeypatch, starved)
    assert check([equal(X, Y)], timeout=0.7) == Unsat()


def test_a_missing_solver_is_unknown(tmp_path, monkeypatch):
    monkeypatch.setenv("TIEDGEN_Z3", str(tmp_path / "absent"))
    assert "could not be started" in check([X]).reason


def test_a_cancelled_process_stays_cancelled():
    with Process() as process:
        assert process.ask("(check-sat)", 10) == ["sat"]
        process.cancel()
        with pytest.raises(SolverError, match="cancelled"):
            process.ask("(check-sat)", 10)
