"""Transition systems over integers, and the names of the abstraction's variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from gen.ir.expr import Expr, Var
from gen.lemmas.abstraction.formulas import ONE, ZERO, at_most, mentioned, renamed

# No name of the user's holds a space.
CELL, INDEX = "the cell", "the index"
DIRTY, RELEASED, SKIPPED = "the dirty", "the released", "the skipped"
SEEN, PAST = "the seen", "the past"
DIGIT, CARRY = "digit ", "carry "  # before a number, where the cell is split
FLAGS = DIRTY, RELEASED, SKIPPED, SEEN, PAST
SUBJECT_STEP, STALE_STEP, END = "the subject", "a stale thread", "the end"

Pool = Literal["sum", "mine", "stale"]
POOLS: tuple[Pool, ...] = ("sum", "mine", "stale")
Values = Mapping[str, Expr]
Clauses = tuple[Expr, ...]


def pool(kind: Pool, token: str, point: int | None = None) -> str:
    """The number of tokens; with a point, of those of a bag that equal the index there."""
    return f"{kind} {token}" if point is None else at_point(f"{kind} {token} at", point)


def at_point(name: str, point: int) -> str:
    """Point 0 is the index of the state, which is any integer. A step has the points 1, 2, ...,
    and the subject has -1, -2, ..."""
    return f"{name} {point}" if point else name


def clear(flag: str) -> Expr:
    return at_most(Var(flag), ZERO)


def raised(flag: str) -> Expr:
    return at_most(ONE, Var(flag))


@dataclass(frozen=True)
class Pair:
    """Two points, which are the same index or not."""

    first: int
    second: int


@dataclass(frozen=True)
class Rule:
    """A variable that is not the state's is chosen anew at each step."""

    origins: tuple[str, ...]  # the operations whose steps it stands for, a `*_STEP`, or `END`
    guard: Clauses
    updates: Values
    executed: bool = False
    points: tuple[int, ...] = ()  # besides 0, where the step may use the invariant
    spare: Mapping[Pair | str, Expr] = field(default_factory=dict)
    """More of the guard, which a proof uses only where it must: for a pair, or a lemma's name."""

    @property
    def conditions(self) -> Clauses:
        return (*self.guard, *self.spare.values())


@dataclass(frozen=True)
class System:
    start: Values
    constants: tuple[str, ...]  # what the index and the subject's variables add to the state
    known: Clauses  # of every state
    rules: tuple[Rule, ...]
    bad: Rule  # no state may meet its conditions
    hints: Clauses = ()
    indexed: tuple[str, ...] = ()  # the index, and the counts at it

    @property
    def state(self) -> tuple[str, ...]:
        return (*self.start, *self.constants)

    @property
    def cells(self) -> list[str]:
        """The cell, or its digits."""
        return [x for x in self.start if x == CELL or x.startswith(DIGIT)]

    @property
    def stops_at_subject(self) -> bool:
        """Then the bad states are those in which the subject can run."""
        return PAST not in self.start

    @property
    def expressions(self) -> list[Expr]:
        rules = (*self.rules, self.bad)
        return [*self.known, *(e for r in rules for e in (*r.conditions, *r.updates.values()))]

    def instance(self, point: int) -> Values:
        return {x: Var(at_point(x, point)) for x in self.indexed}

    def instances(self, clauses: Iterable[Expr], rule: Rule) -> Clauses:
        """What the clauses, which hold at every index, say at the other points of the rule."""
        general = [c for c in clauses if not mentioned([c]).isdisjoint(self.indexed)]
        return tuple(c for point in rule.points for c in renamed(general, self.instance(point)))
