"""Names that clash with no other."""

from __future__ import annotations

from collections.abc import Collection
from itertools import count

_MAX_LENGTH = 56  # leaves room for a number within a specification's limit


def unused(name: str, taken: Collection[str]) -> str:
    name = name[:_MAX_LENGTH]
    return next(x for n in count(1) if (x := f"{name}_{n}" if n > 1 else name) not in taken)
