"""Resolving lists of parameters."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.scope import Environment
from gen.frontend.tied.syntax import surface as s
from gen.ir.assertions import Param, Sort

_SORTS = {sort.value: sort for sort in Sort if sort is not Sort.TIED}


def parameters(written: Sequence[s.Parameter], env: Environment) -> tuple[Param, ...]:
    found: dict[str, Param] = {}
    for parameter in written:
        name = parameter.name
        if name.text in found:
            env.diagnostics.error(name.span, f"`{name.text}` is already a parameter here")
        elif name.text == "_":
            env.diagnostics.error(name.span, "a parameter needs a name, such as `_unused`")
        found[name.text] = _sorted(name.text, parameter.sort, env)
    return tuple(found[parameter.name.text] for parameter in written)


def _sorted(name: str, sort: s.Name | None, env: Environment) -> Param:
    if sort is None:
        return Param(name)
    if sort.text in _SORTS:
        return Param(name, _SORTS[sort.text])
    if sort.text in env.atomics:
        return Param(name, Sort.TIED, sort.text)
    hint = suggestion(sort.text.lower(), [*_SORTS, *env.atomics])
    hint = hint or "; use `int`, `frac`, `prop` or `shared`"
    env.diagnostics.error(sort.span, f"unknown sort `{sort.text}`{hint}")
    return Param(name, _SORTS.get(sort.text.lower(), Sort.INT))
