"""How an assertion is put together from the hypotheses that were set aside for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from gen.base.source import Span
from gen.ir import assertions as a
from gen.prove.script import Script
from gen.prove.state import Chunk


@dataclass
class Assembly:
    """`tactic` comes first, if there is one; then each of `parts` proves one conjunct.

    A tactic is a function, because the terms in it are known only when all is matched.
    """

    tactic: Callable[[], str] | None = None
    chunk: Chunk | None = None
    parts: list[Assembly] = field(default_factory=list)

    def then(self, tactic: Callable[[], str]) -> Assembly:
        """Takes one step, and gives the place for the rest."""
        self.tactic, self.parts = tactic, [Assembly()]
        return self.parts[0]

    def split(self, count: int) -> list[Assembly]:
        self.parts = [Assembly() for _ in range(count)]
        return self.parts

    @property
    def hypotheses(self) -> str:
        return " ".join(chunk.name for chunk in self.chunks())

    def write(self, script: Script, span: Span) -> None:
        if self.tactic:
            script.say(f"{self.tactic()}.", span)
        for part in self.parts[:-1]:
            divide = f'iSplitL "{part.hypotheses}"' if part.hypotheses else "iSplitR"
            if part.tactic and not part.parts:
                script.say(f"{divide}; [{part.tactic()}|].", span)
            else:
                script.say(f"{divide}.", span)
                part.write(script.open(), span)
        if self.parts:
            self.parts[-1].write(script, span)

    def chunks(self) -> Iterator[Chunk]:
        if self.chunk:
            yield self.chunk
        for part in self.parts:
            yield from part.chunks()


@dataclass(frozen=True)
class Goal:
    """A part of an assertion that is still to be matched, and its place in the assembly."""

    node: a.Assertion
    scale: a.Share
    assembly: Assembly
    stated: a.Assertion  # the conjunct of the annotation that it comes from
