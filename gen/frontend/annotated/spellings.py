"""How the source spells the variables and cells of the lowered program. Only messages use it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from gen.frontend.annotated.layouts import Layout, Refused
from gen.frontend.annotated.lower.paths import Variables
from gen.ir.expr import Var

_EXPLAINED = 4


def spellings(variables: Variables, names: Mapping[str, Var]) -> dict[str, str]:
    """`names` has what each of the function's variables is printed as."""
    found = {}
    for number, printed in names.items():
        name, hint = printed.name, variables.hints[int(number)]
        spelled = hint if number in variables.settled else name
        is_block = number in variables.addresses
        found[name] = "&" * is_block + spelled
        for cell, path in enumerate(_paths(variables.targets.get(number), spelled)):
            if is_block or path != spelled:
                address = f"{name} + {cell}" if cell else name
                found[f"{address} |->"] = f"{path} |->"
                found |= {address: f"&{path}"} if cell else {}
    return found


def cells(structures: Iterable[Layout]) -> tuple[str, ...]:
    """Those of each of the user's structs that some pointer leads to."""
    lines = set()
    for layout in structures:
        if not layout.standard and layout.is_target and layout.leaf(0) and len(layout.leaves) > 1:
            each = (
                f"`{label.lstrip('.')}` at +{cell}" for cell, label in enumerate(layout.labels(""))
            )
            lines.add(f"the cells of `{min(layout.names)}`: {', '.join(each)}")
    return tuple(sorted(lines)[:_EXPLAINED])


def _paths(layout: Layout | None, name: str) -> Iterator[str]:
    try:
        yield from layout.labels(name) if layout else ()
    except Refused:
        return
