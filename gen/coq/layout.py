"""Breaking the long lines of a Coq file, which may be done at any space."""

from __future__ import annotations

import re
from collections.abc import Iterator

WIDTH, MAX_INDENT = 100, 40

# The word before a break, or else the one after it, from the best to the worst.
_BEFORE = (r"\.", r":=|[:→,;]|[-=]∗|}}|\bin|\bthen", "∨", r"[∗∧&]|\+\+|\|\|")
_RANKED = [re.compile(f"(?:{words}) ") for words in _BEFORE]
_RANKED.insert(2, re.compile(r" (?=with |as |by |else |\{\{ )"))


def fitted(text: str) -> str:
    """Only a single word can make a line wider than `WIDTH`."""
    return "\n".join(part for line in text.split("\n") for part in broken(line))


def broken(line: str) -> Iterator[str]:
    text = line.lstrip()
    start, margin = 0, len(line) - len(text)
    if len(line) > WIDTH:
        indent = margin = min(margin, MAX_INDENT)
        costs = _costs(text)
        while len(text) - start > (room := WIDTH - margin):
            spaces = (i for i in range(start + 1, start + room + 1) if i in costs)
            # A line should not be left nearly empty.
            end = min(spaces, key=lambda i: (i < start + room // 3, costs[i], -i), default=0)
            if (end := end or text.find(" ", start + room)) < 0:
                break
            yield " " * margin + text[start:end].rstrip()
            start, margin = end + 1, indent + 2 + 2 * text.startswith("{ ")
    yield " " * margin + text[start:]


def _costs(text: str) -> dict[int, int]:
    """Of a break at each space: more inside brackets, and most inside an application."""
    ranked = reversed(list(enumerate(_RANKED)))
    ranks = {found.end() - 1: rank for rank, words in ranked for found in words.finditer(text)}
    costs, depth = {}, 0
    for place, sign in enumerate(text):
        depth += (sign in "([{⌜") - (sign in ")]}⌝")
        if sign == " ":
            costs[place] = 4 * depth + ranks.get(place, 6)
    return costs
