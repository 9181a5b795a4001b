"""Loading a specification with its program and all that it imports."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import PurePath

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.reading import read_source
from gen.base.source import Span
from gen.frontend.tied.load import THREADS, Draft
from gen.frontend.tied.resolve.headers import exported, namespace
from gen.frontend.yaml.load import load_spec
from gen.ir import commands as c
from gen.ir.assertions import Param
from gen.ir.checks.c20 import inference
from gen.ir.checks.program import checked
from gen.ir.expr import Var
from gen.ir.limits import CappedDiagnostics
from gen.ir.program import Program, Protocol
from gen.ir.project import Project
from gen.ir.spec import Atomic, FileRef, Spec
from gen.ir.walk import subcommands
from gen.solver import Session

MAX_IMPORT_DEPTH = 50
SOURCE_SUFFIXES = (".rs", ".c", ".contracts")
PROGRAM_SUFFIXES = (".tied", *SOURCE_SUFFIXES)

_RESERVED_STEMS = ("theories", "_coqproject", "makefile", "makefile.conf")
"""What an output folder holds beside the projects' folders."""


def load_project(path: str | os.PathLike[str]) -> Project:
    """As it is written; `gen.infer.load_project` fills the gaps.

    Raises `InputError` with all that is wrong in the first files that have an error.
    """
    return Loader().load(path)


def load_projects(paths: Iterable[str | os.PathLike[str]]) -> list[Project]:
    """Projects that can share an output folder. The errors of all of them come together."""
    return Loader().load_all((path, None) for path in paths)


def read_draft(path: str, named_at: Span | None = None) -> Draft:
    if PurePath(path).suffix.lower() in SOURCE_SUFFIXES:
        from gen.frontend.annotated.load import read_annotated  # it is slow to import

        return read_annotated(path, named_at)
    return Draft.read(read_source(path, named_at))


def _blank_spec(draft: Draft) -> Spec:
    """That of a program with no YAML."""
    source = draft.source
    return Spec(source, "yc20-xmm", "prefix", {}, FileRef(source.path, source.span()))


@dataclass(frozen=True)
class Unbound:
    """A program, and a project without it whose specification may have gaps."""

    bare: Project
    draft: Draft
    edit: Callable[[Program], Program] | None = None  # of its code, once its names are resolved

    def sketch(self, atomics: Mapping[str, Atomic]) -> Project:
        """With these atomics beside the written ones, and with only its names checked."""
        spec = replace(self.bare.spec, atomics={**self.bare.spec.atomics, **atomics})
        bare, diagnostics = replace(self.bare, spec=spec), CappedDiagnostics()
        program = self._resolved(bare, diagnostics)
        diagnostics.raise_errors()
        return replace(bare, program=program)

    def bind(self, spec: Spec | None = None) -> Project:
        """Checked against `spec`, or else against the written specification."""
        bare, diagnostics = replace(self.bare, spec=spec or self.bare.spec), CappedDiagnostics()
        program = checked(
            self._resolved(bare, diagnostics), bare.atomics, self._imported, diagnostics
        )
        if not program.functions and not program.definitions and (file := bare.spec.program):
            diagnostics.warning(file.span, f"{file.path} has nothing to verify")
        program = _with_empty_protocols(program, bare)
        return replace(bare, program=program, warnings=tuple(diagnostics.items))

    def code(self) -> Project:
        """Without its annotations, which is enough to run it."""
        return replace(self.bare, program=self.draft.code(self._imported))

    def _resolved(self, bare: Project, diagnostics: Diagnostics) -> Program:
        program = self.draft.resolve(bare.atomics, self._imported, diagnostics)
        return self.edit(program) if self.edit else program

    @property
    def _imported(self) -> list[Program]:
        return [project.program for project in self.bare.closure if project.program]


def typed(project: Project) -> Project:
    """Raises `InputError` if its model asks for a type check that it fails."""
    if project.spec.model == "c20" and project.program:
        diagnostics, own = Diagnostics(), project.program.functions
        with Session() as solver:
            inference.check(project.functions, own, project.atomics, solver, diagnostics)
        diagnostics.raise_errors()
    return project


def as_written(unbound: Unbound) -> Project:
    return typed(unbound.bind())


