"""The operators of register code, on integers of any size."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from gen.ir.expr import BINARY


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else 0


OPERATORS: Mapping[str, Callable[[int, int], int]] = {
    **BINARY,
    # C's division rounds toward zero; that of `.tied` rounds down.
    "quot": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
    "signed": lambda a, bits: a - (a >> bits - 1 << bits),  # of an unsigned value of that width
    "offset": lambda address, distance: (address + distance) % (1 << 64),
}
