"""The self-contained Coq project: `_CoqProject`, the library and one folder for each spec."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.coq.sentences import requirements
from gen.driver import folder
from gen.driver.build import Builder
from gen.driver.errors import UsageError
from gen.driver.targets import Target
from gen.driver.units import LIBRARY, Library, Resolver, Unit, closure
from gen.project import Project
from gen.storage import file_digest

THEORIES = "theories"
_SAFE_FOR_MAKE = re.compile(r"\w[\w.+-]*")


def folder_name(project: Project) -> str:
    """The spec's stem, unless `make` cannot spell it or the library has it."""
    name = project.stem if _SAFE_FOR_MAKE.fullmatch(project.stem) else project.ident
    return f"{name}_spec" if name.lower() == THEORIES else name


def write_project(root: Path, targets: Sequence[Target], library: Library) -> list[str]:
    """Adds the specs to those that the folder already holds. Gives warnings."""
    projects, files = _generated(targets, library)
    with folder.locked(root) as old:
        kept = {
            name: logical
            for name, logical in old.projects.items()
            if name not in projects and (root / name).is_dir()
        }
        for name, logical in kept.items():
            if logical in projects.values():
                raise UsageError(f"{root / name} already holds the Coq modules {logical}.*")
        earlier = [n for n in old.files if n.partition("/")[0] in kept and (root / n).is_file()]
        texts = {name: (root / name).read_text("utf-8", "replace") for name in earlier} | files
        projects = dict(sorted({**kept, **projects}.items()))
        listed = [*_library_paths(texts.values(), library), *sorted(texts)]
        files["_CoqProject"] = render("_CoqProject.j2", projects=projects, files=listed)
        if not _is_library(root, library):
            files |= {_path(file, projects): file.text for file in library.files.values()}
        stale: dict[str, bytes | None] = {n: None for n in old.files if n not in earlier}
        wanted = stale | {name: text.encode() for name, text in files.items()}
        return folder.update(root, old, wanted, projects)


def install_compiled(root: Path, targets: Sequence[Target], builder: Builder) -> None:
    """Puts each `.vo` beside its source, for editors and `coqchk`. They are never read back."""
    with folder.locked(root) as manifest, folder.staging(root) as stage:
        for unit in closure(unit for target in targets for unit in target.units):
            source = root / _path(unit.file, manifest.projects)
            outcome = builder[unit]
            if outcome.compiled is None or not _holds(source, unit):
                folder.discard_compiled(source)
            elif file_digest(source.with_suffix(".vo")) != outcome.digest:
                stage.put(outcome.compiled.read_bytes()).replace(source.with_suffix(".vo"))


def _holds(source: Path, unit: Unit) -> bool:
    """False when another run has written the folder since."""
    return source.is_file() and source.read_bytes() == unit.file.text.encode()


def _generated(
    targets: Sequence[Target], library: Library
) -> tuple[dict[str, str], dict[str, str]]:
    """The logical name of each folder, and the text of each file."""
    owners: dict[str, Project] = {}
    projects: dict[str, str] = {}
    files: dict[str, str] = {}
    # An import is written as if it had been named too, so its folder depends on it alone.
    imported = [Target.of(d, library) for t in targets for d in t.development.imports]
    for target in (*imported, *targets):
        project = target.development.project
        for name in (folder_name(project), project.ident):
            first, second = (
                p.spec.source.path for p in (owners.setdefault(name, project), project)
            )
            if not Path(first).samefile(second):
                raise UsageError(f"{first} and {second} would both be written as `{name}`")
        projects[folder_name(project)] = f"Gen.{project.ident}"
        files |= {_path(u.file, projects): u.file.text for u in target.units if not u.in_library}
    return projects, files


def _library_paths(texts: Iterable[str], library: Library) -> list[str]:
    resolver = Resolver(library)
    wanted = {m for text in texts for r in requirements(text) for m in r.candidates(library.files)}
    return sorted(_path(unit.file, {}) for unit in closure(resolver[m] for m in wanted))


def _path(file: CoqFile, projects: Mapping[str, str]) -> str:
    roots = {THEORIES: LIBRARY, **projects}
    name, logical = next((n, r) for n, r in roots.items() if file.module.startswith(f"{r}."))
    return name + file.module.removeprefix(logical).replace(".", "/") + ".v"


def _is_library(root: Path, library: Library) -> bool:
    return (root / THEORIES).is_dir() and (root / THEORIES).samefile(library.root)
