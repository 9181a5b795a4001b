"""Inferring and judging a program without Coq."""

from pathlib import Path

from gen.driver.inferred import with_verdict
from gen.driver.lint import lint
from gen.infer import load_project

SPECS = Path(__file__).parents[2] / "specs"
PROGRAMS = Path(__file__).with_name("programs")


def write(folder, source, *changes, name=None):
    """A copy of a file, in which each pair of texts has replaced one by the other."""
    text = source.read_text("utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path = folder / (name or source.name)
    path.write_text(text, "utf-8")
    return path


def report(path):
    project = load_project(path, 120)
    return with_verdict(project, lint(project, 120, warnings=False))


def unproved(path):
    return {result.name: result.message for result in report(path).obligations if not result.ok}
