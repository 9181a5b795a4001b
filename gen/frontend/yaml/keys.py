"""The keys of YAML format 1, with the required ones first."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Keys:
    what: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def all(self) -> tuple[str, ...]:
        return self.required + self.optional


SPEC = Keys(
    "a specification",
    ("format",),
    ("atomics", "program", "model", "consistency", "imports", "definitions", "proofs")
    + ("description",),
)
ATOMIC = Keys(
    "an atomic",
    ("initial", "operations"),
    ("global", "local", "start", "lemmas", "hints", "description"),
)
OPERATION = Keys(
    "an operation", ("op",), ("params", "where", "pre", "post", "results", "description")
)
ROW = Keys("a result row", (), ("when", "post", "description"))
LEMMA = Keys("a lemma", ("at", "frame"), ("when", "description"))

EXTENSION = "x-"
"""A key with this prefix is ignored, so that it can hold anchors."""
