"""What earlier searches found, so that an unchanged spec needs none and gives the same files."""

from __future__ import annotations

import pickle
from pathlib import Path

from gen.base.resources import cache_dir
from gen.base.storage import digest, offer_sealed, read_sealed
from gen.ir.expr import Binary
from gen.lemmas.abstraction.horn import Reachable
from gen.lemmas.abstraction.induction import Instance, Invariant
from gen.lemmas.abstraction.system import Pair, System

_CLASSES = (Invariant, Instance, Pair, Reachable, Binary)
_FORMAT = repr([(c, list(c.__annotations__)) for c in _CLASSES])
"""An entry is a pickle, so it is of use only while these keep their modules and fields."""


def recall(system: System) -> Invariant | Reachable | None:
    data = read_sealed(_path(system))
    return None if data is None else pickle.loads(data)


def keep(system: System, found: Invariant | Reachable) -> None:
    offer_sealed(_path(system), pickle.dumps(found))


def _path(system: System) -> Path:
    return cache_dir() / "invariants" / digest(_FORMAT, repr(system))
