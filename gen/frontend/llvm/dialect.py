"""What differs between the languages that are compiled to LLVM IR."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    # The symbol that stands in for one: a definition of any module, or a built-in external.
    substitute: Callable[[str], str] = str
    display: Callable[[str], str] = str  # a symbol as the user reads it
    is_library: Callable[[str], bool] = lambda path: False  # of a file's absolute path
    strict: bool = False  # to load a scalar that is not initialised is a fault, as in C
    zeroes: bool = True  # the bytes of a static that have no value are 0, as in C
