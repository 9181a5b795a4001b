"""The commands on the public cases."""

import csv
import json
import re

import pytest


@pytest.fixture(scope="module")
def expected(cases):
    with (cases / "expected.tsv").open() as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    assert len(rows) == 67
    return {(file, name): (status, size) for file, name, status, size in rows}


def outcomes(done):
    return {
        (spec["file"], o["name"]): (
            o["status"],
            str(len(o["counterexample"]["events"])) if o["status"] == "refuted" else "-",
        )
        for spec in json.loads(done.stdout)["specs"]
        for o in spec["obligations"]
    }


@pytest.mark.coq
def test_check_gives_every_listed_status_and_size(run_gen, cases, expected):
    files = sorted({file for file, _ in expected})
    done = run_gen("check", "--json", *files, cwd=cases)
    assert outcomes(done) == expected
    assert done.returncode == 1


def test_lint_agrees_without_coq_and_never_says_proved(run_gen, cases, expected, tmp_path):
    files = sorted({file for file, _ in expected})
    done = run_gen("lint", "--json", *files, cwd=cases, env={"PATH": str(tmp_path)})
    said = {"proved": "holds", "refuted": "refuted"}
    assert outcomes(done) == {key: (said[status], n) for key, (status, n) in expected.items()}
    assert done.returncode == 1
    assert run_gen("lint", "arc.yaml", cwd=cases).returncode == 0


@pytest.mark.parametrize(
    ("file", "lemma", "size"),
    [("spinlock.yaml", "lock.exclusive", 3), ("arc_unique.yaml", "counter.sole_owner", 2)],
)
def test_the_papers_consistency_refutes_more(check_spec, cases, tmp_path, file, lemma, size):
    text = (cases / file).read_text()
    (tmp_path / file).write_text(text + "consistency: paper\n")
    result = check_spec(tmp_path / file)[lemma]
    assert (result["status"], len(result["counterexample"]["events"])) == ("refuted", size)


def test_arc_is_proved_under_the_papers_consistency(check_spec, cases):
    path = cases / "arc.yaml"
    assert re.search("(?m)^consistency: paper$", path.read_text())
    assert {o["status"] for o in check_spec(path).values()} == {"proved"}


def test_a_hint_whose_proof_needs_a_sum_of_tokens(run_gen, cases):
    done = run_gen("lint", "--json", cases / "arc_release_fence.yaml")
    found = {o["name"]: o for o in json.loads(done.stdout)["specs"][0]["obligations"]}
    hints = found["counter.no_references_left"]["counterexample"]["hints"]
    assert hints == [{"operation": "decrement", "from": "FAA_rlx(-1)", "to": "FAA_rel(-1)"}]
