"""The Coq constants that a spec's `definitions` offer to it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from gen.base.diagnostics import InputError
from gen.base.reading import read_source
from gen.frontend.coq.sentences import code_of
from gen.frontend.yaml.reader import Reader
from gen.ir.spec import Defined, FileRef

_DEFINITION = re.compile(
    r"\b(?:Definition|Fixpoint|Canonical(?:\s+Structure)?)\s+([A-Za-z_][A-Za-z0-9_]*)(?![\w'])"
)


def read_definitions(reader: Reader, files: Iterable[FileRef]) -> dict[str, Defined] | None:
    """None if a file cannot be read. As in Coq, a later name hides an earlier one."""
    defined: dict[str, Defined] = {}
    before = reader.errors
    for file in files:
        try:
            code = code_of(read_source(file.path, file.span).text)
        except InputError as error:
            reader.diagnostics.items += error.diagnostics
        else:
            defined |= {name: Defined(file, name) for name in _DEFINITION.findall(code)}
    return defined if reader.errors == before else None
