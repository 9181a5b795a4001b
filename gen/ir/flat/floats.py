"""IEEE 754 arithmetic on the bits of 32-bit and 64-bit floats, rounding to the nearest."""

from __future__ import annotations

import math
import operator
import struct
from collections.abc import Callable

LESS, EQUAL, GREATER, UNORDERED = 1, 2, 4, 8  # the results of `fcmp`

_FORMATS = {32: "<f", 64: "<d"}


def _decode(bits: int, width: int) -> float:
    return float(struct.unpack(_FORMATS[width], bits.to_bytes(width // 8, "little"))[0])


def _encode(value: float, width: int) -> int:
    try:
        return int.from_bytes(struct.pack(_FORMATS[width], value), "little")
    except OverflowError:
        return _encode(math.copysign(math.inf, value), width)


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _remainder(a: float, b: float) -> float:
    return math.fmod(a, b) if b and not math.isinf(a) else math.nan


def _compare(a: float, b: float) -> int:
    return LESS if a < b else EQUAL if a == b else GREATER if a > b else UNORDERED


def _from_integer(value: int, width: int) -> int:
    """Bits that a double lacks are folded into its last, so that a float is rounded only once."""
    extra = abs(value).bit_length() - 53
    if width == 32 and extra > 0:
        value = (value >> extra | bool(value % (1 << extra))) << extra
    return _encode(float(value), width)


def _to_integer(value: float, bits: int) -> int:
    """Saturates at that many bits, signed if they are negative."""
    low, high = (0, 1 << bits) if bits > 0 else (-1 << -bits - 1, 1 << -bits - 1)
    return 0 if math.isnan(value) else int(max(low, min(high - 1, value))) % (1 << abs(bits))


def _rounding(to: Callable[[float], int]) -> Callable[[float, float], float]:
    return lambda a, _: math.copysign(to(a), a) if math.isfinite(a) else a


def _away(a: float) -> int:
    return math.trunc(a) + (abs(a - math.trunc(a)) >= 0.5) * (1 if a > 0 else -1)


_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "fadd": operator.add,
    "fsub": operator.sub,
    "fmul": operator.mul,
    "fdiv": _divide,
    "frem": _remainder,
    "minnum": lambda a, b: b if math.isnan(a) else min(a, b),
    "maxnum": lambda a, b: b if math.isnan(a) else max(a, b),
    "sqrt": lambda a, _: math.sqrt(a) if a >= 0 else math.nan,
    "floor": _rounding(math.floor),
    "ceil": _rounding(math.ceil),
    "trunc": _rounding(math.trunc),
    "round": _rounding(_away),
    "rint": _rounding(round),
}


def operators(width: int) -> dict[str, Callable[[int, int], int]]:
    """Each is named with the width, as `fadd64`. Those with one operand ignore the second."""

    def lifted(function: Callable[[float, float], float]) -> Callable[[int, int], int]:
        return lambda a, b: _encode(function(_decode(a, width), _decode(b, width)), width)

    named = {name: lifted(function) for name, function in _ARITHMETIC.items()} | {
        "fcmp": lambda a, b: _compare(_decode(a, width), _decode(b, width)),
        "resize": lambda a, to: _encode(_decode(a, width), to),
        "integer": lambda a, bits: _to_integer(_decode(a, width), bits),
        "float": lambda a, _: _from_integer(a, width),
    }
    return {f"{name}{width}": function for name, function in named.items()}
