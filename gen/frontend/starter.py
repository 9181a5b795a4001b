"""The files that `gen new` writes."""

from __future__ import annotations

import json
import re
from pathlib import Path

import jinja2

from gen.base.resources import PACKAGE, TEMPLATES

SCHEMA = PACKAGE / "spec" / "schema.json"
SCHEMA_COPY = "tiedgen.schema.json"


def starter_files(spec: Path) -> dict[Path, str]:
    """The spec and its program, which pass `gen check` as they are."""
    program = spec.with_suffix(".tied")
    plain = re.fullmatch(r"\w[\w.-]*", program.name)
    text = jinja2.Template(_template("spec.yaml.j2"), keep_trailing_newline=True).render(
        schema=SCHEMA_COPY,
        program=program.name if plain else json.dumps(program.name, ensure_ascii=False),
    )
    return {spec: text, program: _template("program.tied")}


def _template(name: str) -> str:
    return (TEMPLATES / "new" / name).read_text(encoding="utf-8")
