"""Draws a picture as SVG. It uses no ids and no style sheet, so a page can hold many."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, tostring

from gen.picture.layout import MARGIN, Box, label_box, place, route
from gen.picture.model import DASHED, EDGE_COLOURS, NODE_COLOURS, Node, Picture, Relation, printable

_FONT = "ui-monospace, 'DejaVu Sans Mono', Menlo, Consolas, monospace"


def svg(picture: Picture) -> str:
    grid = place(picture)
    obstacles = [*grid.boxes.values(), *grid.headings]
    drawn: set[complex] = set()
    # Program order goes first, so that it gets the straight lines.
    arrows = [
        (relations, route(grid.boxes[source], grid.boxes[target], obstacles, drawn))
        for (source, target), relations in sorted(
            picture.arrows().items(), key=lambda arrow: "po" not in arrow[1]
        )
    ]
    taken = list(obstacles)
    labels = [label_box(points, len(" ".join(names)), taken) for names, points in arrows]

    root = _canvas(picture.title, taken, [point for _, points in arrows for point in points])
    for heading, box in zip(picture.columns, grid.headings, strict=True):
        _text(root, heading, box.centre, 13, "#1f2328").set("font-weight", "bold")
    for relations, points in arrows:
        _arrow(root, relations[0], points)
    for node in picture.nodes:
        _node(root, node, grid.boxes[node.id])
    for (relations, _), box in zip(arrows, labels, strict=True):
        _label(root, relations, box)
    return tostring(root, encoding="unicode")


def _add(parent: Element, tag: str, **attributes: str | float) -> Element:
    return SubElement(
        parent,
        tag,
        {
            name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 1):g}"
            for name, value in attributes.items()
        },
    )


def _canvas(title: str, boxes: list[Box], points: list[complex]) -> Element:
    points = points + [
        box.centre + sign * complex(box.width, box.height) / 2 for box in boxes for sign in (1, -1)
    ]
    xs, ys = [p.real for p in points] or [0], [p.imag for p in points] or [0]
    left, top = round(min(xs) - MARGIN), round(min(ys) - MARGIN)
    width, height = round(max(xs) + MARGIN) - left, round(max(ys) + MARGIN) - top
    root = Element(
        "svg",
        {
            "xmlns": "http://www.w3.org/2000/svg",
            "viewBox": f"{left} {top} {width} {height}",
            "width": str(width),
            "height": str(height),
            "role": "img",
            "font-family": _FONT,
            "text-anchor": "middle",
        },
    )
    SubElement(root, "title").text = printable(title)
    _add(root, "rect", x=left, y=top, width=width, height=height, fill="#ffffff")
    return root


def _text(parent: Element, text: str, centre: complex, size: int, colour: str) -> Element:
    baseline = centre.imag + size * 0.35
    element = _add(parent, "text", x=centre.real, y=baseline, font_size=size, fill=colour)
    element.text = printable(text)
    return element


def _rectangle(parent: Element, box: Box, **attributes: str | float) -> None:
    x, y = box.centre.real - box.width / 2, box.centre.imag - box.height / 2
    _add(parent, "rect", x=x, y=y, width=box.width, height=box.height, rx=5, **attributes)


def _node(parent: Element, node: Node, box: Box) -> None:
    fill, border, ink = NODE_COLOURS[node.style]
    group = _add(parent, "g", **{"class": f"event {node.style}"})
    weight = 2 if node.style in ("marked", "focus") else 1
    _rectangle(group, box, fill=fill, stroke=border, stroke_width=weight)
    _text(group, node.label, box.centre - (7j if node.note else 0), 13, ink)
    if node.note:
        _text(group, node.note, box.centre + 10j, 10, "#656d76")


def _arrow(parent: Element, relation: Relation, points: list[complex]) -> None:
    colour = EDGE_COLOURS[relation]
    group = _add(parent, "g", **{"class": f"edge {relation}"})
    weight = 2.2 if relation in ("race", "sw") else 1.3
    line = _add(
        group, "polyline", points=_points(points), fill="none", stroke=colour, stroke_width=weight
    )
    if relation in DASHED:
        line.set("stroke-dasharray", "2 3" if relation == "mo" else "6 3")
    ends = [(points[-1], points[-3])] + [(points[0], points[2])] * (relation == "race")
    for tip, behind in ends:
        back = (behind - tip) / (abs(behind - tip) or 1)
        head = [tip, tip + back * (9 + 4j), tip + back * (9 - 4j)]
        _add(group, "polygon", points=_points(head), fill=colour)


def _label(parent: Element, relations: list[Relation], box: Box) -> None:
    _rectangle(parent, box, fill="#ffffff", fill_opacity=0.9)
    text = _text(parent, "", box.centre, 10, "#1f2328")
    for index, relation in enumerate(relations):
        _add(text, "tspan", fill=EDGE_COLOURS[relation]).text = "," * bool(index) + relation


def _points(points: list[complex]) -> str:
    return " ".join(f"{p.real:.1f},{p.imag:.1f}" for p in points)
