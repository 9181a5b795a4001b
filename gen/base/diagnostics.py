"""Located errors and warnings."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from gen.base.source import Span

_WIDTH = 200


@dataclass(frozen=True)
class Diagnostic:
    span: Span
    message: str
    severity: Literal["error", "warning"] = "error"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """The notes end with the calls that the place was inlined through, the innermost first."""
        call, calls = self.span.inlined_at, []
        while call is not None:
            calls.append(f"inlined at {call}")
            call = call.inlined_at
        if calls:
            object.__setattr__(self, "notes", (*(n for n in self.notes if n not in calls), *calls))

    def __str__(self) -> str:
        """`file:line:column: error: message`, the source line with a caret, then the notes."""
        out = [f"{self.span}: {self.severity}: {self.message}"]
        lines = self.span.source.lines
        if self.span.source.text and self.span.line <= len(lines):
            # Of a very long line, only the part around the caret.
            start = max(0, self.span.column - 1 - _WIDTH // 2)
            start = start if len(lines[self.span.line - 1]) > _WIDTH else 0
            line = lines[self.span.line - 1][start : start + _WIDTH]
            margin = "".join(c if c == "\t" else " " for c in line[: self.span.column - 1 - start])
            out += [f"  {line}", f"  {margin}^"]
        return "\n".join(out + [f"  {note}" for note in self.notes])


class InputError(Exception):
    """Bad input: exit code 2."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__("\n".join(map(str, diagnostics)))
        self.diagnostics = diagnostics


class ToolchainError(Exception):
    """Coq, Iris, a compiler or the cache is missing or unusable: exit code 3."""


@dataclass
class Diagnostics:
    """Collects what is wrong with a file, so that one run reports all of it."""

    items: list[Diagnostic] = field(default_factory=list)

    def error(self, span: Span, message: str, *notes: str) -> None:
        self.items.append(Diagnostic(span, message, "error", notes))

    def warning(self, span: Span, message: str, *notes: str) -> None:
        self.items.append(Diagnostic(span, message, "warning", notes))

    def raise_errors(self) -> None:
        errors = [d for d in dict.fromkeys(self.items) if d.severity == "error"]
        if errors:
            errors.sort(key=lambda d: (d.span.source.path, d.span.line, d.span.column))
            raise InputError(*errors)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name; empty when nothing is close."""
    close = difflib.get_close_matches(name, sorted(known), n=1)
    return f"; did you mean `{close[0]}`?" if close else ""
