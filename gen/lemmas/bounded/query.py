"""What a search looks for, and what it says when it finds nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from gen.base.source import Span
from gen.coq.names import declared
from gen.ir.expr import TRUE, Expr, evaluate, negate
from gen.ir.spec import Atomic, Consistency, Lemma, Measure
from gen.lemmas.bounded.steps import Step, guard_holds
from gen.lemmas.bounded.tokens import Tokens, covers, is_concrete, minus, observed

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
    measures: Mapping[str, Measure] = field(default_factory=dict)  # those of `frame`
    guarded: bool = True  # whether the subject's guard must hold at the end

    @property
    def prefix(self) -> bool:
        return self.form != "paper"

    @property
    def sourced(self) -> bool:
        """Whether the write that the subject reads must be executed."""
        return self.grounding and self.form == "grounded"

    @property
    def searchable(self) -> bool:
        return is_concrete(self.atomic, self.measures.values())

    def admits(self, subject: Step) -> bool:
        return (
            subject.operation == self.operation
            and (subject.post is None) == self.grounding
            and bool(evaluate(self.when, subject.values))
        )

    def accepts(self, subject: Step, total: Tokens) -> bool:
        """`total` is what the executed events leave."""
        if not covers(total, subject.pre):
            return False
        if self.guarded and not guard_holds(self.atomic, subject, total):
            return False
        frame = observed(self.atomic, minus(total, subject.pre), self.measures, subject.values)
        return bool(evaluate(self.frame, frame))


def against(atomic: Atomic, form: Form, goal: Goal) -> Query:
    """The query whose answers are the counterexamples to `goal`."""
    if goal.lemma is None:
        return Query(atomic, form, goal.operation, grounding=True)
    when, broken, measures = goal.lemma.when, negate(goal.lemma.frame), goal.lemma.measures
    return Query(atomic, form, goal.operation, when, broken, measures=measures, guarded=False)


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
