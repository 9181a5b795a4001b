"""The generated proofs are the same on every run, and stay readable."""

import re

import pytest
from effort import effort
from proving import PROGRAMS, ROOT, SPECS, edited, example, search, wide_lines, write_spec

from gen import api
from gen.coq import layout


def file_of(path, name):
    (file,) = (file for file in search(path).files if file.module.endswith(f".{name}"))
    return file


def test_the_search_knows_nothing_of_coq():
    search_files = [x for x in (ROOT / "gen/prove").glob("*/*.py") if x.parent.name != "emit"]
    assert len(search_files) > 20
    for file in search_files:
        assert not re.search(r"gen\.coq|import.* (emit|linking)|\.emit\S* import", file.read_text())


def test_drop_is_printed_whole_and_proved_in_few_lines():
    text = file_of(SPECS / "arc.yaml", "fn_drop").text
    proof = re.sub(r"\(\*.*?\*\)", "", text[text.index("Lemma proof") :])
    assert len([line for line in proof.splitlines() if line.strip(" {")]) <= 25
    assert re.findall(r"Definition (\S+)", text) == ["fn'drop", "contract'drop"]


def test_only_a_long_function_is_cut_into_pieces(tmp_path):
    def pieces(statements):
        path = write_spec(tmp_path, f"fn f(x) {{ {'assert x == x; ' * statements} 0 }}")
        return file_of(path, "fn_f").text.count("Definition piece")

    assert pieces(25) == 0
    assert 10 <= pieces(100) <= 40


@pytest.mark.parametrize(
    "path",
    [SPECS / "arc_mutex.yaml", *sorted(SPECS.glob("*/*.yaml"))][: effort(1, None)],
    ids=lambda path: path.stem,
)
def test_no_generated_line_is_over_100_columns(path, tmp_path):
    """The other examples are measured where they are proved."""
    api.generate(path, output=tmp_path)
    assert wide_lines(tmp_path) == []


@pytest.mark.parametrize("indent", [0, 6, 300])
def test_breaking_a_line_changes_only_its_spaces(indent):
    line = " " * indent + "Definition x := " + " ∗ ".join(f"(f {i} {'y' * i})" for i in range(50))
    broken = layout.fitted(line)
    assert broken.split() == line.split()
    assert max(map(len, broken.splitlines())) <= 100
    assert layout.fitted(broken) == broken


def test_a_word_that_is_too_wide_gets_a_line_of_its_own():
    assert layout.fitted(f"exact {'w' * 120} I.").split("\n") == ["exact", f"  {'w' * 120}", "  I."]


def test_each_line_of_a_proof_leads_back_to_its_command(tmp_path):
    name = "a_name_that_makes_lines_of_the_proof_too_long"
    program, spec = example("arc")
    file = file_of(write_spec(tmp_path, program, edited(spec, "one_last", name), "arc"), "fn_drop")
    lines = enumerate(file.text.split("\n"), 1)
    spans = [file.origins[number] for number, line in lines if "exec_free" in line]
    assert [x.source.lines[x.line - 1].strip() for x in spans] == ["free(a);", "free(a + 1)"]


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
