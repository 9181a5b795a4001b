"""What earlier searches found, so that an unchanged spec needs none and gives the same files."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path

from gen.lemmas.horn import Reachable
from gen.resources import cache_dir
from gen.storage import digest, read_sealed, write_sealed
from gen.syntax.expr import Binary, Expr, Num, Unary, Var

_FORMAT = "1"

Finding = tuple[Expr, ...] | Reachable


def recall(question: object) -> Finding | None:
    """`question` is known by its `repr`."""
    data = read_sealed(_path(question))
    if data is None:
        return None
    clauses = json.loads(data)
    return Reachable() if clauses is None else tuple(map(_decode, clauses))


def keep(question: object, finding: Finding) -> None:
    clauses = None if isinstance(finding, Reachable) else list(map(_encode, finding))
    with contextlib.suppress(OSError):  # without a cache the search is only repeated
        write_sealed(_path(question), json.dumps(clauses).encode())


def _path(question: object) -> Path:
    return cache_dir() / "invariants" / digest(_FORMAT, repr(question))


def _encode(e: Expr) -> object:
    match e:
        case Num(value):
            return value
        case Var(name):
            return name
        case Unary(op, operand):
            return [op, _encode(operand)]
        case Binary(op, left, right):
            return [op, _encode(left), _encode(right)]


def _decode(item: object) -> Expr:
    match item:
        case int():
            return Num(item)
        case [str(op), operand]:
            return Unary(op, _decode(operand))
        case [str(op), left, right]:
            return Binary(op, _decode(left), _decode(right))
    return Var(str(item))
