"""`gen.api`, on the real generator."""

import re

import pytest

from gen import api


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
