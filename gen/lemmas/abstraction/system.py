"""Transition systems over integers, and the names of the abstraction's variables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from gen.ir.expr import Expr, Var
from gen.lemmas.abstraction.formulas import ONE, ZERO, at_most

# No name of the user's holds a space.
CELL = "the cell"
FLAGS = DIRTY, RELEASED, SEEN, PAST = "the dirty", "the released", "the seen", "the past"
SUBJECT_STEP, STALE_STEP = "the subject", "a stale thread"

Pool = Literal["sum", "mine", "stale"]
POOLS: tuple[Pool, ...] = ("sum", "mine", "stale")
Values = Mapping[str, Expr]
Clauses = tuple[Expr, ...]


def pool(kind: Pool, token: str) -> str:
    return f"{kind} {token}"


def clear(flag: str) -> Expr:
    return at_most(Var(flag), ZERO)


def raised(flag: str) -> Expr:
    return at_most(ONE, Var(flag))


@dataclass(frozen=True)
class Rule:
    """A variable that is not the state's is chosen anew at each step."""

    origins: tuple[str, ...]  # the operations whose steps it stands for, or a `*_STEP`
    guard: Clauses
    updates: Values
    executed: bool = False


@dataclass(frozen=True)
class System:
    start: Mapping[str, int]
    constants: tuple[str, ...]  # what the subject's result and parameters add to the state
    known: Clauses  # of every state
    rules: tuple[Rule, ...]
    bad: Clauses
    hints: Clauses = ()

    @property
    def state(self) -> tuple[str, ...]:
        return (*self.start, *self.constants)

    @property
    def stops_at_subject(self) -> bool:
        """Then the bad states are those in which the subject can run."""
        return PAST not in self.start

    @property
    def expressions(self) -> list[Expr]:
        steps = (e for rule in self.rules for e in (*rule.guard, *rule.updates.values()))
        return [*self.known, *steps, *self.bad]
