"""The search for invariants, without Coq."""

import random
import re
import time
from pathlib import Path

import pytest
from effort import effort
from lemma_tools import count_text, spec_of, verdicts
from random_specs import draw_spec

from gen.coq.plan import Failure, Unattempted
from gen.frontend.yaml.load import load_spec
from gen.ir.expr import COMPARISONS, Binary, Num, Unary, Var, evaluate
from gen.lemmas.abstraction import digits, horn, search
from gen.lemmas.abstraction.formulas import plainly_false, tidy
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.induction import Invariant
from gen.lemmas.abstraction.machine import abstraction
from gen.lemmas.abstraction.moves import Moves
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.abstraction.search import find, rounds
from gen.lemmas.abstraction.views import Precision, View
from gen.lemmas.bounded.counterexample import Counterexample
from gen.lemmas.bounded.query import Goal
from gen.lemmas.verdicts import tasks
from gen.solver.process import Process, SolverError

KINDS = Path(__file__).parent / "kinds"


def whole(atomic, form, case, precision=Precision.COARSE):
    return abstraction(Moves(atomic), form, case, View(0, tuple(atomic.components), precision))


def first_method(system, **wanted):
    spacer = next(rounds(system))[::-1]
    method = next(m for m in spacer if vars(m).items() >= (wanted | {"guessing": True}).items())
    with Process() as process:
        return find(process, system, method, time.monotonic() + 60)


@pytest.mark.parametrize(
    ("one", "step", "form"),
    [(0, 1, "paper"), (0, -1, "prefix"), (2, 2, "paper"), (1, 4, "prefix"), (-5, -3, "paper")][
        :: effort(5, 1)
    ]
    + [(2**32, 2**32, "prefix")],
)
def test_a_count_may_start_anywhere_and_move_in_any_steps(no_cache, one, step, form):
    found = verdicts(spec_of(count_text(one, step, form=form)))
    assert len(found) == 5 and all(isinstance(v, Proved) for v in found.values()), found
    relaxed = verdicts(spec_of(count_text(one, step, "rlx", form)))["counter.none_left"]
    assert isinstance(relaxed, Counterexample) and relaxed.size == 4
    assert [str(hint.strong) for hint in relaxed.hints] == [f"FAA_rel({-step})"]


def test_another_threads_fence_needs_the_stale_threads():
    atomic = load_spec(KINDS / "handovers.yaml").atomics["relay"]
    (case,) = Moves(atomic).cases(Goal("use", atomic.lemmas["after_send"]))
    assert first_method(whole(atomic, "prefix", case)) == Reachable()
    assert isinstance(first_method(whole(atomic, "prefix", case, Precision.FINE)), Invariant)


def test_digits_change_no_verdict():
    compared = set()
    for spec in map(draw_spec, range(200, effort(204, 215))):
        for task in tasks(spec)[:3]:
            for case in Moves(task.atomic).cases(task.goal)[:1]:
                system = whole(task.atomic, spec.consistency, case)
                if digits.weights(system):
                    try:
                        answers = [first_method(system, in_digits=view) for view in (True, False)]
                    except SolverError:
                        continue
                    assert type(answers[0]) is type(answers[1]), spec.source.text
                    compared.add(type(answers[0]))
    assert compared == {Invariant, Reachable}


def test_hints_can_stand_in_for_spacer_and_wrong_ones_do_no_harm(no_cache, monkeypatch, repository):
    def broken(*_, **__):
        raise SolverError("z3 answered `unknown`")

    monkeypatch.setattr(horn, "solve", broken)
    monkeypatch.setattr(search, "learn", broken)
    assert isinstance(verdicts(spec_of(count_text()))["counter.none_left"], Failure)
    manual = (repository / "docs" / "lemmas.md").read_text()
    hints = ", ".join(["cell == 7", *re.findall(r"(?m)^      - (.*)", manual), "ref > cell"])
    assert isinstance(verdicts(spec_of(count_text(hints=hints)))["counter.none_left"], Proved)


def test_a_false_hint_proves_nothing(no_cache):
    spec = spec_of(count_text(drop="rlx", hints="'false', ref == 0"))
    assert isinstance(verdicts(spec)["counter.none_left"], Counterexample)


def test_what_the_abstraction_cannot_see_is_a_failure_that_says_so():
    """Only the token `got` orders another thread's `poll` before `take`."""
    text = """
        format: 1
        consistency: %s
        atomics:
          flag:
            initial: 0
            global: {sender: nat, sent: nat, got: nat}
            local: {taken: nat}
            start: {sender: 1}
            operations:
              send: {op: W_rel(1), pre: {sender: 1}, post: {sent: 1}}
              poll: {op: R_acq, results: [{when: v == 1, post: {got: 1}}]}
              take: {op: fence_rel, pre: {got: 1}, post: {taken: 1}}
              use: {op: fence_acqrel, pre: {taken: 1}}
            lemmas:
              after_send: {at: use, frame: sent == 1}
        """
    assert isinstance(verdicts(spec_of(text % "prefix"))["flag.after_send"], Proved)
    problem = verdicts(spec_of(text % "paper"))["flag.after_send"].diagnostic
    assert "does not hold in the one-cell abstraction" in problem.message
    assert "no counterexample" in problem.notes[0] and "by hand" in problem.notes[1]


def test_c20_needs_no_sufficiency():
    names = [task.name for task in tasks(spec_of(count_text() + "model: c20\n"))]
    assert names == ["counter.one_last", "counter.none_left"]


def test_other_monoids_wait_for_a_proof_by_hand(repository):
    found = verdicts(load_spec(repository / "specs" / "tickets" / "tickets.yaml"))
    assert isinstance(found["till.no_debts"], Unattempted)
    assert isinstance(found["dispenser.sufficient.draw"], Proved)


def random_term(rng, depth):
    if depth == 0:
        return rng.choice([Var("x"), Var("y"), Num(rng.randint(-6, 6))])
    op = rng.choice(["+", "-", "+", "-", "*", "*", "%", "&"])
    right = random_term(rng, depth - 1) if op in "+-" else Num(rng.randint(1, 4))
    return Binary(op, random_term(rng, depth - 1), right)


def random_condition(rng, depth):
    if depth == 0:
        sides = (random_term(rng, rng.randint(0, 2)) for _ in range(2))
        return Binary(rng.choice(COMPARISONS), *sides)
    if rng.random() < 0.3:
        return Unary("not", random_condition(rng, depth - 1))
    return Binary(rng.choice(["and", "or"]), *(random_condition(rng, depth - 1) for _ in range(2)))


def test_tidying_keeps_the_meaning():
    rng = random.Random(0)
    points = [{"x": x, "y": y} for x in range(-4, 5) for y in range(-4, 5)]
    for _ in range(effort(40, 400)):
        condition = random_condition(rng, rng.randint(0, 2))
        truth = [evaluate(condition, point) for point in points]
        assert [evaluate(tidy(condition), point) for point in points] == truth, condition
        assert not (plainly_false([condition]) and any(truth)), condition
