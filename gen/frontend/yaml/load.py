"""Loading a YAML specification."""

from __future__ import annotations

import os
from dataclasses import replace

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.reading import read_source
from gen.base.source import Source, Span
from gen.frontend.yaml import keys
from gen.frontend.yaml.atomics import read_atomic
from gen.frontend.yaml.definitions import read_definitions
from gen.frontend.yaml.document import Errors, Node, Scalar, is_null, read_document
from gen.frontend.yaml.reader import Reader
from gen.ir.limits import lift_python_limits
from gen.ir.spec import DEFAULT_MODEL, PROOF_MODELS, Consistency, FileRef, ProofModel, Spec
from gen.solver import Session

FORMATS = ("1", "2")
FORMS: tuple[Consistency, ...] = ("grounded", "prefix", "paper")


def load_spec(path: str | os.PathLike[str], named_at: Span | None = None) -> Spec:
    """Raises `InputError` with all that is wrong. `named_at` is where another file imports it."""
    return parse_spec(read_source(path, named_at))


def parse_spec(source: Source) -> Spec:
    lift_python_limits()
    with Session() as solver:
        return _read(Reader(Errors(), solver), source)


def _read(reader: Reader, source: Source) -> Spec:
    root = read_document(source, reader.diagnostics)
    if is_null(root):
        raise InputError(Diagnostic(root.span, "the file is empty; `gen new NAME` starts a spec"))
    fields = reader.fields(root, keys.SPEC, root.span)
    version = reader.scalar(fields.get("format"), "`format: 1` or `format: 2`")
    if version and version.text not in FORMATS:
        message = f"unsupported format `{version.text}`; this version reads formats 1 and 2"
        reader.error(version.span, message)
    # A file with no known format is read as the latest, so that it gives one error.
    reader = replace(reader, format=1 if version and version.text == "1" else 2)

    definitions = _files(reader, fields.get("definitions"), ".v")
    defined = read_definitions(reader, definitions)
    entries = reader.named(fields.get("atomics"), "atomic")
    if "fn" in entries:
        message = "`fn` cannot name an atomic: the obligations `fn.*` are those of functions"
        reader.error(entries["fn"].key.span, message)
    spec = Spec(
        source=source,
        model=_model(reader, fields.get("model")),
        consistency=_consistency(reader, fields.get("consistency")),
        atomics={
            name: read_atomic(reader, x, defined, "program" in fields)
            for name, x in entries.items()
        },
        program=_file(reader, fields.get("program")),
        imports=_files(reader, fields.get("imports")),
        definitions=definitions,
        proofs=_files(reader, fields.get("proofs"), ".v"),
        description=reader.description(fields),
        format=reader.format,
    )
    if not (reader.errors or spec.atomics or spec.program or spec.imports):
        reader.error(root.span, "there is nothing to verify: add `atomics` or a `program`")
    reader.diagnostics.raise_errors()
    return spec


def _model(reader: Reader, node: Node | None) -> ProofModel:
    if node is None:
        return DEFAULT_MODEL[reader.format]
    return reader.choice(node, "model", PROOF_MODELS)


def _consistency(reader: Reader, node: Node | None) -> Consistency:
    if isinstance(node, Scalar) and node.text == FORMS[0]:
        reader.needs_format_2(node.span, f"`{node.text}` consistency")
        return FORMS[0]
    return reader.choice(node, "consistency", FORMS[1:] if reader.format == 1 else FORMS)


def _file(reader: Reader, node: Node | None) -> FileRef | None:
    scalar = reader.scalar(node, "the path of a file")
    if scalar is None:
        return None
    if is_null(scalar):
        reader.error(scalar.span, "expected the path of a file")
        return None
    folder = os.path.dirname(scalar.span.source.path)
    return FileRef(os.path.join(folder, scalar.text.removeprefix("./")), scalar.span)


def _files(reader: Reader, node: Node | None, suffix: str = "") -> tuple[FileRef, ...]:
    files: dict[str, FileRef] = {}
    for file in filter(None, (_file(reader, item) for item in reader.items(node))):
        if not file.path.endswith(suffix):
            reader.error(file.span, f"expected a Coq file, whose name ends in `{suffix}`")
        elif files.setdefault(os.path.normpath(file.path), file) is not file:
            reader.error(file.span, "this file is listed twice")
    return tuple(files.values())
