"""The keys of a specification, with the required ones first."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Keys:
    what: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    later: tuple[str, ...] = ()  # the optional keys that format 1 lacks

    @property
    def all(self) -> tuple[str, ...]:
        return self.required + self.optional

    def of_format(self, version: int) -> Keys:
        return self if version == 1 else Keys(self.what, self.required, self.optional + self.later)


SPEC = Keys(
    "a specification",
    ("format",),
    ("atomics", "program", "model", "consistency", "imports", "definitions", "proofs")
    + ("description",),
)
ATOMIC = Keys(
    "an atomic",
    (),
    ("initial", "operations", "global", "local", "start", "lemmas", "hints", "description"),
    ("cells",),
)
OPERATION = Keys(
    "an operation",
    ("op",),
    ("params", "where", "pre", "post", "results", "description"),
    ("cell", "guard"),
)
ROW = Keys("a result row", (), ("when", "post", "description"))
LEMMA = Keys("a lemma", ("at", "frame"), ("when", "description"))

EXTENSION = "x-"
"""A key with this prefix is ignored, so that it can hold anchors."""
