"""Inferring and judging a program without Coq."""

import os
from pathlib import Path

import pytest

from gen.driver.inferred import with_verdict
from gen.driver.lint import lint
from gen.frontend.loading import read_draft
from gen.infer import load_project
from gen.relax import patches, sites

SPECS = Path(__file__).parents[2] / "specs"
PROGRAMS = Path(__file__).with_name("programs")

slow = pytest.mark.skipif(not os.environ.get("TIEDGEN_SLOW"), reason="it takes minutes")


def write(folder, source, *changes, name=None):
    """A copy of a file, in which each pair of texts has replaced one by the other."""
    text = source.read_text("utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path = folder / (name or source.name)
    path.write_text(text, "utf-8")
    return path


def report(path, timeout=120):
    project = load_project(path, timeout)
    return with_verdict(project, lint(project, timeout, warnings=False))


def unproved(path):
    return {result.name: result.message for result in report(path).obligations if not result.ok}


def weakenings(path):
    """Each text with one ordering a step weaker, or one fence less, after its line and ordering."""
    found = []
    for site, old in sites.orderings(read_draft(str(path))).items():
        for new in sites.next_weaker(old):
            source = patches.patched(site.span.source, patches.call_patches(site.span, old, new))
            found.append(((site.span.line, sites.label(new)), source.text))
    return found
