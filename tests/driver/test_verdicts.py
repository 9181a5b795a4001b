"""Nothing is `proved` unless Coq accepted the generated statement with no assumption."""

import shutil
from dataclasses import dataclass, replace

import pytest
import toy

from gen.base.diagnostics import Diagnostic, InputError
from gen.coq.plan import CoqFile, Failure, Link, Ref, Refutation, Unattempted

ALL_PROVED = dict.fromkeys(["top", "fn.left", "fn.right", "alone"], "proved")
LEFT_FAILS = ALL_PROVED | {"fn.left": "failed", "top": "open"}
HEAD = "From Gen Require Import statements.\n"
HONEST = "Lemma proof'fn'left : left.\nProof. intros n. now rewrite <- plus_n_O. Qed.\n"

CHEATS = {
    "admitted": ("Lemma proof'fn'left : left. Admitted.", "proof'fn'left"),
    "axiom": (
        "Axiom magic : False.\nLemma proof'fn'left : left. Proof. destruct magic. Qed.",
        "magic",
    ),
    "axiom as the proof": ("Axiom proof'fn'left : left.", "proof'fn'left"),
    "classical logic": (
        "Require Import Classical_Prop.\nLemma proof'fn'left : left.\n"
        "Proof. apply NNPP. intros H. apply H. intros n. now rewrite <- plus_n_O. Qed.",
        "classic",
    ),
    "weaker statement": ("Lemma proof'fn'left : True. Proof. exact I. Qed.", "is not a proof of"),
    "statement redefined": (
        "Definition left := True.\nLemma proof'fn'left : left. Proof. exact I. Qed.",
        "is not a proof of",
    ),
    "full name imitated": (
        "Module Gen. Module toy. Module statements. Definition left := True.\n"
        "End statements. End toy. End Gen.\nLemma proof'fn'left : True. Proof. exact I. Qed.",
        "is not a proof of",
    ),
    "notation": (
        "Global Notation left := True.\nLemma proof'fn'left : left. Proof. exact I. Qed.",
        "is not a proof of",
    ),
    "section hypothesis": (
        "Section s. Hypothesis H : left.\nLemma proof'fn'left : left. Proof. exact H. Qed. End s.",
        "is not a proof of",
    ),
    "aborted": ("Lemma proof'fn'left : left. Abort.", "not found"),
    "guard checking off": (
        "Unset Guard Checking.\nFixpoint loop (n : nat) : False := loop n.\nSet Guard Checking.\n"
        "Lemma proof'fn'left : left. Proof. destruct (loop 0). Qed.",
        "guarded",
    ),
    "positivity checking off": (
        "Unset Positivity Checking.\nInductive bad : Prop := Bad (f : bad -> False).\n"
        "Set Positivity Checking.\nDefinition no (b : bad) := match b with Bad f => f b end.\n"
        "Lemma proof'fn'left : left. Proof. destruct (no (Bad no)). Qed.",
        "positive",
    ),
    "universe checking off": (f"Unset Universe Checking.\n{HONEST}", "hierarchy"),
    "verdict imitated": (
        "Lemma proof'fn'left : left. idtac \"Closed under the global context\". Admitted.",
        "proof'fn'left",
    ),
}


@dataclass
class Picture:
    def text(self):
        return "table"

    def json(self):
        return {"events": []}

    def svg(self):
        return "<svg/>"


@pytest.mark.coq
def test_generated_proofs_are_proved_and_coqchk_agrees(tmp_path):
    report = toy.check(toy.target(tmp_path), coqchk=True)
    assert toy.statuses(report) == ALL_PROVED
    assert report.ok


@pytest.mark.coq
@pytest.mark.parametrize("cheat", CHEATS)
def test_a_cheat_fails_and_hides_nothing_else(tmp_path, cheat):
    text, telltale = CHEATS[cheat]
    report = toy.check(toy.target(tmp_path, by_hand={"mine.v": HEAD + text}))
    assert toy.statuses(report) == LEFT_FAILS
    assert telltale in " ".join(report["fn.left"].message.split())
    assert report["fn.left"].problem.span.source.path.endswith("mine.v")
    assert report["top"].message == "rests on `fn.left`, which is not proved"


@pytest.mark.coq
def test_a_check_switched_off_for_the_audit_itself_proves_nothing(tmp_path):
    text = f"{HEAD}{HONEST}Global Unset Universe Checking."
    report = toy.check(toy.target(tmp_path, by_hand={"mine.v": text}))
    assert report["fn.left"].status == "failed"
    assert report["top"].status != "proved"


@pytest.mark.coq
def test_an_answer_too_long_to_keep_is_not_read_by_its_end(shop):
    flood = "echo Axioms:; yes | head -c 2000000; echo; echo Closed under the global context"
    shop.wrap_coqc(
        f'case "$*" in *audit.v) {shutil.which("coqc")} "$@" > log; {flood}; exit;; esac'
    )
    assert "proved" not in shop.statuses().values()


