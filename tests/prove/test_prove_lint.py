"""`gen lint` on programs."""

import json
from pathlib import Path

SPECS = Path(__file__).parents[2] / "specs"


def statuses(done):
    (report,) = json.loads(done.stdout)["specs"]
    return {o["name"]: o["status"] for o in report["obligations"]}


def test_a_wrong_annotation_shows_without_coq(run_gen, tmp_path):
    (tmp_path / "p.yaml").write_text("format: 1\nprogram: p.tied\n")
    (tmp_path / "p.tied").write_text(
        "fn get(a) requires a |-> 1 ensures a |-> 2 { [a] }\n"
        "fn lose(a) requires a |-> 1 { get(a) }\n"
    )
    done = run_gen("lint", "--json", "p.yaml", cwd=tmp_path, env={"PATH": str(tmp_path)})
    assert statuses(done) == {"fn.get": "failed", "fn.lose": "holds"}
    assert "needs `a |-> 2`" in done.stdout
    assert "`lose` leaks" in done.stdout
    assert done.returncode == 1


def test_a_hand_written_proof_is_left_to_coq(run_gen):
    done = run_gen("lint", "--json", SPECS / "arc_manual.yaml")
    assert set(statuses(done).values()) == {"holds"}
    assert "fn.drop" not in statuses(done)
