"""`gen new` writes a project that loads, and never touches what is there."""

import resource

import pytest

from gen.frontend.loading import load_project


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("rc", "rc.yaml"),
        ("my-lock.v2", "my-lock.v2.yaml"),
        ("rc.yml", "rc.yml"),
        ("déjà vu/no: #1", "déjà vu/no: #1.yaml"),
    ],
)
def test_the_new_spec_names_its_program_and_its_schema(name, spec, run_gen, tmp_path):
    assert run_gen("new", name, cwd=tmp_path).returncode == 0
    path = tmp_path / spec
    assert "main" in load_project(path).functions
    schema = path.read_text(encoding="utf-8").split("\n")[0].partition("$schema=")[2]
    assert path.with_name(schema).is_file()


def test_nothing_is_overwritten(run_gen, tmp_path):
    (tmp_path / "rc.tied").write_text("mine")
    done = run_gen("new", "rc", cwd=tmp_path)
    assert (done.returncode, "rc.tied exists" in done.stderr) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"rc.tied": "mine"}


def test_two_specs_share_a_folder(run_gen, tmp_path):
    assert [run_gen("new", name, cwd=tmp_path).returncode for name in "ab"] == [0, 0]
    assert len(list(tmp_path.iterdir())) == 5


@pytest.mark.parametrize("name", ["", "..", "folder/", "a\nb", "x" * 300])
def test_a_bad_name_is_refused(name, run_gen, tmp_path):
    assert run_gen("new", name, cwd=tmp_path).returncode == 2
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_no_file(run_gen, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    environment = {"PYTHONDONTWRITEBYTECODE": "1"}
    done = run_gen("new", "rc", cwd=tmp_path, preexec_fn=cap, env=environment)
    assert (done.returncode, "cannot write" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