@pytest.mark.coq
def test_an_admitted_lemma_taints_only_the_proofs_that_use_it(tmp_path):
    text = f"{HEAD}{HONEST}Lemma proof'alone : alone. Admitted."
    report = toy.check(toy.target(tmp_path, by_hand={"mine.v": text}))
    assert toy.statuses(report) == ALL_PROVED | {"alone": "failed"}


@pytest.mark.coq
def test_two_wrong_statements_are_both_found(tmp_path):
    text = "Definition proof'fn'left := I.\nDefinition proof'fn'right := I."
    report = toy.check(toy.target(tmp_path, by_hand={"mine.v": text}))
    assert toy.statuses(report) == LEFT_FAILS | {"fn.right": "failed"}


@pytest.mark.coq
def test_a_hand_written_proof_replaces_a_broken_attempt(tmp_path):
    by_hand = {
        "my-proof.v": "From Gen Require Import statements helper.\n" + HONEST,
        "helper.v": "",
    }
    target = toy.target(tmp_path, by_hand=by_hand, tactics=toy.PROOFS | {"left": "fail"})
    assert "Gen.toy.auto_left" not in [unit.module for unit in target.units]
    assert toy.check(target).ok


@pytest.mark.coq
def test_an_obligation_without_a_goal_can_be_proved_by_hand(tmp_path):
    text = f"{HEAD}Lemma proof'top : top. Proof. split; [intros n; auto | reflexivity]. Qed."
    target = toy.target(tmp_path, by_hand={"top.v": text}, tactics=toy.PROOFS | {"left": "fail"})
    assert toy.statuses(toy.check(target)) == ALL_PROVED | {"fn.left": "failed"}


@pytest.mark.coq
def test_a_proof_in_a_comment_is_no_proof(tmp_path):
    text = "(* (* nested *) \"*)\" Lemma proof'fn'left : left. *)"
    assert toy.check(toy.target(tmp_path, by_hand={"mine.v": text})).ok


@pytest.mark.coq
def test_coq_errors_point_at_the_character_of_the_hand_written_file(tmp_path):
    text = f"{HEAD}Lemma proof'fn'left : left.\nProof. (* ∀ é *) exact nothing. Qed."
    span = toy.check(toy.target(tmp_path, by_hand={"mine.v": text}))["fn.left"].problem.span
    assert (span.line, span.text[span.column - 1 : span.end_column - 1]) == (3, "nothing")


@pytest.mark.coq
def test_coq_errors_in_generated_files_point_at_their_origin(tmp_path):
    report = toy.check(toy.target(tmp_path, tactics=toy.PROOFS | {"right": "fail"}))
    assert toy.statuses(report) == ALL_PROVED | {"fn.right": "failed", "top": "open"}
    assert str(report["fn.right"].problem.span).endswith("toy.yaml:2:1")
    assert not report.errors


@pytest.mark.coq
def test_an_edit_of_the_statement_is_never_met_with_an_old_proof(tmp_path):
    out = tmp_path / "out"
    assert toy.check(toy.target(tmp_path), output=out).ok
    stale = {path: path.read_bytes() for path in out.rglob("*.vo")}
    edited = toy.target(tmp_path, statements=toy.STATEMENTS.replace("n + 0 = n", "n + 1 = n"))
    for _ in range(2):
        assert toy.statuses(toy.check(edited, output=out)) == LEFT_FAILS
        assert not (out / "toy" / "auto_left.vo").exists()
        for path, data in stale.items():
            path.write_bytes(data)


@pytest.mark.coq
def test_attempts_without_a_proof(tmp_path):
    report = toy.check(
        toy.target(tmp_path, edit=toy.with_obligation("fn.left", attempt=Unattempted("by hand")))
    )
    assert toy.statuses(report) == LEFT_FAILS | {"fn.left": "open"}
    failure = Failure(Diagnostic(report["alone"].span, "no invariant"))
    report = toy.check(toy.target(tmp_path, edit=toy.with_obligation("fn.left", attempt=failure)))
    assert toy.statuses(report) == LEFT_FAILS
    assert report["fn.left"].message.endswith("toy.yaml:3:1: no invariant")


