"""C and C++ programs get their verdicts. A comment `// expect: TEXT` marks the line reported."""

import subprocess
from pathlib import Path

import pytest
from effort import effort

from gen import api
from gen.explore.files import read_subject
from gen.ir.flat.code import Reserve

INPUTS = Path(__file__).parent / "c"
REPORTED = [
    line.split("\t") for line in (INPUTS / "reported/expected.tsv").read_text().splitlines()
]
KINDS = {"race": ["data race"], "assertion": ["failed assertion"], "none": []}


def inputs(folder):
    return pytest.mark.parametrize(
        "path", sorted((INPUTS / folder).iterdir()), ids=lambda p: p.name
    )


def expectation(path):
    [found] = [
        (number, line.partition("// expect: ")[2])
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if "// expect: " in line
    ]
    return found


@pytest.mark.parametrize(("name", "fault"), [row[:2] for row in REPORTED[1:]])
def test_reported_bugs_show_and_their_fixes_pass(clang, name, fault):
    found = api.explore(INPUTS / "reported" / name)
    assert [finding.kind for finding in found.findings] == KINDS[fault]
    assert found.complete


@inputs("correct")
def test_correct_programs_pass(clang, path):
    found = api.explore(path)
    assert ([finding.message for finding in found.findings], found.limits) == ([], ())
    assert found.model == "yc20-xmm"
    assert found.states, "no execution reaches the end"


@pytest.mark.parametrize(
    "name", ["sequential.c", "builtins.c", "locks.c", "thread-data.c"][: effort(1, 4)]
)
def test_their_assertions_hold_when_they_really_run(name, tmp_path):
    program = tmp_path / "program"
    subprocess.run(
        ["clang", "-w", "-pthread", INPUTS / "correct" / name, "-o", program], check=True
    )
    assert subprocess.run([program], capture_output=True).returncode == 0


@inputs("wrong")
def test_a_fault_is_reported_at_its_line(clang, path):
    line, text = expectation(path)
    [finding] = api.explore(path).findings
    assert text in f"{finding.kind}: {finding.message}"
    assert (finding.span.source.path, finding.span.line) == (str(path), line)


@inputs("unmodelled")
def test_what_is_not_modelled_makes_the_search_incomplete(clang, path):
    line, text = expectation(path)
    found = api.explore(path)
    [limit] = found.limits
    assert text in limit and f"{path.name}:{line}" in limit
    assert not found.findings


def test_a_variable_that_is_only_stored_to_leaves_memory(tmp_path):
    """In memory it would keep each value that an atomic has returned, and tell states apart."""
    path = tmp_path / "plain.c"
    path.write_text("int n; int main(void) { int old = __sync_fetch_and_add(&n, 1); return old; }")
    (root,) = read_subject(str(path)).roots
    assert not any(isinstance(instruction, Reserve) for instruction in root.code.instructions)
