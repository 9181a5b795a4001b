"""`gen.api`, on the real generator."""

import re
import shutil

import pytest

from gen import api


@pytest.mark.coq
def test_the_example_of_the_manual_runs(repository, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (repository / "docs/api.md").read_text(), re.S)
    monkeypatch.chdir(repository)
    exec(example)
    assert "proved safe\n" in capsys.readouterr().out


def test_generate_is_deterministic_wherever_the_spec_is(repository, run_gen, tmp_path):
    (folder,) = api.generate(repository / "specs/arc.yaml", output=tmp_path / "one").folders
    assert folder == tmp_path / "one" / "arc"
    env = {"PYTHONHASHSEED": "7", "TIEDGEN_CACHE": str(tmp_path / "cache")}
    run_gen("arc.yaml", "-o", tmp_path / "two", cwd=repository / "specs", env=env)
    one, two = (
        {p.relative_to(root): p.read_bytes() for p in root.rglob("*") if p.is_file()}
        for root in (tmp_path / "one", tmp_path / "two")
    )
    assert one == two


def test_the_errors_of_all_specs_come_in_one_exception(tmp_path):
    with pytest.raises(api.InputError) as raised:
        api.generate(tmp_path / "a.yaml", tmp_path / "b.yaml", output=tmp_path / "out")
    assert len(raised.value.diagnostics) == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.coq
def test_an_admitted_skeleton_fails_arc_and_what_rests_on_it(repository, run_gen, tmp_path):
    for name in ("arc.yaml", "arc.tied"):
        shutil.copy(repository / "specs" / name, tmp_path)
    run_gen("skeleton", "arc.yaml", "fn.drop", "-o", "mine.v", cwd=tmp_path)
    proof = tmp_path / "mine.v"
    proof.write_text("Admitted.".join(proof.read_text("utf-8").rsplit("Qed.", 1)), "utf-8")
    with (tmp_path / "arc.yaml").open("a") as spec:
        spec.write("proofs: [mine.v]\n")
    (report,) = api.check(tmp_path / "arc.yaml").specs
    unproved = {result.name: result.status for result in report.obligations if not result.ok}
    assert unproved == {"fn.drop": "failed", "fn.main": "open", "safe": "open", "race_free": "open"}
    assert "is admitted" in report["fn.drop"].message
