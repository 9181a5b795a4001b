"""Bytes, kept as the values that were stored, so that an address stays recognisable."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from gen.ir.flat.values import Undefined, Value, apply

Piece = tuple[int, int, Value]  # an offset, a size in bytes, and the unsigned value there
Contents = dict[int, tuple[int, Value]]  # by offset; no two overlap
Operate = Callable[[str, Value, Value], Value]

_LARGEST = 16  # chunk, in bytes


def undefined(size: int) -> Value:
    return Undefined((1 << 8 * size) - 1)


def pieces(contents: Contents, start: int, end: int, operate: Operate = apply) -> list[Piece]:
    """What is stored between two offsets, in order, and cut to fit."""
    found = []
    for offset in _overlapping(contents, start, end):
        size, value = contents[offset]
        low, high = max(start, offset), min(end, offset + size)
        if high - low < size:
            shifted = operate(">>", value, 8 * (low - offset))
            value = operate("&", shifted, (1 << 8 * (high - low)) - 1)
        found.append((low, high - low, value))
    return found


def compose(parts: Sequence[Piece], start: int, size: int, zeroed: bool, operate: Operate) -> Value:
    """The value of a range. Bytes in no part are 0 if `zeroed`, and otherwise not initialised."""
    if len(parts) == 1 and parts[0][1] == size:
        return parts[0][2]
    missing = (1 << 8 * size) - 1
    total: Value = 0
    for offset, length, value in parts:
        missing &= ~((1 << 8 * length) - 1 << 8 * (offset - start))
        total = operate("|", total, operate("<<", value, 8 * (offset - start)))
    return total if zeroed or not missing else apply("|", total, Undefined(missing))


def overwrite(
    contents: Contents, start: int, end: int, parts: Iterable[Piece], operate: Operate
) -> None:
    """Bytes of the range that are in no part are left empty."""
    for offset in _overlapping(contents, start, end):
        size = contents[offset][0]
        rest = pieces(contents, offset, start, operate) if offset < start else []
        rest += pieces(contents, end, offset + size, operate) if end < offset + size else []
        del contents[offset]
        contents.update((at, (length, value)) for at, length, value in rest)
    contents.update((at, (length, value)) for at, length, value in parts)


def _overlapping(contents: Contents, start: int, end: int) -> list[int]:
    if start in contents and contents[start][0] == end - start:
        return [start]
    near = range(start - _LARGEST + 1, end)
    offsets = sorted(contents) if len(contents) < len(near) else (o for o in near if o in contents)
    return [o for o in offsets if o < end and o + contents[o][0] > start]
