"""Accepted input gives statements that typecheck, and tables that mean what the YAML says."""

import itertools
import random
import re
import shutil

import pytest
import spec_generators
from spec_samples import COUNTER, parse

from gen.coq import names, terms
from gen.coq.atomic import spec_part, statement
from gen.frontend.yaml.load import load_spec
from gen.ir.expr import Num, evaluate
from gen.ir.operations import OPERANDS, Op
from gen.ir.parameters import instance_of, solve
from gen.ir.project import Project

IMPORTS = """\
From Tied.logic Require Import entry_rules.
From Tied.spec Require Import monoids entries.
"""


def in_one_file(specs, more=lambda spec: ""):
    """Each spec's files as a module, so that Coq loads the library once."""
    modules = []
    for index, spec in enumerate(specs):
        text = "".join(file.text for file in spec_part(Project("s", "s", spec, None)).files)
        text = re.sub(r"(?m)^(From \S+ )?Require .*$", "", text)
        modules.append(f"Module spec{index}.\n{text}{more(spec)}End spec{index}.\n")
    return IMPORTS + "".join(modules)


def test_the_public_cases_typecheck(cases, coq):
    specs = [load_spec(path) for path in sorted(cases.glob("*.yaml"))]
    assert len(specs) == 15
    outcome = coq(in_one_file(specs))
    assert outcome.ok, outcome.output


def _amounts(amounts, values):
    if amounts is None:
        return "None"
    counts = {name: evaluate(amount, values) for name, amount in amounts.items()}
    assert all(count >= 0 for count in counts.values())
    return "Some [" + "; ".join(f'("{name}", {count})' for name, count in counts.items()) + "]"


def _lookup(atomic, code, operands, v):
    """The tied pre- and postcondition according to the model, which must not be ambiguous."""
    op, given = Op(code, tuple(map(Num, operands))), dict(zip(OPERANDS, operands, strict=False))
    matches = [
        (o, {x: evaluate(e, given) for x, e in solve(o.op).items()} | {"v": v})
        for o in atomic.operations.values()
        if evaluate(instance_of(o, op), {})
    ]
    if not matches:
        return "None", "None"
    ((operation, values),) = matches
    (post,) = [row.post for row in operation.rows if evaluate(row.when, values)] or [None]
    return _amounts(operation.pre, values), _amounts(post, values)


def _samples(spec):
    """Goals that compare the table with the model on some concrete operations."""
    (atomic,) = spec.atomics.values()
    if not atomic.counted:
        return ""
    rng, table, facts = random.Random(0), names.declared("table", atomic.name), []
    for operation, _ in itertools.product(atomic.operations.values(), range(5)):
        values = {name: rng.randint(-2, 5) for name in operation.params}
        operands = [evaluate(e, values) + (rng.random() < 0.1) for e in operation.op.operands]
        op = terms.operation(Op(operation.op.code, tuple(map(Num, operands))), terms.ARGUMENT)
        v = rng.randint(-2, 5)
        pre, post = _lookup(atomic, operation.op.code, operands, v)
        facts += [f"tb_pre {table} {op} = {pre}", f"tb_post {table} {op} ({v}) = {post}"]
    return f"Goal {' ∧ '.join(facts)}.\nProof. vm_compute. repeat split. Qed.\n"


def test_random_specs_typecheck_and_mean_what_they_say(coq):
    specs = [spec_generators.spec(random.Random(seed)) for seed in range(25)]
    assert {atomic.counted for spec in specs for atomic in spec.atomics.values()} == {True, False}
    outcome = coq(in_one_file(specs, _samples))
    assert outcome.ok, outcome.output


def test_the_documented_names_state_what_the_paper_states(coq):
    project = Project("s", "s", parse(COUNTER), None)
    outcome = coq(
        """
        From Tied.logic Require Import entry_rules.
        From Gen.s Require Import rules_counter spec_counter.
        Local Open Scope Z_scope.
        Notation S := spec'counter.
        Notation holding t l frame := (@tie S t (split_amounts table'counter l) ⊕ frame).

        Goal lemma'counter'gone = ∀ t v pre frame, spec_pre S (Fence Acq) = Some pre →
          tied_consistent S t v (Fence Acq) (tie t pre ⊕ frame) →
          True → global_count frame "ref" = 0.
        Proof. reflexivity. Qed.

        Goal ∀ `{!tiedGS Σ} t E a frame,
          {{{ a ↦at (S, holding t [("ref", 1)] frame) }}}
            AtomicOp (ERmw Rel Add (Val (-1))) (Val a) @ t; E
          {{{ v, RET v; ⌜tied_consistent S t v (Rmw Rel Add (-1)) (holding t [("ref", 1)] frame)⌝ ∗
            (⌜2 ≤ v⌝ ∗ a ↦at (S, holding t [] frame) ∨
             ⌜v = 1⌝ ∗ a ↦at (S, holding t [("last", 1)] frame)) }}}.
        Proof. exact @rule'counter'decrement. Qed.
        """,
        spec_part(project).files,
    )
    assert outcome.ok, outcome.output


def test_a_skeleton_is_right_up_to_its_missing_proof(coq):
    spec = parse(
        COUNTER.replace("FAA_rel(-1)", "FAA_rel(-t)\n        where: t > 0").replace(
            "at: fence", "at: decrement"
        )
    )
    project, counter = Project("s", "s", spec, None), spec.atomics["counter"]
    gone = counter.lemmas["gone"]
    skeleton = statement(project, counter, counter.operations[gone.at], gone).skeleton
    assert "Lemma proof'counter'gone : lemma'counter'gone." in skeleton
    unfinished = skeleton.replace("From Gen ", "From Gen.s ").replace("Qed.", "Abort.")
    outcome = coq(unfinished, spec_part(project).files)
    assert outcome.ok, outcome.output


def test_bags_and_own_monoids_are_proved_by_hand(repository, check_spec):
    obligations = check_spec(repository / "specs" / "tickets" / "tickets.yaml")
    assert {name: o["status"] for name, o in obligations.items()} == {
        "dispenser.fresh": "proved",
        "dispenser.sufficient.draw": "proved",
        "till.no_debts": "proved",
        "till.sufficient.pay": "proved",
        "till.sufficient.look": "proved",
    }


def test_only_an_own_monoid_needs_its_proofs(repository, check_spec, tmp_path):
    path = shutil.copytree(repository / "specs" / "tickets", tmp_path / "t") / "tickets.yaml"
    path.write_text(re.sub("proofs: .*", "", path.read_text()))
    obligations = check_spec(path)
    assert obligations["dispenser.fresh"]["status"] == "proved"
    assert obligations["till.no_debts"]["status"] == "open"


@pytest.mark.coq
def test_a_misused_definition_is_reported_at_its_operation(repository, run_gen, tmp_path):
    path = shutil.copytree(repository / "specs" / "tickets", tmp_path / "t") / "tickets.yaml"
    text = path.read_text()
    path.write_text(text.replace("coins(n)", "coin(n)"))
    done = run_gen("check", path)
    assert (done.returncode, "did you mean `coins`?" in done.stderr) == (2, True)
    path.write_text(text.replace("coins(n)", "coins"))
    done = run_gen("check", path)
    line = text.split("\n").index("      pay:") + 1
    assert (done.returncode, f"tickets.yaml:{line}:7: error" in done.stderr) == (1, True)
