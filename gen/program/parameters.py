"""Resolving lists of parameters."""

from __future__ import annotations

from collections.abc import Sequence

from gen.program import surface as s
from gen.program.assertions import Param, Sort
from gen.program.scope import Environment
from gen.syntax.diagnostics import suggestion

_SORTS = {sort.value: sort for sort in Sort}


def parameters(written: Sequence[s.Parameter], env: Environment) -> tuple[Param, ...]:
    found: dict[str, Param] = {}
    for parameter in written:
        name = parameter.name
        if name.text in found:
            env.diagnostics.error(name.span, f"`{name.text}` is already a parameter here")
        elif name.text == "_":
            env.diagnostics.error(name.span, "a parameter needs a name, such as `_unused`")
        found[name.text] = Param(name.text, _sort(parameter.sort, env))
    return tuple(found[parameter.name.text] for parameter in written)


def _sort(name: s.Name | None, env: Environment) -> Sort:
    if name is not None and name.text not in _SORTS:
        hint = suggestion(name.text.lower(), _SORTS) or "; use `int`, `frac`, `prop` or `shared`"
        env.diagnostics.error(name.span, f"unknown sort `{name.text}`{hint}")
    return _SORTS.get(name.text.lower(), Sort.INT) if name else Sort.INT
