"""Small pieces of SMT-LIB text, for the encoding of traces."""

from __future__ import annotations

from collections.abc import Iterable

from gen.ir.expr import Expr, Var
from gen.ir.spec import RESULT, Operation
from gen.solver.smtlib import symbol


def at(name: str, *indices: int) -> str:
    return symbol(".".join([name, *map(str, indices)]))


def all_of(terms: Iterable[str]) -> str:
    return f"(and true {' '.join(terms)})"


def any_of(terms: Iterable[str]) -> str:
    return f"(or false {' '.join(terms)})"


def sum_of(terms: Iterable[str]) -> str:
    return f"(+ 0 0 {' '.join(terms)})"


def truth(value: bool) -> str:
    return "true" if value else "false"


def values_at(operation: Operation, event: int) -> dict[str, Expr]:
    """The unknowns for the parameters and the result, if the event performs `operation`."""
    arguments = {p: Var(f"arg.{event}.{k}") for k, p in enumerate(operation.params)}
    return {**arguments, RESULT: Var(f"result.{event}")}
