"""The atomic operations of a program as it is written, and the program with other orderings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import TypeVar, cast

from gen.base.source import Span
from gen.frontend.tied.load import Draft
from gen.frontend.tied.resolve.exchanges import WEAK, is_weak, strong
from gen.frontend.tied.resolve.variables import parts_of
from gen.frontend.tied.syntax import surface as s
from gen.ir.operations import Kind, Opcode, parse_opcode

T = TypeVar("T")


@dataclass(frozen=True)
class Site:
    """One call in the user's file, however often it is inlined."""

    span: Span
    kind: Kind


Orderings = Mapping[Site, Opcode | None]
"""None for a fence that is left out."""


def orderings(draft: Draft) -> dict[Site, Opcode]:
    """In the order of the file."""
    calls = (node for node in parts_of(draft.declarations) if isinstance(node, s.Call))
    found = {_site(call, code): code for call in calls if (code := _opcode(call))}
    return dict(sorted(found.items(), key=lambda x: (x[0].span.line, x[0].span.column)))


def label(code: Opcode | None) -> str:
    return "_".join(mode.value for mode in code.stated) if code else "none"


def weaker(code: Opcode | None) -> list[Opcode | None]:
    """All that order less, the weakest first. To a proof, seq_cst is no more than the rest."""
    if code is None:
        return []
    below = [x for x in code.kind.opcodes() if covers(code, x) and x.stated != code.stated]
    return [*[None] * (code.kind is Kind.FENCE), *sorted(below, key=_strength)]


def covers(strong: Opcode | None, weak: Opcode | None) -> bool:
    if strong is None or weak is None:
        return weak is None
    return all(x.covers(y) for x, y in zip(strong.stated, weak.stated, strict=True))


def next_weaker(code: Opcode | None) -> Iterator[Opcode | None]:
    """Those with no other in between."""
    below = weaker(code)
    return (x for x in below if not any(y is not x and covers(y, x) for y in below))


def reordered(draft: Draft, chosen: Orderings) -> Draft:
    return replace(draft, declarations=_rewritten(draft.declarations, chosen))


def _strength(code: Opcode) -> int:
    return sum(mode.acquires + mode.releases for mode in code.stated)


def _opcode(call: s.Call) -> Opcode | None:
    return parse_opcode(cast(s.Call, strong(call)).name.text)


def _site(call: s.Call, code: Opcode) -> Site:
    return Site(replace(call.span, inlined_at=None), code.kind)


def _rewritten(node: T, chosen: Orderings) -> T:
    if isinstance(node, tuple):
        return cast(T, tuple(_rewritten(item, chosen) for item in node))
    if not is_dataclass(node) or isinstance(node, Span | type):
        return node
    new = replace(node, **{f.name: _rewritten(getattr(node, f.name), chosen) for f in fields(node)})
    if isinstance(new, s.Call) and (old := _opcode(new)):
        if (code := chosen.get(_site(new, old), old)) is None:
            return cast(T, s.Number(new.span, 0))
        text = WEAK + label(code) if is_weak(new) else str(code)
        return cast(T, replace(new, name=replace(new.name, text=text)))
    return cast(T, new)
