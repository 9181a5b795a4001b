"""What lets a message about a lowered program speak of the source that it was made from."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from gen.base.diagnostics import Diagnostic

_CODE = re.compile(r"`[^`]*`|(?<=^held: ).*|(?<=^known: ).*|(?<=^needed: ).*")
_TERM = re.compile(r"(?<![\w.'])(\w+(?: \+ \d+)?)( \|->)?(?![\w'(:])")
_BY_NUMBER = re.compile(r"\+ \d+ \|->")


@dataclass(frozen=True)
class Legend:
    cells: tuple[str, ...] = ()  # which field of a struct each offset is
    # By function, the source's words for a name, for `name + 1`, and for either before `|->`.
    spellings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    lasting: bool = False  # `main` has variables that last until the process ends

    def block(self, function: str, name: str, size: int) -> tuple[str, ...]:
        """The names of the cells at that variable, if the source has one for each."""
        known = self.spellings.get(function, {})
        keys = (f"{name} + {cell} |->" if cell else f"{name} |->" for cell in range(size))
        found = tuple(known.get(key, "").removesuffix(" |->") for key in keys)
        return found if all(found) else ()

    def translated(self, function: str, found: Diagnostic) -> Diagnostic:
        known = self.spellings.get(function, {})

        def term(match: re.Match[str]) -> str:
            name, plus, offset = match[1].partition(" + ")
            spelled = known.get(match[1], known.get(name, name) + plus + offset)
            return known.get(match[0], spelled + (match[2] or ""))

        texts = [
            _CODE.sub(lambda code: _TERM.sub(term, code[0]), text)
            for text in (found.message, *found.notes)
        ]
        texts += self.cells * any(map(_BY_NUMBER.search, texts))
        return replace(found, message=texts[0], notes=tuple(texts[1:]))
