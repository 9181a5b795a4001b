"""The README and the architecture page describe the repository as it is."""

import ast
import math
import re
from graphlib import TopologicalSorter
from itertools import accumulate

import pytest


def layers(repository, heading):
    """The rank of each entry in the first column of the table under a heading."""
    page = (repository / "docs" / "architecture.md").read_text()
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    cells = re.findall(r"^\| (`[^|]*) \|", section, re.MULTILINE)
    return {name: rank for rank, cell in enumerate(cells) for name in re.findall(r"[\w.]+", cell)}


@pytest.fixture(scope="module")
def imports(repository):
    """What each module of `gen` imports of it: at the top, in a function, or for types only."""
    paths = {
        ".".join(path.relative_to(repository).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (repository / "gen").rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in paths else node.module for name in names)

    return {module: set(imported(path)) & paths.keys() for module, path in paths.items()}


def test_python_imports_run_one_way(repository, imports):
    ranks = layers(repository, "Python") | {"": -1, "__main__": math.inf}

    def rank(module):
        parts = module.split(".")[1:]
        return ranks.get(".".join(parts[:2]), ranks[".".join(parts[:1])])

    for module, others in imports.items():
        assert [other for other in others if rank(other) > rank(module)] == [], module


def test_no_python_module_is_in_an_import_cycle(imports):
    """To import a module is also to import the packages that hold it and not the importer."""

    def entered(module, other):
        packages = accumulate(other.split("."), "{}.{}".format)
        return {other} | {p for p in packages if not f"{module}.".startswith(f"{p}.")}

    graph = {m: {e for other in others for e in entered(m, other)} for m, others in imports.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 100


def test_coq_imports_run_one_way(repository):
    ranks = layers(repository, "The Coq library")
    theories = repository / "coq" / "theories"

    def rank(folder):
        return ranks.get(folder, ranks[folder.partition(".")[0]])

    for path in theories.rglob("*.v"):
        own = rank(".".join(path.parent.relative_to(theories).parts))
        imported = re.findall(r"From Tied\.([\w.]+)", path.read_text())
        assert all(rank(folder) <= own for folder in imported), path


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
