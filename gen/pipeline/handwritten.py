"""The Coq files that a spec lists under `definitions` and `proofs`."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostics, InputError
from gen.base.reading import read_source
from gen.base.source import Source, Span
from gen.coq import names
from gen.coq.plan import CoqFile, Ref
from gen.frontend.coq import sentences
from gen.ir.project import Project
from gen.ir.spec import FileRef


@dataclass(frozen=True)
class HandProof:
    term: Ref
    span: Span


@dataclass(frozen=True)
class Handwritten:
    sources: Mapping[FileRef, Source]
    proofs: Mapping[str, HandProof]  # by the name of the obligation


def read_handwritten(project: Project) -> Handwritten:
    errors = Diagnostics()
    sources: dict[FileRef, Source] = {}
    proofs: dict[str, HandProof] = {}
    for file in (*project.spec.definitions, *project.spec.proofs):
        try:
            source = sources[file] = read_source(file.path, file.span)
        except InputError as error:
            errors.items += error.diagnostics
            continue
        for name, offset in sentences.declarations(source.text):
            if not name.startswith(names.PROOF):
                continue
            obligation = name.removeprefix(names.PROOF).replace("'", ".")
            span = _span_at(source, offset, len(name))
            if first := proofs.get(obligation):
                errors.error(span, f"`{obligation}` already has a proof, at {first.span}")
            proofs.setdefault(
                obligation, HandProof(Ref(names.module_of(project, file), name), span)
            )
    errors.raise_errors()
    return Handwritten(sources, proofs)


def copy(project: Project, file: FileRef, source: Source, modules: Collection[str]) -> CoqFile:
    """The file as it is compiled, line for line.

    `From Gen Require x` is pinned to this project's `x`, or else to an import's, so that the
    file does not depend on the spec's name and stays unambiguous beside other specs.
    """
    text = source.text
    for wanted in reversed(list(sentences.requirements(text))):
        if wanted.root != "Gen":
            continue
        owners = (p for p in reversed(project.closure) if names.module(p, wanted.name) in modules)
        if owner := next(owners, None):
            text = f"{text[: wanted.offset]}{owner.ident}.{text[wanted.offset :]}"
    return CoqFile(names.module_of(project, file), text, source.span(), copied=True)


def _span_at(source: Source, offset: int, length: int) -> Span:
    before = source.text[:offset]
    return source.span(before.count("\n") + 1, offset - before.rfind("\n"), length)
