"""Helpers for the tests of proofs from Rust and C."""

import os
import subprocess
from pathlib import Path

import pytest

from gen.driver.lint import lint
from gen.explore.describe import describe
from gen.explore.files import read_subject
from gen.explore.search.stages import Options, search
from gen.frontend.loading import Loader, Unbound, read_draft
from gen.infer import load_project
from gen.ir.flat.flatten import project_subject

SPECS = Path(__file__).resolve().parents[2] / "specs"
PROGRAMS = Path(__file__).parent / "programs"
STYLES = Path(__file__).parent / "styles"
SLOW = pytest.mark.skipif(not os.environ.get("TIEDGEN_SLOW"), reason="Coq takes minutes over them")
SECONDS = 120
ARC, LOCK, COUNT = "rust/arc.rs", "rust/spinlock.rs", "c/refcount.c"


def written(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def edited(folder, example, *pairs):
    text = (SPECS / example).read_text("utf-8")
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return written(folder, example.partition("/")[2], text)


def failures(path):
    """What the searches do not prove, without Coq."""
    results = lint(load_project(path, SECONDS), SECONDS).obligations
    return {x.name: x.problem for x in results if x.status not in ("holds", "open")}


def lowered(path, folder):
    return written(folder, "lowered.tied", read_draft(str(path)).lowered.text)


def _findings(subject):
    """The kind and the line of each. Only the lowered program would report a leak."""
    found = describe("", search(subject, Options("yc20-xmm", timeout=SECONDS)))
    kept = {(x.kind, x.span.line) for x in found.findings if x.kind != "leak"}
    assert kept or found.complete
    return kept


def findings(path):
    return _findings(read_subject(str(path)))


def lowered_findings(path):
    """Those of the lowered program, at the lines of the source."""
    return _findings(project_subject(Loader(Unbound.code).load(path)))


def faults(path):
    return {kind for kind, _ in findings(path)}


def run_natively(path, folder):
    program = folder / "native"
    rustc = ["rustc", "--edition=2021", "--cap-lints=allow"]
    compiler = rustc if path.suffix == ".rs" else ["clang", "-w", "-pthread"]
    subprocess.run([*compiler, path, "-o", program], check=True)
    return subprocess.run([program], check=True, capture_output=True, text=True).stdout
