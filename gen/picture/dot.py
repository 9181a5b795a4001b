"""Prints a picture for Graphviz."""

from __future__ import annotations

from gen.picture.model import DASHED, EDGE_COLOURS, NODE_COLOURS, Node, Picture, printable


def dot(picture: Picture) -> str:
    lines = [
        "digraph execution {",
        f"  label={_quote(picture.title)}; labelloc=t; fontname=monospace; newrank=true;",
        '  node [shape=box, style="rounded,filled", fontname=monospace];',
        "  edge [fontname=monospace, fontsize=10];",
    ]
    lines += [f"  {_node(node)}" for node in picture.nodes if node.column is None]
    for column, heading in enumerate(picture.columns):
        lines.append(f"  subgraph cluster_{column} {{")
        lines.append(f"    label={_quote(heading)}; color=transparent;")
        lines += [f"    {_node(node)}" for node in picture.nodes if node.column == column]
        lines.append("  }")
    for (source, target), relations in picture.arrows().items():
        colour = _quote(EDGE_COLOURS[relations[0]])
        options = [f"label={_quote(' '.join(relations))}", f"color={colour}", f"fontcolor={colour}"]
        if relations[0] in DASHED:
            options.append("style=dashed")
        if "race" in relations:
            options.append("dir=both, penwidth=2")
        if not {"po", "fork", "join"} & set(relations):
            options.append("constraint=false")
        lines.append(f"  {_quote(source)} -> {_quote(target)} [{', '.join(options)}];")
    return "\n".join([*lines, "}", ""])


def _node(node: Node) -> str:
    fill, border, ink = map(_quote, NODE_COLOURS[node.style])
    label = _quote(node.label, node.note) if node.note else _quote(node.label)
    return f"{_quote(node.id)} [label={label}, fillcolor={fill}, color={border}, fontcolor={ink}];"


def _quote(*lines: str) -> str:
    # Graphviz expands both backslash escapes and HTML entities in a label.
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'
