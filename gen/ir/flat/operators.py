"""The operators of register code, on integers of any size."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from gen.ir.expr import BINARY
from gen.ir.flat import floats


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else 0


OPERATORS: Mapping[str, Callable[[int, int], int]] = {
    **BINARY,
    # C's division rounds toward zero; that of `.tied` rounds down.
    "quot": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
    "signed": lambda a, bits: a - (a >> bits - 1 << bits),  # of an unsigned value of that width
    "offset": lambda address, distance: (address + distance) % (1 << 64),
    # These take an unsigned value and its width.
    "ctpop": lambda a, bits: a.bit_count(),
    "ctlz": lambda a, bits: bits - a.bit_length(),
    "cttz": lambda a, bits: (a & -a).bit_length() - 1 if a else bits,
    "bswap": lambda a, bits: int.from_bytes(a.to_bytes(bits // 8, "little"), "big"),
    "bitreverse": lambda a, bits: int(f"{a:0{bits}b}"[::-1], 2),
    "min": min,
    "max": max,
    **floats.operators(32),
    **floats.operators(64),
}
