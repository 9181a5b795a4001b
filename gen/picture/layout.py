"""Places nodes on a grid and bends arrows around them. Points are complex numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product

from gen.picture.model import Node, Picture

MARGIN = 24.0
CHARACTER = 7.9  # the width of a label's character
SMALL_CHARACTER = 6.1
_COLUMN_GAP, _ROW_GAP = 84.0, 34.0
_BENDS = (0, 30, -30, 60, -60, 100, -100, 150, -150)
_REACHES = (36, 60, 90, 140)
_SAMPLES = 40

_Controls = tuple[complex, complex, complex, complex]


@dataclass(frozen=True)
class Box:
    centre: complex
    width: float
    height: float

    def holds(self, point: complex, padding: float = 3) -> bool:
        offset = point - self.centre
        return (
            abs(offset.real) <= self.width / 2 + padding
            and abs(offset.imag) <= self.height / 2 + padding
        )


@dataclass(frozen=True)
class Grid:
    boxes: Mapping[str, Box]
    headings: tuple[Box, ...]


def rows(picture: Picture) -> dict[str, int]:
    """Causes stand above their effects. Where they form a cycle, only program order counts."""
    columns: dict[int, list[str]] = {}
    for node in picture.nodes:
        if node.column is not None:
            columns.setdefault(node.column, []).append(node.id)
    inside = [name for column in columns.values() for name in column]
    for relations in (("fork", "join", "sw", "hb", "rf"), ("fork", "join"), ()):
        above: dict[str, list[str]] = {name: [] for name in inside}
        pairs = [pair for column in columns.values() for pair in pairwise(column)]
        pairs += [(e.source, e.target) for e in picture.edges if e.relation in relations]
        for source, target in pairs:
            if source in above and target in above:
                above[target].append(source)
        try:
            order = list(TopologicalSorter(above).static_order())
        except CycleError:
            continue
        break
    row: dict[str, int] = {}
    for name in order:
        row[name] = max((row[other] + 1 for other in above[name]), default=0)
    return row


def place(picture: Picture) -> Grid:
    height = 40.0 if any(node.note for node in picture.nodes) else 28.0
    widths = [
        max([len(heading) * CHARACTER, *(_width(n) for n in picture.nodes if n.column == column)])
        for column, heading in enumerate(picture.columns)
    ]
    centres = [sum(widths[:i]) + i * _COLUMN_GAP + width / 2 for i, width in enumerate(widths)]
    middle = (sum(widths) + _COLUMN_GAP * (len(widths) - 1)) / 2
    row = rows(picture)
    boxes, top = {}, 0.0
    for node in picture.nodes:
        if node.column is None:
            boxes[node.id] = Box(complex(middle, top), _width(node), height)
            top += height + _ROW_GAP
    for node in picture.nodes:
        if node.column is not None:
            y = top + _ROW_GAP / 2 + row[node.id] * (height + _ROW_GAP)
            boxes[node.id] = Box(complex(centres[node.column], y), widths[node.column], height)
    headings = tuple(
        Box(complex(x, -height / 2 - 20), len(heading) * CHARACTER, 16)
        for x, heading in zip(centres, picture.columns, strict=True)
    )
    return Grid(boxes, headings)


def _width(node: Node) -> float:
    return max(len(node.label) * CHARACTER, len(node.note) * SMALL_CHARACTER) + 20


def route(source: Box, target: Box, boxes: Iterable[Box], drawn: set[complex]) -> list[complex]:
    """The shortest curve that avoids boxes and other arrows; it is added to `drawn`."""
    low, high = sorted((source.centre.imag, target.centre.imag))
    near = [box for box in boxes if low - 150 < box.centre.imag < high + 150]
    best: tuple[float, list[complex]] | None = None
    for controls in _curves(source, target):
        points = _sample(controls, source, target)
        cost = sum(abs(b - a) for a, b in pairwise(points)) / 40
        cost += sum(_cell(point) in drawn for point in points) / 2
        if best and best[0] <= cost:
            continue
        hits = sum(
            box.holds(point, 0 if box in (source, target) else 6)
            for box in near
            for point in points
        )
        if best is None and not hits and drawn.isdisjoint(map(_cell, points[4:-4])):
            best = cost, points
            break
        if best is None or cost + 10 * hits < best[0]:
            best = cost + 10 * hits, points
    assert best
    drawn.update(map(_cell, best[1]))
    return best[1]


def _curves(source: Box, target: Box) -> Iterator[_Controls]:
    """The straight line, then arcs, then curves from side to side, which run between columns."""
    start, end = source.centre, target.centre
    normal = (end - start) / abs(end - start) * 1j if end != start else 1
    for bend in _BENDS:
        first, second = (start + (end - start) * t + normal * bend for t in (0.2, 0.8))
        yield start, first, second, end
    for reach, out, into in product(_REACHES, (1, -1), (-1, 1)):
        leaving, arriving = start + out * source.width / 2, end + into * target.width / 2
        yield leaving, leaving + out * reach, arriving + into * reach, arriving


def _sample(controls: _Controls, source: Box, target: Box) -> list[complex]:
    """Points of the Bézier curve, from the border of one box to that of the other."""
    a, b, c, d = controls

    def at(t: float) -> complex:
        s = 1 - t
        return s**3 * a + 3 * s * s * t * b + 3 * s * t * t * c + t**3 * d

    t0, t1 = _leave(at, source, 0), _leave(at, target, 1)
    return [at(t0 + (t1 - t0) * i / _SAMPLES) for i in range(_SAMPLES + 1)]


def _leave(at: Callable[[float], complex], box: Box, inside: float) -> float:
    """Where the curve crosses the border of the box at one of its ends."""
    outside = 0.5
    for _ in range(12):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if box.holds(at(middle), 1) else (inside, middle)
    return outside


def _cell(point: complex) -> complex:
    return complex(point.real // 10, point.imag // 10)


def label_box(points: list[complex], length: int, taken: list[Box]) -> Box:
    """A free spot on the curve for a label of `length` characters; it is added to `taken`."""
    width = length * SMALL_CHARACTER + 6
    spots = [Box(points[_SAMPLES * k // 20], width, 13) for k in (10, 7, 13, 5, 15, 3, 17)]

    def clashes(spot: Box) -> int:
        corners = [spot.centre + complex(x * width / 2, y * 6) for x in (-1, 0, 1) for y in (-1, 1)]
        return sum(box.holds(corner, 1) for box in taken for corner in corners)

    taken.append(min(spots, key=clashes))
    return taken[-1]
