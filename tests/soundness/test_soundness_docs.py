"""Every file and identifier that the pages on soundness name exists."""

import re

import pytest

from gen.base.resources import THEORIES
from gen.coq.atomic import spec_part
from gen.driver.compile.units import Resolver, closure
from gen.frontend.loading import load_project
from gen.pipeline.soundness import soundness_part

KEYWORDS = "Definition|Fixpoint|Inductive|Record|Lemma|Theorem|Corollary|Example|Notation"


def declared(text):
    """Constants, constructors and fields."""
    code = re.sub(r"\(\*.*?\*\)", "", text, flags=re.DOTALL)
    names = set(re.findall(rf"\b(?:{KEYWORDS}) ([\w']+)", code))
    for body in re.findall(r"\b(?:Inductive|Record) .*?\.\s*$", code, re.DOTALL | re.MULTILINE):
        names.update(re.findall(r"^ {2,4}(?:\| )?([\w']+)", body, re.MULTILINE))
    return names


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


@pytest.fixture(scope="module")
def read(repository):
    arc = load_project(str(repository / "specs" / "arc.yaml"))
    files = [*spec_part(arc).files, *soundness_part(arc).files]
    generated = {f.module.removeprefix("Gen.").replace(".", "/") + ".v": f.text for f in files}

    def text_of(path):
        if path.startswith("arc/"):
            return generated[path]
        root = repository if path.startswith(("specs/", "tests/", "docs/")) else THEORIES
        return (root / path).read_text(encoding="utf-8")

    return text_of


def test_every_identifier_in_the_table_is_declared_in_its_file(read):
    rows = [line.split("|") for line in read("docs/paper.md").splitlines() if line.startswith("| ")]
    entries = [(path, name) for row in rows for path in quoted(row[2]) for name in quoted(row[3])]
    assert len(entries) > 100
    assert [(path, name) for path, name in entries if name not in declared(read(path))] == []


def test_the_table_has_every_lemma_and_theorem_of_the_paper(read, shared):
    paper = (shared / "paper.tex").read_text(encoding="utf-8")
    subjects = [line.split("|")[1] for line in read("docs/paper.md").splitlines() if "| " in line]
    for kind in ("Lemma", "Theorem"):
        listed = {
            int(number)
            for subject in subjects
            if subject.strip().startswith(kind)
            for number in re.findall(r"\d+", subject)
        }
        assert listed == set(range(1, paper.count(rf"\begin{{{kind.lower()}}}") + 1))


def test_the_files_to_trust_exist(read):
    paths = [path for path in quoted(read("docs/trust.md")) if re.fullmatch(r"[\w/]+/\w+\.v", path)]
    assert "soundness/statement/yc20_model.v" in paths
    assert all(read(path) for path in paths)


def test_the_outline_of_the_proof_names_every_file(read):
    section = read("docs/soundness.md").split("| folder | files | content |")[1].split("\n\n")[0]
    rows = [row.split("|") for row in section.splitlines()[2:]]
    folder = THEORIES / "soundness"
    named = {folder / quoted(row[1])[0] / f"{name}.v" for row in rows for name in quoted(row[2])}
    assert named == set(folder.rglob("*.v"))


def test_the_statement_rests_on_definitions_alone(library):
    resolver = Resolver(library)
    units = closure(resolver[m] for m in library.files if m.startswith("Tied.soundness.statement."))
    own = [unit for unit in units if unit.module.split(".")[1] not in ("compat", "prelude")]
    assert {unit.module for unit in own if ".statement." not in unit.module} == {
        "Tied.model.operation",
        "Tied.model.graph",
        "Tied.spec.spec",  # a `begin_atomic` carries a specification
        "Tied.lang.syntax",
        "Tied.lang.thread",
    }
    assert [unit.module for unit in own if "Qed." in unit.file.text] == []
