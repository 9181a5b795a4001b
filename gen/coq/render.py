"""Filling in the templates of Coq files."""

from __future__ import annotations

from functools import cache

import jinja2

from gen.base import templating
from gen.coq import layout, names


@cache
def _environment() -> jinja2.Environment:
    environment = templating.environment("coq")
    environment.filters["comment"] = names.comment
    return environment


def render(template: str, **values: object) -> str:
    text = _environment().get_template(template).render(**values)
    return layout.fitted(text) if template.endswith(".v.j2") else text


def compile_all() -> None:
    for template in _environment().list_templates():
        _environment().get_template(template)
