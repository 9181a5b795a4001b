"""Coq's errors, taken back to the line of the input that they come from."""

from __future__ import annotations

import re
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostic
from gen.coq.plan import CoqFile

_ERROR = re.compile(
    r'^(?:File "[^\n]*", line (\d+), characters (-?\d+)-(-?\d+):\n)?Error:\s*', re.MULTILINE
)
_KEPT_LINES, _KEPT_COLUMNS = 40, 1000


@dataclass(frozen=True)
class CoqError:
    text: str
    line: int | None = None
    start: int = 0  # in UTF-8 bytes from the start of the line
    end: int = 0
    from_coq: bool = True  # False when the driver had to say why coqc ended

    @staticmethod
    def parse(output: str) -> CoqError:
        found = list(_ERROR.finditer(output))
        if not found:
            return CoqError(output.strip())
        last = found[-1]
        text = output[last.end() :].strip()
        return (
            CoqError(text, int(last[1]), int(last[2]), int(last[3])) if last[1] else CoqError(text)
        )

    def located(self, file: CoqFile) -> Diagnostic:
        lines = abridged(self.text) or [""]
        if file.copied:
            span = file.origin
            if self.line is not None and 0 < self.line <= len(span.source.lines):
                encoded = span.source.lines[self.line - 1].encode()
                start, end = (
                    len(encoded[: max(n, 0)].decode(errors="ignore"))
                    for n in (self.start, self.end)
                )
                span = span.source.span(self.line, start + 1, max(end - start, 1))
            return Diagnostic(span, lines[0], notes=tuple(lines[1:]))
        marks = [line for line in file.origins if line <= (self.line or 0)]
        span = file.origins[max(marks)] if marks else file.origin
        where = f"in the generated module {file.module}" + (
            f", line {self.line}" if self.line else ""
        )
        return Diagnostic(span, "Coq: " * self.from_coq + lines[0], notes=(*lines[1:], where))


def abridged(text: str) -> list[str]:
    """The lines of a message, less the middle of a long one: Coq's reason comes last."""
    lines = [line.rstrip()[:_KEPT_COLUMNS] for line in text.splitlines() if line.strip()]
    if len(lines) > _KEPT_LINES:
        lines[_KEPT_LINES // 2 : -_KEPT_LINES // 2] = ["..."]
    return lines
