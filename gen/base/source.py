"""Input files and positions in them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True)
class Source:
    """A decoded input file, with `\\n` line ends. `path` is spelled as the user gave it."""

    path: str
    text: str = field(repr=False)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def span(self, line: int = 1, column: int = 1, length: int = 1) -> Span:
        return Span(self, line, column, line, column + length)


@dataclass(frozen=True)
class Span:
    """Lines and columns count characters from 1; the end column is exclusive."""

    source: Source
    line: int
    column: int
    end_line: int
    end_column: int
    inlined_at: Span | None = None  # the call or the macro that brought this code in

    def __str__(self) -> str:
        return f"{self.source.path}:{self.line}:{self.column}"

    @property
    def text(self) -> str:
        """The whole lines that the span touches."""
        return "\n".join(self.source.lines[self.line - 1 : self.end_line])

    def through(self, last: Span) -> Span:
        """From its start to the later of the two ends."""
        line, column = max((self.end_line, self.end_column), (last.end_line, last.end_column))
        return Span(self.source, self.line, self.column, line, column, self.inlined_at)
