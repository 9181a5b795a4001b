"""A result with assumptions says so everywhere, and a short search tests them."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gen import api
from gen.driver import diagnosis
from gen.frontend.loading import load_project

TESTS = Path(__file__).parent.parent
SPECS = TESTS.parent / "specs"
FLAG = """\
format: 1
model: c20
program: own.tied
atomics:
  flag: {initial: 0, operations: {set: {op: W_rlx(n)}, give: {op: W_rel(1)}, look: {op: R_acq}}}
"""
THIN_AIR = """
  let x = cons(0) in
  let y = cons(0) in
  fork(if [x] == 1 then [y] := 1);
  if [y] == 1 then [x] := 1;
"""


def searched(folder, body, proved=True):
    (folder / "own.tied").write_text(f"fn main() {{\n{body}\n}}\n")
    (folder / "own.yaml").write_text(FLAG)
    found, diagnostics = diagnosis.diagnose(load_project(folder / "own.yaml"), proved)
    return found, [d for d in diagnostics if not d.message.startswith("leak")]


@pytest.mark.coq
@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("driver/programs/missing_row.yaml", "`look` of `flag` can give the result v == 1"),
        ("soundness/programs/early_load.yaml", "an assumption of `race_free` is false"),
    ],
)
def test_a_racy_program_fails_although_it_is_proved(run_gen, tmp_path, spec, cause):
    done = run_gen("check", TESTS / spec, "--json", "--html", tmp_path / "page.html")
    (report,) = json.loads(done.stdout)["specs"]
    assert done.returncode == 1
    assert {o["status"] for o in report["obligations"]} == {"proved"}
    (error,) = report["errors"]
    assert "data race on x" in error["message"] and cause in error["message"]
    assert report["exploration"]["execution"]["race"]
    assert "<h1>A program can go wrong" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.coq
def test_assumptions_are_in_every_form_of_report(run_gen, tmp_path):
    files = ["--junit", tmp_path / "junit.xml", "--html", tmp_path / "page.html"]
    done = run_gen("check", "specs/arc_c20.yaml", *files, env={"GITHUB_ACTIONS": "true"})
    assert done.returncode == 0
    *_, search, last = done.stdout.splitlines()
    assert "a complete search" in search and last == "9 proved, under 3 assumptions"
    assert done.stderr.count("::warning file=specs/arc_c20.tied,line=40,") == 3
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [p.get("name") for p in suite.iter("property")] == ["assumption"] * 3
    assert suite.findtext("system-out").count("assumes: ") == 3
    assert "proved, under 3 assumptions</h1>" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.coq
def test_strict_fails_on_assumptions_whatever_was_remembered(run_gen):
    runs = [[], ["--strict"], []]
    assert [run_gen("check", "specs/arc_c20.yaml", *more).returncode for more in runs] == [0, 1, 0]
    plain, assuming = api.check(SPECS / "arc.yaml", SPECS / "arc_c20.yaml", strict=True).specs
    assert plain.ok and plain.exploration is None
    assert "--strict" in assuming.errors[0].message


def test_under_c20_a_fault_that_needs_a_cycle_contradicts_no_proof(tmp_path):
    found, diagnostics = searched(tmp_path, THIN_AIR)
    assert (found.execution, diagnostics) == (None, [])
    assert searched(tmp_path, THIN_AIR, proved=False)[0].execution.json["race"]


@pytest.mark.parametrize("late", ["", "let n = cons(0) in while [n] < 6 { [n] := [n] + 1 };"])
def test_a_cyclic_fault_does_not_hide_an_acyclic_one(tmp_path, late):
    _, (error,) = searched(tmp_path, f"{THIN_AIR} {late} assert 0")
    assert error.severity == "error" and "failed assertion" in error.message


def test_a_later_store_does_not_continue_a_release_sequence_under_c20(tmp_path):
    body = """let f = cons(0) in begin_atomic(f, flag); let x = cons(0) in
      fork([x] := 1; W_rel(f, 1); W_rlx(f, 2)); if R_acq(f) == 2 then [x] else 0"""
    _, (error,) = searched(tmp_path, body)
    assert "data race on x" in error.message


def test_a_hang_is_a_warning(tmp_path):
    found, (warning,) = searched(tmp_path, "let x = cons(0) in while [x] == 0 { }")
    assert found.execution is None
    assert warning.severity == "warning" and warning.message.startswith("hang")


def test_a_search_that_is_cut_short_is_a_warning(tmp_path):
    found, (warning,) = searched(tmp_path, "let n = cons(0) in while 1 { [n] := [n] + 1 }")
    assert not found.complete and "up to a bound" in found.summary
    assert warning.severity == "warning" and "cut short" in warning.message


def test_after_a_failed_proof_the_search_only_advises(tmp_path):
    found, diagnostics = diagnosis.diagnose(load_project(SPECS / "arc.yaml"), proved=False)
    assert "may lie in the annotations" in found.summary and diagnostics == []
    shutil.copy(SPECS / "arc.yaml", tmp_path)
    (tmp_path / "arc.tied").write_text(
        (SPECS / "arc.tied").read_text().replace("fence_acq(a);", "")
    )
    found, diagnostics = diagnosis.diagnose(load_project(tmp_path / "arc.yaml"), proved=False)
    assert "data race" in found.summary and found.execution.json["race"] and diagnostics == []


GUARDED = "global: {t: nat}, start: {t: 1}, "
MISSING = {
    "{op: W_rlx(1)}": ("", "v == 0", 1),
    "{op: FAA_rlx(1)}": ("", "v < 300", 300),
    "{op: W_rlx(n)}": ("", "v != 123456", 123456),
    "{op: FAA_rlx(1), post: {b: [v]}}": ("global: {b: bag}, ", "v < 2", 2),
    "{op: FAA_rlx(1), pre: {t: 1}}": (GUARDED, "v < 2", None),
    "{op: FAA_rlx(n), where: 0 <= n <= 5, pre: {t: 1}}": (GUARDED, "0 <= v <= 5", None),
}


@pytest.mark.parametrize("writer", MISSING)
def test_a_missing_row_is_found_without_a_program(run_gen, tmp_path, writer):
    tokens, covered, value = MISSING[writer]
    look = f"{{op: R_rlx, results: [{{when: {covered}, post: {{}}}}]}}"
    atomic = f"{{initial: 0, {tokens}operations: {{write: {writer}, look: {look}}}}}"
    (tmp_path / "own.yaml").write_text(f"format: 1\nmodel: c20\natomics: {{a: {atomic}}}\n")
    done = run_gen("lint", tmp_path / "own.yaml")
    assert done.returncode == 0
    assert done.stderr.count("a row is missing") == (value is not None)
    assert value is None or f"`look` of `a` can give the result v == {value}," in done.stderr