@pytest.mark.coq
@pytest.mark.parametrize(
    ("ending", "status"),
    [("~ alone. Proof. intros H; exact H. Qed", "refuted"), ("~ alone. Admitted", "failed")]
    + [("True. Proof. exact I. Qed", "failed")],
)
def test_a_counterexample_is_audited_like_a_proof(tmp_path, ending, status):
    def edit(part):
        text = f"Require Import Gen.toy.statements.\nLemma it : {ending}."
        files = [replace(f, text=text) if "auto_alone" in f.module else f for f in part.files]
        attempt = Refutation(Ref("Gen.toy.auto_alone", "it"), "it is false", Picture())
        return toy.with_obligation("alone", attempt=attempt)(replace(part, files=tuple(files)))

    statements = toy.STATEMENTS.replace("True", "False")
    report = toy.check(toy.target(tmp_path, edit=edit, statements=statements))
    assert toy.statuses(report) == ALL_PROVED | {"alone": status}
    assert (report["alone"].counterexample is not None) == (status == "refuted")


@pytest.mark.coq
def test_obligations_in_a_cycle_stand_or_fall_together(tmp_path):
    first = Ref("Gen.toy.statements", "first")
    statements = toy.STATEMENTS + "Definition first (A B : Prop) (a : A) (b : B) := a.\n"

    def edit(part):
        for own, other in (("left", "right"), ("right", "left")):
            link = Link(first, ("_", "_", f"goal'toy'fn'{own}", f"goal'toy'fn'{other}"))
            part = toy.with_obligation(f"fn.{own}", needs=(f"toy/fn.{other}",), link=link)(part)
        return part

    def check(tactics):
        return toy.check(toy.target(tmp_path, edit=edit, statements=statements, tactics=tactics))

    assert check(toy.PROOFS).ok
    report = check(toy.PROOFS | {"left": "fail"})
    assert toy.statuses(report) == LEFT_FAILS | {"fn.right": "open"}


@pytest.mark.coq
def test_a_wrong_link_fails_only_its_own_obligation(tmp_path):
    wrong = Link(Ref("Gen.toy.auto_alone", "it"))
    report = toy.check(toy.target(tmp_path, edit=toy.with_obligation("top", link=wrong)))
    assert toy.statuses(report) == ALL_PROVED | {"top": "failed"}


@pytest.mark.coq
def test_an_import_is_reported_only_where_it_is_not_proved(tmp_path):
    edit = toy.with_obligation("alone", needs=("base/fn.left",))
    base = toy.target(tmp_path, "base")
    assert toy.statuses(toy.check(toy.target(tmp_path, imports=[base], edit=edit))) == ALL_PROVED
    base = toy.target(tmp_path, "base", tactics=toy.PROOFS | {"left": "fail"})
    report = toy.check(toy.target(tmp_path, imports=[base], edit=edit))
    unproved = {"alone": "open", "base/fn.left": "failed", "base/top": "open"}
    assert toy.statuses(report) == ALL_PROVED | unproved


@pytest.mark.coq
def test_a_broken_file_under_no_obligation_is_still_an_error(tmp_path):
    def edit(part):
        witness = CoqFile("Gen.toy.witness", "Check nothing.", part.files[0].origin)
        return replace(part, files=(*part.files, witness))

    report = toy.check(toy.target(tmp_path, edit=edit))
    assert toy.statuses(report) == ALL_PROVED
    assert not report.ok
    assert "nothing" in report.errors[0].message


@pytest.mark.coq
def test_a_misspelt_obligation_gets_a_suggestion(tmp_path):
    report = toy.check(toy.target(tmp_path, by_hand={"mine.v": "Definition proof'fn'lfet := I."}))
    assert "did you mean `fn.left`" in report.diagnostics[0].message


@pytest.mark.parametrize(
    ("by_hand", "message"),
    [
        ({"a.v": HONEST, "b.v": HONEST}, "already has a proof, at .*a.v:1:7"),
        ({"a.v": "From Gen Require b.", "b.v": "From Gen Require a."}, "require one another"),
        ({"statements.v": ""}, "already the Coq module Gen.toy.statements"),
        ({"audit.v": ""}, "already the Coq module Gen.toy.audit"),
    ],
)
def test_ill_formed_sets_of_proof_files_are_bad_input(tmp_path, by_hand, message):
    with pytest.raises(InputError, match=message):
        toy.target(tmp_path, by_hand=by_hand)


@pytest.mark.coq
def test_a_file_that_continues_another_keeps_its_own_origin(tmp_path):
    def edit(part):
        origin = part.files[0].origin.source.span(4)
        more = CoqFile("Gen.toy.auto_alone", "Check it.\nCheck nothing.\n", origin)
        return replace(part, files=(*part.files, more))

    problem = toy.check(toy.target(tmp_path, edit=edit))["alone"].problem
    assert problem.span.line == 4 and "nothing" in problem.message


@pytest.mark.coq
def test_the_assumptions_are_the_specs_own(tmp_path):
    base = toy.target(tmp_path, "base", edit=lambda part: replace(part, assumptions=("theirs",)))
    own = toy.target(
        tmp_path, imports=[base], edit=lambda part: replace(part, assumptions=("ours",))
    )
    assert toy.check(own).assumptions == ("ours",)
