"""Follows docs/tutorial.md in an empty folder: its commands, its edits and what it quotes."""

import re
import shlex

import pytest


def apply_edit(block, folder):
    header, *lines = block.splitlines(keepends=True)
    path = folder / header.removeprefix("--- ").strip()
    old, new = ("".join(line[1:] for line in lines if line[0] != gone) for gone in "+-")
    text = path.read_text()
    assert text.count(old) == 1, block
    path.write_text(text.replace(old, new))


def run_session(block, folder, run_gen):
    """Each line that is shown must start a line of the output, in the same order."""
    for command, shown in re.findall(r"(?m)^\$ gen (.*)\n((?:[^$].*\n)*)", block):
        done = run_gen(*shlex.split(command), cwd=folder)
        output = done.stderr + done.stdout
        assert done.returncode == (1 if "refuted" in shown else 0), output
        printed = (" ".join(line.split()) for line in output.splitlines())
        for line in shown.splitlines():
            wanted = " ".join(line.split())
            assert line == "..." or any(p.startswith(wanted) for p in printed), (line, output)


@pytest.mark.coq
def test_the_tutorial_works_as_written(repository, run_gen, tmp_path):
    page = (repository / "docs" / "tutorial.md").read_text(encoding="utf-8")
    blocks = re.findall(r"(?s)```(\w+)\n(.*?)```", page)
    assert {"console", "diff"} <= {kind for kind, _ in blocks}
    for kind, block in blocks:
        if kind == "console":
            run_session(block, tmp_path, run_gen)
        elif kind == "tied":
            (tmp_path / "rc.tied").write_text(block)
        elif kind == "diff":
            apply_edit(block, tmp_path)
        else:
            assert any(block in path.read_text() for path in tmp_path.iterdir()), block
