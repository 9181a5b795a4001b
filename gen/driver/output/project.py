"""The self-contained Coq project: `_CoqProject`, the library and one folder for each spec."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from gen.base.storage import file_digest
from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.driver.compile.builder import Builder
from gen.driver.compile.units import LIBRARY, Library, Resolver, Unit, closure
from gen.driver.errors import UsageError
from gen.driver.output import manifest
from gen.driver.targets import Target
from gen.frontend.coq.sentences import requirements

THEORIES = "theories"
_SAFE_FOR_MAKE = re.compile(r"\w[\w.+-]*")


def write_project(root: Path, targets: Sequence[Target], library: Library) -> list[str]:
    """Adds the specs to those that the folder already holds. Gives warnings."""
    projects, files = _generated(targets, library)
    _protect_inputs(root, targets, files)
    with manifest.locked(root) as old:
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
        spelt = {name: _spelling(name, logical) for name, logical in projects.items()}
        listed = [spelt[name] + "/" + rest for name, rest in sorted(t.split("/", 1) for t in texts)]
        needed = _library_paths(texts.values(), library)
        files["_CoqProject"] = render(
            "_CoqProject.j2",
            projects={spelt[name]: logical for name, logical in projects.items()},
            files=[*needed, *listed],
        )
        if _is_library(root, library):
            moved = {_path(file, {}): file.text for file in library.reexports.values()}
            files |= {path: text for path, text in moved.items() if path in needed}
        else:
            files |= {_path(file, projects): file.text for file in library.files.values()}
        wanted: dict[str, manifest.Content | None] = {
            n: None for n in old.files if n not in earlier
        }
        wanted |= {name: text.encode() for name, text in files.items()}
        wanted |= {link: manifest.Link(name) for name, link in spelt.items() if link != name}
        return manifest.update(root, old, wanted, projects)


def install_compiled(root: Path, targets: Sequence[Target], builder: Builder) -> None:
    """Puts each `.vo` beside its source, for editors and `coqchk`. They are never read back."""
    with manifest.locked(root) as written, manifest.staging(root) as stage:
        for unit in closure(unit for target in targets for unit in target.units):
            source = root / _path(unit.file, written.projects)
            outcome = builder[unit]
            if outcome.compiled is None or not _holds(source, unit):
                manifest.discard_compiled(source)
            elif file_digest(source.with_suffix(".vo")) != outcome.digest:
                stage(outcome.compiled.read_bytes()).replace(source.with_suffix(".vo"))


def _holds(source: Path, unit: Unit) -> bool:
    """False when another run has written the folder since."""
    return source.is_file() and source.read_bytes() == unit.file.text.encode()


def _generated(
    targets: Sequence[Target], library: Library
) -> tuple[dict[str, str], dict[str, str]]:
    """The logical name of each folder, and the text of each file."""
    # An import is written as if it had been named too, so its folder depends on it alone.
    imports = dict.fromkeys(d for target in targets for d in target.development.imports)
    targets = [*targets, *(Target.of(development, library) for development in imports)]
    projects = {p.stem: f"Gen.{p.ident}" for t in targets for p in [t.development.project]}
    units = (unit for target in targets for unit in target.units if not unit.in_library)
    return projects, {_path(unit.file, projects): unit.file.text for unit in units}


def _protect_inputs(root: Path, targets: Sequence[Target], names: Iterable[str]) -> None:
    """A proof file that equals its copy would otherwise pass for one that tiedgen wrote."""
    written = {(root / name).resolve() for name in names}
    for source in (s for target in targets for s in target.development.inputs):
        if Path(source.path).resolve() in written:
            raise UsageError(f"{source.path} is an input, so the output cannot go to {root}")


def _spelling(name: str, logical: str) -> str:
    """`make` cannot spell a folder with a space or a colon, so it gets a hidden link to it."""
    return name if _SAFE_FOR_MAKE.fullmatch(name) else logical.removeprefix("Gen")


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
