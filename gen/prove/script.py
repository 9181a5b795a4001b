"""A proof script under construction: a tree of tactics, whose open branches still grow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.coq.commands import Line


@dataclass
class Script:
    """With `braced`, it proves one goal; otherwise it goes on with its parent's."""

    braced: bool = False
    items: list[Line | Script | Diagnostic] = field(default_factory=list)

    def say(self, text: str, span: Span) -> None:
        self.items.append(Line(text, span))

    def open(self, braced: bool = True) -> Script:
        inner = Script(braced)
        self.items.append(inner)
        return inner

    def lines(self) -> list[Line]:
        lines = list(self._lines())
        if not self.braced or not lines:
            return lines
        first, *rest = lines
        lines = [Line(f"{{ {first.text}", first.span), *(Line(f"  {x.text}", x.span) for x in rest)]
        return [*lines[:-1], Line(f"{lines[-1].text} }}", lines[-1].span)]

    def _lines(self) -> Iterator[Line]:
        for item in self.items:
            if not isinstance(item, Diagnostic):
                yield from item.lines() if isinstance(item, Script) else [item]

    def warnings(self) -> Iterator[Diagnostic]:
        """They are kept in the script, so that those of an abandoned trial go with it."""
        for item in self.items:
            if not isinstance(item, Line):
                yield from item.warnings() if isinstance(item, Script) else [item]
