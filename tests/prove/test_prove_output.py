"""The generated proofs are the same on every run."""

import pytest
from proving import PROGRAMS, SPECS


@pytest.mark.parametrize(
    "path", [SPECS / "arc_mutex.yaml", PROGRAMS / "fractions.yaml"], ids=lambda path: path.stem
)
def test_the_output_does_not_depend_on_the_hash_seed(path, tmp_path, run_gen):
    def generate(seed):
        folder = tmp_path / seed
        done = run_gen(path, "-o", folder, env={"PYTHONHASHSEED": seed})
        texts = {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.v")}
        assert any(file.name.startswith("fn_") for file in texts)
        return texts, done.stderr

    assert generate("1") == generate("2")
