"""Variables that change. Each lives in a private cell, which is freed where its scope ends."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass

from gen.base.source import Span
from gen.frontend.tied.resolve.expressions import integer
from gen.frontend.tied.resolve.formulas import Formulas, star
from gen.frontend.tied.resolve.jumps import Step
from gen.frontend.tied.resolve.scope import Cell, Environment, Scope
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Num, Var


def mentioned(written: object, scope: Scope) -> dict[str, Cell]:
    """The changing variables whose names occur in some surface syntax."""
    names = names_in(written) if scope.cells else ()
    return {name: scope.cells[name] for name in names if name in scope.cells}


def snapshot(written: object, scope: Scope, span: Span) -> list[Step]:
    """Gives each such variable's current value its name, for an annotation or a new thread."""
    cells = mentioned(written, scope).items()
    return [(name, c.Load(Var(cell.address), span=span), span) for name, cell in cells]


def annotation(
    terms: Sequence[s.Term], scope: Scope, env: Environment, span: Span
) -> a.Assertion | None:
    return None if env.closed or not terms else Formulas(env).assertion(terms, scope, span)


def ghost(let: s.Binding, scope: Scope, env: Environment) -> Step:
    name, span = let.name.text, let.span
    if env.closed:
        return name, c.Ret(Num(0), span=span), span
    created = a.Ghost(Var(name), integer(let.value, scope, env), span=span)
    return name, c.Have(created, creates=True, span=span), span


def holding(name: str, address: str, body: a.Assertion) -> a.Assertion:
    """`body`, in which `name` is whatever the cell holds."""
    cell = a.PointsTo(Var(address), Var(name), span=body.span)
    return a.Exists(a.Param(name), star([cell, body], body.span), span=body.span)


def names_in(written: object) -> Iterator[str]:
    return (part.text for part in parts_of(written) if isinstance(part, s.Name))


def parts_of(written: object) -> Iterator[object]:
    pending = [written]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, tuple | list):
            pending += reversed(part)
        elif is_dataclass(part) and not isinstance(part, Span):
            pending += [getattr(part, field.name) for field in reversed(fields(part))]
