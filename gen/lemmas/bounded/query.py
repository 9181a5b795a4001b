"""What a search looks for, and what it says when it finds nothing."""

from __future__ import annotations

from dataclasses import dataclass

from gen.base.source import Span
from gen.coq.names import declared
from gen.ir.expr import TRUE, Expr, evaluate, negate
from gen.ir.spec import Atomic, Consistency, Lemma
from gen.lemmas.bounded.steps import Step, Tokens

Form = Consistency

OUT_OF_TIME = "it ran out of time"


@dataclass(frozen=True)
class Goal:
    """A lemma at `operation`, or without one the sufficiency of `operation`."""

    operation: str
    lemma: Lemma | None = None

    @property
    def name(self) -> str:
        return f"sufficient.{self.operation}" if self.lemma is None else self.lemma.name

    def span(self, atomic: Atomic) -> Span:
        return (self.lemma or atomic.operations[self.operation]).span

    def statement(self, atomic: Atomic) -> str:
        """Its name in Coq."""
        kind, name = ("lemma", self.lemma.name) if self.lemma else ("sufficient", self.operation)
        return declared(kind, atomic.name, name)


@dataclass(frozen=True)
class Query:
    """Asks for a witness whose subject, the paper's event e, performs `operation`.

    The result satisfies `when`, the tied precondition is available at the end, and the tokens
    beyond it satisfy `frame`. With `grounding` it is a witness of grounding-consistency for a
    result that is not enabled.
    """

    atomic: Atomic
    form: Form
    operation: str
    when: Expr = TRUE
    frame: Expr = TRUE
    grounding: bool = False

    def admits(self, subject: Step) -> bool:
        return (
            subject.operation == self.operation
            and (subject.post is None) == self.grounding
            and bool(evaluate(self.when, subject.values))
        )

    def accepts(self, subject: Step, frame: Tokens) -> bool:
        named = dict(zip(self.atomic.components, frame, strict=True))
        return min(frame, default=0) >= 0 and bool(evaluate(self.frame, named | subject.values))


def against(atomic: Atomic, form: Form, goal: Goal) -> Query:
    """The query whose answers are the counterexamples to `goal`."""
    if goal.lemma is None:
        return Query(atomic, form, goal.operation, grounding=True)
    return Query(atomic, form, goal.operation, goal.lemma.when, negate(goal.lemma.frame))


@dataclass(frozen=True)
class NotFound:
    """No trace of at most `events` events answers the query."""

    events: int
    exhausted: bool = False  # nor does any longer one
    trouble: str = ""  # what stopped the search, if not its own bounds

    @property
    def extent(self) -> str:
        return "of any length" if self.exhausted else f"of up to {count(self.events, 'event')}"

    def __str__(self) -> str:
        if not self.events and self.trouble:
            return f"no search for a counterexample was possible: {self.trouble}"
        stopped = f" ({self.trouble})" if self.trouble else ""
        return f"a search found no counterexample {self.extent}{stopped}"


def count(n: int, noun: str) -> str:
    return f"{n} {noun}" + "s" * (n != 1)
