"""The choices that an abstraction leaves open: the cell, the tokens, and which threads differ."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum

from gen.ir.expr import Num
from gen.ir.spec import Atomic, Consistency
from gen.lemmas.abstraction.formulas import mentioned
from gen.lemmas.abstraction.moves import Case, Move, Moves


class Precision(Enum):
    """Whose local tokens are told apart."""

    BLIND = "Blind"  # nobody's
    COARSE = "Coarse"  # those of the subject's thread
    FINE = "Fine"  # and those of the stale threads


@dataclass(frozen=True)
class View:
    cell: int
    tokens: tuple[str, ...]
    precision: Precision
    lemmas: tuple[str, ...] = ()  # assumed at each executed step


def may_assume(form: Consistency) -> bool:
    """Whether each executed event of a witness is consistent itself, so that lemmas hold of it."""
    return form != "paper"


def views(
    moves: Moves, form: Consistency, case: Case, given: Collection[str]
) -> Iterator[list[View]]:
    """For each cell, its views from the cheapest to the finest. Sufficiency is about the values of
    the subject's own cell."""
    atomic, subject = moves.atomic, case.subject
    lemmas = tuple(x for x in atomic.lemmas if x in given and may_assume(form))
    own = subject.operation.cell
    others = [cell for cell in range(len(atomic.cells)) if cell != own and not case.grounding]
    for cell in (own, *others):
        sets = list(dict.fromkeys(_tokens(moves, case, cell, lemmas)))
        first, *finer = _precisions(moves, form, case)
        found = [View(cell, tokens, first, lemmas) for tokens in sets]
        yield found + [View(cell, sets[-1], precision, lemmas) for precision in finer]


def _precisions(moves: Moves, form: Consistency, case: Case) -> Iterator[Precision]:
    """Only a local token can tie an event to the thread of an earlier one."""
    subject, atomic = case.subject, moves.atomic

    def tied(move: Move) -> bool:
        return any(atomic.components[key.token].local for key in move.pre)

    def waits(move: Move) -> bool:
        return move.is_fence and move.mode.acquires and tied(move)

    hinted = any(x == "seen" or x.startswith("mine_") for x in mentioned(atomic.hints))
    if case.grounding or not (waits(subject) or (hinted and tied(subject))):
        yield Precision.BLIND
    if tied(subject):
        yield Precision.COARSE
    if any(map(waits, moves.all)) and (
        subject.publishes if form == "paper" else not case.grounding
    ):
        yield Precision.FINE


def _tokens(
    moves: Moves, case: Case, cell: int, lemmas: Collection[str]
) -> Iterator[tuple[str, ...]]:
    """First the tokens of the case, and those that decide when they change. Then also those that
    decide what is written to the cell. No other token can matter."""
    atomic = moves.atomic

    def needs(move: Move) -> Iterable[str]:
        facts = (move.guard, *(fact for x, fact in move.lemmas.items() if x in lemmas))
        return (key.token for key in (*move.pre, *(k for f in facts for k in f.counts.values())))

    hints = mentioned(atomic.hints)
    found = {x for x in atomic.components if hints & {x, f"mine_{x}", f"stale_{x}"}}
    found.update(needs(case.subject), (key.token for key in case.fact.counts.values()))
    for writers in (False, True):
        chosen = [m for m in moves.all if writers and m.seen_from(cell).written is not None]
        while True:
            chosen += (m for m in moves.all if any(key.token in found for key in m.change))
            if found.issuperset(more := [token for move in chosen for token in needs(move)]):
                break
            found.update(more)
        yield tuple(x for x in atomic.components if x in found and is_countable(atomic, x))


def is_countable(atomic: Atomic, token: str) -> bool:
    """If a bag gains a variable amount of one member, the count of another is not linear."""
    copies = (n for some in atomic.elements if token in some for n in some[token].copies)
    return all(isinstance(n, Num) for n in copies)
