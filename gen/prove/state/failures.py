"""The ways in which a step of the search ends without a proof."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gen.base.diagnostics import Diagnostic
from gen.ir import assertions as a
from gen.ir.expr import Expr
from gen.prove.state.chunks import CONTENT, Atom

_NAME = re.compile(r"\b([A-Za-z_]\w*)('\d+)?")


@dataclass(frozen=True)
class Need:
    """A chunk that a proof looked for in vain."""

    atom: Atom
    share: a.Share | None  # None if any fraction would do
    unknowns: Mapping[str, a.Sort]
    within: Need | None = None  # the range or recursive predicate that it was to be a part of


@dataclass
class Unprovable(Exception):
    diagnostic: Diagnostic
    need: Need | None = None
    doubt: Expr | None = None  # a condition that would have helped, and that may be true
    limited: bool = False  # by the size of a constant
    others: tuple[Need, ...] = ()  # any of which would do in the place of `need`

    def noting(self, note: str) -> Unprovable:
        return Unprovable(replace(self.diagnostic, notes=(note, *self.diagnostic.notes)))


@dataclass
class Undecided(Exception):
    """The proof has to tell two cases apart."""

    condition: Expr


def readable(diagnostic: Diagnostic) -> Diagnostic:
    """Numbers the copies of a variable afresh, as `n`, `n'`, `n''`, within this one message."""
    texts = [diagnostic.message, *diagnostic.notes]
    uses = Counter(found.group() for text in texts for found in _NAME.finditer(text))
    copies: dict[str, list[str]] = {}
    for name in sorted(uses, key=lambda name: int(name.partition("'")[2] or 0)):
        copies.setdefault(name.partition("'")[0], []).append(name)

    def rename(found: re.Match[str]) -> str:
        applied = found.string.startswith("(", found.end())
        if found[1] == CONTENT and uses[found.group()] == 1 and not applied:
            return "_"
        return found[1] + "'" * copies[found[1]].index(found.group())

    renamed: Sequence[str] = [_NAME.sub(rename, text) for text in texts]
    return replace(diagnostic, message=renamed[0], notes=tuple(renamed[1:]))