@dataclass
class Loader:
    """Gives one `Project` for each file, however it is named, and each a stem of its own."""

    complete: Callable[[Unbound], Project] = as_written
    _outcomes: dict[str, Project | InputError] = field(default_factory=dict)  # by real path
    _importers: dict[str, str] = field(default_factory=dict)  # the chain being loaded
    _stems: set[str] = field(default_factory=lambda: set(_RESERVED_STEMS))
    _idents: set[str] = field(default_factory=set)

    def load(self, path: str | os.PathLike[str], named_at: Span | None = None) -> Project:
        name = os.fspath(path)
        key = name if "\0" in name else os.path.realpath(name)
        if named_at is not None:
            self._check_chain(key, name, named_at)
        if key not in self._outcomes:
            self._importers[key] = name
            try:
                self._outcomes[key] = self._read(name, named_at)
            except InputError as error:
                self._outcomes[key] = error
            finally:
                del self._importers[key]
        if isinstance(outcome := self._outcomes[key], InputError):
            raise outcome
        return outcome

    def load_all(
        self, files: Iterable[tuple[str | os.PathLike[str], Span | None]]
    ) -> list[Project]:
        projects, errors = [], list[Diagnostic]()
        for path, named_at in files:
            try:
                projects.append(self.load(path, named_at))
            except InputError as error:
                errors += [d for d in error.diagnostics if d not in errors]
        if errors:
            raise InputError(*errors)
        return projects

    def _check_chain(self, key: str, name: str, named_at: Span) -> None:
        if key in self._importers:
            names = [*self._importers.values(), name][list(self._importers).index(key) :]
            raise InputError(Diagnostic(named_at, f"circular import: {' imports '.join(names)}"))
        if len(self._importers) > MAX_IMPORT_DEPTH:
            message = f"imports nest more deeply than the limit of {MAX_IMPORT_DEPTH}"
            raise InputError(Diagnostic(named_at, message))

    def _read(self, name: str, named_at: Span | None) -> Project:
        is_program = PurePath(name).suffix.lower() in PROGRAM_SUFFIXES
        draft = read_draft(name, named_at) if is_program else None
        spec = _blank_spec(draft) if draft else load_spec(name, named_at)
        bare = self._importing(Project(*self._names(PurePath(name).stem), spec, None), ())
        if spec.program is None:
            return bare
        draft = draft or read_draft(spec.program.path, spec.program.span)
        bare = self._importing(bare, draft.imports)
        if draft.joins(_declared(bare)):
            bare = self._importing(bare, [*draft.imports, FileRef(str(THREADS), spec.program.span)])
        return self.complete(Unbound(bare, draft))

    def _importing(self, bare: Project, more: Sequence[FileRef]) -> Project:
        files = [*bare.spec.imports, *more]
        imports, diagnostics = self.load_all((x.path, x.span) for x in files), Diagnostics()
        _check_imports(bare.spec, list(zip(files, imports, strict=True)), diagnostics)
        diagnostics.raise_errors()
        return replace(bare, imports=tuple(dict.fromkeys(imports)))

    def _names(self, stem: str) -> tuple[str, str]:
        """Distinct even on a file system that ignores case."""
        stem = stem.lstrip(".") or "spec"
        unique = _claim(stem, "-", self._stems)
        return unique, _claim(identifier(unique), "_", self._idents)


def _with_empty_protocols(program: Program, bare: Project) -> Program:
    """An atomic without tokens moves no resource, so its protocol need not be written."""
    steps = [step for f in program.functions.values() for step in subcommands(f.body)]
    begun = {step.atomic: step.span for step in steps if isinstance(step, c.BeginAtomic)}
    covered = {p.atomic for p in (*bare.protocols.values(), *program.protocols.values())}
    taken = {*bare.predicates, *bare.protocols, *program.predicates, *program.protocols}
    empty = [
        Protocol(name, (Param("a"),), atomic, Var("a"), (), span)
        for atomic, span in begun.items()
        if atomic not in covered and not bare.atomics[atomic].components
        if (name := f"{atomic}_of_{bare.ident}") not in taken
    ]
    used = any(isinstance(step, c.AtomicOp) for step in steps)
    return replace(program, definitions=(*empty, *program.definitions)) if used else program


def identifier(stem: str) -> str:
    """`my-lock.v2` gives `my_lock_v2`. After `Gen.`, even a keyword is harmless."""
    letters = (c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    word = re.sub(r"[^A-Za-z0-9]+", "_", "".join(letters)).strip("_")
    return word if word[:1].isalpha() else f"spec_{word}".rstrip("_")


def _claim(name: str, separator: str, taken: set[str]) -> str:
    candidates = (f"{name}{separator}{n}" if n > 1 else name for n in count(1))
    free = next(candidate for candidate in candidates if candidate.casefold() not in taken)
    taken.add(free.casefold())
    return free


def _check_imports(
    spec: Spec, imports: Sequence[tuple[FileRef, Project]], diagnostics: Diagnostics
) -> None:
    declared: dict[tuple[str, str], Span] = {}
    for ref, imported in imports:
        if spec.model != "c20" and imported.spec.model == "c20":
            message = (
                f"{ref.path} is verified under `c20` with assumptions that `{spec.model}` does not "
                "make"
            )
            diagnostics.error(ref.span, message, "give this specification `model: c20` too")
        for (kind, name), span in (item for p in imported.closure for item in _exports(p)):
            first = declared.setdefault((kind, name), span)
            if first is not span:
                message = f"two imports declare the {kind} `{name}`: at {first} and at {span}"
                diagnostics.error(ref.span, message)
    for atomic in spec.atomics.values():
        if other := declared.get(("atomic", atomic.name)):
            diagnostics.error(
                atomic.span, f"the atomic `{atomic.name}` is already declared at {other}"
            )


def _declared(project: Project) -> set[str]:
    """What `name(...)` may mean in an annotation."""
    tokens = (token for atomic in project.atomics.values() for token in atomic.components)
    return {*tokens, *project.atomics, *project.predicates, *project.protocols}


def _exports(project: Project) -> list[tuple[tuple[str, str], Span]]:
    atomics = [(("atomic", atomic.name), atomic.span) for atomic in project.spec.atomics.values()]
    declarations = exported(project.program) if project.program else []
    return atomics + [((namespace(d), d.name), d.span) for d in declarations]
