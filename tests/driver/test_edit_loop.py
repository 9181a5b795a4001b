"""The check after an edit: the audit starts early and asks only about what is new."""

import os
import re
import shutil
import subprocess

import pytest
import toy

from gen.coq.plan import Proof, Ref

pytestmark = pytest.mark.coq

CLASSICAL = "Require Classical_Prop. pose proof (Classical_Prop.classic True); "
LEFT_FAILS = {"fn.left": "failed", "top": "open", "fn.right": "proved", "alone": "proved"}
EDITED = "pose proof I; " + toy.PROOFS["left"]


def log_questions(shop):
    """Gives a function that lists what the audits have asked about since it was last called."""
    log = shop.folder / "audits"
    audit = f'{shutil.which("coqc")} "$@"; code=$?; cat Gen/toy/audit.v >> "{log}"; exit $code'
    shop.wrap_coqc(f'case "$*" in *audit.v) {audit};; esac')

    def asked():
        names = re.findall(r"let _ := (\S+) in", log.read_text())
        log.unlink()
        return {name.removeprefix("@Gen.toy.") for name in names}

    return asked


def hold_until_audit(shop, first="true"):
    """`auto_left.v` is compiled only after the first audit has started and run the line `first`.

    Gives the file that has a line for each audit.
    """
    log = shop.folder / "started"
    shop.wrap_coqc(
        f'case "$*" in *audit.v) echo >> "{log}"; [ $(wc -l < "{log}") -gt 1 ] || {first};;\n'
        f'*auto_left.v) until [ -e "{log}" ]; do sleep 0.05; done;; esac'
    )
    return log


def all_proved(statuses):
    return set(statuses.values()) == {"proved"}


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_only_the_edited_proof_is_asked_about_again(shop, jobs):
    asked = log_questions(shop)
    assert all_proved(shop.statuses("-j", jobs))
    proofs = {f"auto_{name}.it" for name in toy.PROOFS}
    assert asked() == proofs | {f"statements.{name}" for name in (*toy.PROOFS, "top", "both")}
    shop.write_spec(EDITED)
    assert all_proved(shop.statuses("-j", jobs))
    assert asked() == {"auto_left.it"}


def test_an_axiom_that_an_edit_brings_in_is_found_each_time(shop):
    assert all_proved(shop.statuses())
    shop.write_spec(CLASSICAL + toy.PROOFS["left"])
    for _ in range(2):
        assert shop.statuses() == LEFT_FAILS


GIVEN_HELPER = Proof(Ref("Gen.toy.statements", "given"), (Ref("Gen.toy.statements", "helper"),))
USES_OF_HELPER = {
    "in its script": {"tactics": toy.PROOFS | {"alone": "exact helper"}},
    "as its argument": {"edit": toy.with_obligation("alone", attempt=GIVEN_HELPER)},
}


@pytest.mark.parametrize("use", USES_OF_HELPER)
def test_an_axiom_under_an_unchanged_proof_is_found(tmp_path, use):
    for ending, status in (("exact I. Qed", "proved"), ("Admitted", "failed")):
        statements = toy.STATEMENTS + f"Lemma helper : True. Proof. {ending}.\n"
        statements += "Definition given (it : True) : alone := it.\n"
        report = toy.check(toy.target(tmp_path, statements=statements, **USES_OF_HELPER[use]))
        assert report["alone"].status == status


def test_an_axiom_in_a_link_is_found(tmp_path):
    assert toy.check(toy.target(tmp_path)).ok
    statements = toy.STATEMENTS.replace("exact (conj l r). Qed", "Admitted")
    report = toy.check(toy.target(tmp_path, statements=statements))
    assert [result.name for result in report.obligations if not result.ok] == ["top"]


def test_with_a_hand_written_file_every_theorem_is_asked_about(shop):
    asked = log_questions(shop)
    proof = "From Gen Require Import statements.\nLemma proof'alone : alone. Proof. easy. Qed.\n"
    (shop.folder / "mine.v").write_text(proof)
    for tactic in (toy.PROOFS["left"], EDITED):
        shop.write_spec(tactic, "proofs: [mine.v]\n")
        assert all_proved(shop.statuses())
        assert {"theorem'toy'top", "theorem'toy'alone", "goal'toy'fn'right"} <= asked()


def test_the_output_folder_has_the_whole_audit_and_its_theorems(shop):
    assert all_proved(shop.statuses())
    shop.write_spec(EDITED)
    hold_until_audit(shop)
    assert all_proved(shop.statuses("-j", "2", "-o", "out", "--coqchk"))
    out = shop.folder / "out"
    assert "let _ := theorem'toy'top in" in (out / "toy" / "audit.v").read_text()
    (out / "mine.v").write_text("Require Import Gen.toy.audit. Print Assumptions theorem'toy'top.")
    command = ["coqc", "-Q", "toy", "Gen.toy", "mine.v"]
    done = subprocess.run(command, cwd=out, capture_output=True, text=True, timeout=120)
    assert done.stdout == "Closed under the global context\n"


def test_the_audit_starts_before_the_last_proof_ends_and_only_once(shop):
    log = hold_until_audit(shop)
    assert all_proved(shop.statuses("-j", "2", "--timeout", "60"))
    assert log.read_text() == "\n"


def test_a_waiting_audit_never_sees_a_file_missing(tmp_path, monkeypatch):
    """Coq lists a folder once, at a moment of its own, so the names there must stay the same."""
    listings, link = [], os.link

    def list_and_link(source, destination):
        for waiting in tmp_path.glob("cache/work/*/wait.v"):
            listings.append(sorted(os.listdir(waiting.parent / "Gen" / "toy")))
        link(source, destination)

    monkeypatch.setenv("TIEDGEN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(os, "link", list_and_link)
    assert toy.check(toy.target(tmp_path), jobs=4).ok
    assert listings
    for names in listings:
        assert {f"auto_{name}.vo" for name in toy.PROOFS} <= set(names)


def test_an_audit_that_dies_while_it_waits_is_started_again(shop):
    hold_until_audit(shop, "kill -9 $$")
    assert all_proved(shop.statuses("-j", "2", "--timeout", "60"))


def test_an_audit_that_waits_for_a_failing_proof_leaves_nothing_behind(shop):
    shop.write_spec("fail")
    hold_until_audit(shop)
    assert shop.statuses("-j", "2", "--timeout", "60") == LEFT_FAILS
    assert not list(shop.cache.glob("work/*"))
