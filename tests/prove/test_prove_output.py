"""The generated proofs are the same on every run, and stay readable."""

import os
from pathlib import Path

import pytest
from proving import PROGRAMS, SPECS, search

GOLDEN = Path(__file__).parent / "golden" / "fn_drop.v"


def test_the_proof_of_drop_is_the_golden_one():
    """After a deliberate change, run this with TIEDGEN_UPDATE_GOLDEN=1 and read the diff."""
    (file,) = (f for f in search(SPECS / "arc.yaml").files if f.module == "Gen.arc.fn_drop")
    if os.environ.get("TIEDGEN_UPDATE_GOLDEN"):
        GOLDEN.write_text(file.text, "utf-8")
    assert file.text == GOLDEN.read_text("utf-8")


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
