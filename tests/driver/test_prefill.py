"""The helper that fills an empty cache changes no result, and ends with the command."""

import os

import pytest

from gen.base.resources import TEMPLATES, cores

WAIT_FOR_HELPER = """
import os
from gen.cli.prefill import prefilling
with prefilling():
    os.wait()
"""


@pytest.mark.skipif(cores() < 2, reason="there is no spare core")
def test_the_helper_stores_the_tables_and_every_template(tmp_path, run_gen):
    done = run_gen(entry=("-c", WAIT_FOR_HELPER), env={"TIEDGEN_CACHE": str(tmp_path)})
    assert done.returncode == 0
    assert len(os.listdir(tmp_path / "grammars")) == 1
    assert len(os.listdir(tmp_path / "templates")) == len(os.listdir(TEMPLATES / "coq"))


def test_an_empty_cache_gives_the_same_files_as_a_full_one(tmp_path, run_gen):
    def generate(folder):
        done = run_gen("specs/arc.yaml", "-o", folder, env={"TIEDGEN_CACHE": str(tmp_path / "c")})
        assert (done.stdout, done.stderr) == (f"generated {folder / 'arc'}\n", "")
        return {file.name: file.read_bytes() for file in (folder / "arc").glob("*.v")}

    assert generate(tmp_path / "first") == generate(tmp_path / "second") != {}


def test_the_helper_ends_with_a_command_that_fails_early(tmp_path, start_gen):
    env = {"TIEDGEN_CACHE": str(tmp_path / "cache")}
    with start_gen(
        "absent.yaml", "-o", "out", cwd=tmp_path, env=env, start_new_session=True
    ) as gen:
        assert gen.wait(60) == 2
        with pytest.raises(ProcessLookupError):
            os.killpg(gen.pid, 0)
        assert gen.stderr.read().count("error:") == 1
    assert not list(tmp_path.rglob("*.tmp"))
