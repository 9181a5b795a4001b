"""Contracts for code that is not ours: the standard library's Arc, and those of a book."""

import json
import os
import shutil
from pathlib import Path

import pytest
from annotated_sources import SLOW, SPECS, failures

from gen.frontend.llvm.rust import rustc
from gen.frontend.loading import Loader, Unbound, read_draft

BOOK = Path(__file__).parent / "book"


@pytest.fixture
def book(tmp_path):
    """Chapter 6 of the book, beside our contracts."""
    if not (checkout := os.environ.get("TIEDGEN_BOOK")):
        pytest.skip("TIEDGEN_BOOK does not name a checkout of m-ou-se/rust-atomics-and-locks")
    for folder in (Path(checkout, "src", "ch6_arc"), BOOK):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return tmp_path


@pytest.mark.coq
def test_the_standard_librarys_arc_is_proved(run_gen):
    done = run_gen("check", "--json", SPECS / "rust" / "std_arc.yaml")
    assert done.returncode == 0, done.stdout + done.stderr
    (result,) = json.loads(done.stdout)["specs"]
    proved = {x["name"] for x in result["obligations"] if x["status"] == "proved"}
    functions = [
        "new",
        "clone",
        "deref",
        "drop",
        "downgrade",
        "get_mut",
        "try_unwrap",
        "into_inner",
    ]
    names = [f"Arc_{x}" for x in functions] + ["Weak_clone", "Weak_upgrade", "Weak_drop"]
    assert proved >= {"race_free", *(f"fn.{name}" for name in names)}


def test_the_books_first_arc_holds(book):
    assert failures(book / "s1_basic.yaml") == {}


@SLOW
@pytest.mark.coq
@pytest.mark.parametrize("name", ["s1_basic", "s3_optimized"])
def test_the_books_arc_is_proved(run_gen, book, name):
    done = run_gen("check", "--timeout", "300", book / f"{name}.yaml")
    assert done.returncode == 0, done.stdout + done.stderr


@SLOW
def test_the_books_second_arc_holds_but_for_the_last_drop(book):
    assert failures(book / "s2_weak.yaml").keys() == {"fn.Weak_drop"}


@pytest.mark.parametrize("name, count", [("s2_weak", 8), ("s3_optimized", 10)])
def test_the_books_weak_arcs_are_lowered(book, name, count):
    assert len(Loader(Unbound.code).load(book / f"{name}.yaml").program.functions) == count


def test_a_rustc_outside_the_tested_range_is_said_to_be(monkeypatch):
    monkeypatch.setattr(rustc, "TESTED", (85, 84))
    draft = read_draft(str(SPECS / "rust" / "std_arc.contracts"))
    assert "is outside the tested range" in draft.assumptions[0]
