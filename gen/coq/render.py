"""The Jinja2 environment for Coq files."""

from __future__ import annotations

from functools import cache

import jinja2

from gen.coq import names
from gen.resources import TEMPLATES


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES / "coq"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["comment"] = names.comment
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)
