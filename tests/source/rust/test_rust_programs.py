"""Each program's first line says what the search must find, and `// here` marks where."""

import csv
from pathlib import Path

import pytest
from effort import effort

from gen import api

HERE = Path(__file__).parent
PROGRAMS = sorted((HERE / "programs").glob("*/*.rs"))
with open(HERE / "reported" / "expected.tsv") as table:
    REPORTED = {row["file"]: row["fault"] for row in csv.DictReader(table, delimiter="\t")}
KINDS = {"none": [], "race": ["data race"], "assertion": ["failed assertion"]}


@pytest.mark.parametrize("path", PROGRAMS[:: effort(6, 1)], ids=lambda path: path.stem)
def test_program(rust, path):
    lines = path.read_text().split("\n")
    expected = lines[0].removeprefix("// expect: ")
    marked = [number for number, line in enumerate(lines, 1) if line.endswith("// here")]
    found = api.explore(path)
    if expected == "unsupported":
        (limit,) = found.limits
        assert f"{path.name}:{marked[0]}:" in limit and limit.endswith("is not modelled")
        return
    assert [finding.kind for finding in found.findings] == KINDS.get(expected, [expected])
    assert found.complete
    for finding in found.findings if marked else ():
        assert marked[0] in [s.span.line for s in finding.execution.events if s.role == "faulty"]


@pytest.mark.parametrize("name", list(REPORTED)[: effort(2, None)])
def test_reported_bug(rust, name):
    found = api.explore(HERE / "reported" / name)
    assert [finding.kind for finding in found.findings] == KINDS[REPORTED[name]]
    assert found.complete
