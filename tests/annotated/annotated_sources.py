"""Helpers for the tests of proofs from Rust and C."""

import subprocess
from pathlib import Path

from gen.driver.lint import lint
from gen.explore.files import explore_file
from gen.frontend.loading import read_draft
from gen.infer import load_project

SPECS = Path(__file__).resolve().parents[2] / "specs"
PROGRAMS = Path(__file__).parent / "programs"
SECONDS = 120


def written(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def failures(path):
    """What the searches do not prove, without Coq."""
    results = lint(load_project(path, SECONDS), SECONDS).obligations
    return {x.name: x.problem for x in results if x.status not in ("holds", "open")}


def lowered(path, folder):
    return written(folder, "lowered.tied", read_draft(str(path)).lowered.text)


def faults(path):
    """Whether an execution goes wrong. Only the lowered program would report a leak."""
    found = explore_file(path, timeout=SECONDS)
    kinds = {finding.kind for finding in found.findings} - {"leak"}
    assert kinds or found.complete
    return kinds


def run_natively(path, folder):
    program = folder / "native"
    rustc = ["rustc", "--edition=2021", "--cap-lints=allow"]
    compiler = rustc if path.suffix == ".rs" else ["clang", "-w", "-pthread"]
    subprocess.run([*compiler, path, "-o", program], check=True)
    return subprocess.run([program], check=True, capture_output=True, text=True).stdout
