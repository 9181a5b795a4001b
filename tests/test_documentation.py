"""The README and the architecture page describe the repository as it is."""

import ast
import re

import pytest


def layers(repository, heading):
    """The rank of each entry in the first column of the table under a heading."""
    page = (repository / "docs" / "architecture.md").read_text()
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    cells = re.findall(r"^\| (`[^|]*) \|", section, re.MULTILINE)
    return {name: rank for rank, cell in enumerate(cells) for name in re.findall(r"\w+", cell)}


def imported_entries(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module == "gen":
            yield from (alias.name for alias in node.names if alias.name != "__version__")
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("gen."):
            yield node.module.split(".")[1]


def test_python_imports_run_one_way(repository):
    rank = layers(repository, "Python")
    for path in (repository / "gen").rglob("*.py"):
        entry = path.relative_to(repository / "gen").parts[0].removesuffix(".py")
        if not entry.startswith("__"):
            upward = [other for other in imported_entries(path) if rank[other] > rank[entry]]
            assert not upward, path


def test_coq_imports_run_one_way(repository):
    rank = layers(repository, "The Coq library")
    for path in (repository / "coq" / "theories").rglob("*.v"):
        imported = re.findall(r"From Tied\.(\w+)", path.read_text())
        assert all(rank[folder] <= rank[path.parent.name] for folder in imported), path


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere(repository):
    for page in [repository / "README.md", *(repository / "docs").glob("*.md")]:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "x", page.read_text(), flags=re.DOTALL)
        for target in re.findall(r"\]\(((?!https?:)[^)\s]+)\)", prose):
            file, _, anchor = target.partition("#")
            linked = page.parent / file if file else page
            assert linked.exists(), (page.name, target)
            assert not anchor or anchor in anchors(linked), (page.name, target)


@pytest.mark.parametrize(
    ("index", "pattern"), [("README.md", "docs/*.md"), ("docs/examples.md", "specs/*.tied")]
)
def test_nothing_is_left_out_of_its_index(repository, index, pattern):
    text = (repository / index).read_text()
    files = [path.relative_to(repository).as_posix() for path in repository.glob(pattern)]
    assert files
    assert [file for file in files if f"{file})" not in text] == []
