"""What earlier searches found, so that an unchanged spec needs none and gives the same files."""

from __future__ import annotations

import contextlib
import json
from dataclasses import asdict
from pathlib import Path

from gen.base.resources import cache_dir
from gen.base.storage import digest, read_sealed, write_sealed
from gen.ir.expr import Binary, Expr, Num, Unary, Var
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.induction import Support
from gen.lemmas.abstraction.search import Invariant
from gen.lemmas.abstraction.system import System

_FORMAT = "4"


def recall(system: System) -> Invariant | Reachable | None:
    data = read_sealed(_path(system))
    if data is None:
        return None
    entry = json.loads(data)
    if entry is None:
        return Reachable()
    clauses, support = tuple(map(_decode, entry["clauses"])), entry["support"]
    if support is None:
        return Invariant(clauses)
    steps = {origin: tuple(map(tuple, needs)) for origin, needs in support["steps"].items()}
    return Invariant(clauses, Support(tuple(support["end"]), steps))


def keep(system: System, found: Invariant | Reachable) -> None:
    entry = None
    if isinstance(found, Invariant):
        support = found.support and asdict(found.support)
        entry = {"clauses": list(map(_encode, found.clauses)), "support": support}
    with contextlib.suppress(OSError):  # without a cache the search is only repeated
        write_sealed(_path(system), json.dumps(entry).encode())


def _path(system: System) -> Path:
    return cache_dir() / "invariants" / digest(_FORMAT, repr(system))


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
