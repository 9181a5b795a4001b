"""Just enough reading of Coq text to find what a file requires and declares.

Nothing here is trusted: a file is compiled with only the modules found here in sight, and
the audit checks each proof by its full name.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

_DELIMITER = re.compile(r'\(\*|\*\)|"')
_QUALIFIED = r"[^\W\d][\w']*(?:\.[^\W\d][\w']*)*"
_REQUIRE = re.compile(
    rf"(?<![\w'.])(?:From\s+(?P<root>{_QUALIFIED})\s+)?Require\s+"
    r"(?:(?:Import|Export)\b\s*(?:-?\([^()]*\))?)?(?P<names>(?:[^.]|\.(?=\S))*+)\."
)
_NAME = re.compile(rf"({_QUALIFIED})(?:\s*\([^()]*\))?")
_DECLARATION = re.compile(
    r"(?<![\w'.])(?:Lemma|Theorem|Corollary|Proposition|Fact|Remark|Example|Definition|Fixpoint"
    r"|Instance|Axiom|Parameter|Conjecture)\s+([\w']+)"
)


@dataclass(frozen=True)
class Requirement:
    """One name of a `From root Require names` sentence."""

    root: str  # empty without `From`
    name: str
    offset: int

    def candidates(self, modules: Collection[str]) -> list[str]:
        exact = f"{self.root}.{self.name}" if self.root else self.name
        if exact in modules:
            return [exact]
        if not self.root:
            return []
        return [m for m in modules if m.startswith(f"{self.root}.") and m.endswith(f".{self.name}")]


def requirements(text: str) -> Iterator[Requirement]:
    for sentence in _REQUIRE.finditer(code_of(text)):
        for name in _NAME.finditer(sentence["names"]):
            yield Requirement(
                sentence["root"] or "", name[1], sentence.start("names") + name.start()
            )


def declarations(text: str) -> Iterator[tuple[str, int]]:
    """Each declared name with its offset."""
    return ((found[1], found.start(1)) for found in _DECLARATION.finditer(code_of(text)))


def code_of(text: str) -> str:
    """The text with its comments and strings blanked, so that offsets stay as they were."""
    pieces: list[str] = []
    depth, in_string, start = 0, False, 0
    for delimiter in _DELIMITER.finditer(text):
        was_code = not depth and not in_string
        if delimiter[0] == '"':
            in_string = not in_string
        elif not in_string:
            depth = depth + 1 if delimiter[0] == "(*" else max(depth - 1, 0)
        is_code = not depth and not in_string
        if was_code and not is_code:
            pieces.append(text[start : delimiter.start()])
            start = delimiter.start()
        elif is_code and not was_code:
            pieces.append(" " * (delimiter.end() - start))
            start = delimiter.end()
    return "".join(pieces) + ("" if depth or in_string else text[start:])
