"""Putting a command into a function, at a point that every path through it agrees on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace

from gen.base.source import Span
from gen.infer.paths.events import Path, Visit
from gen.infer.paths.histories import distance
from gen.ir import commands as c
from gen.ir.expr import Binary, Expr, Num, Var
from gen.ir.program import Function, Program
from gen.ir.walk import inner_commands, subcommands

VALUE = "value'0"
"""Names the value of the command that a step is put after. No name in a program holds a prime."""

ASSUMPTION = (
    "tiedgen placed `begin_atomic`, `end_atomic` or ghost steps in the code, and the proof is "
    "about the code with them. That removing them adds no race is not proved for safe programs, "
    "and is false for some others."
)

Point = tuple[int, bool]
"""A command's number in its function, and whether the point is after it."""

Step = c.BeginAtomic | c.EndAtomic | c.AtomicOp


@dataclass(frozen=True)
class Need:
    """A path must perform `step` between two of its events. Its address is in the path's terms."""

    path: Path
    step: Step
    after: int
    before: int
    early: bool  # as soon as it can, and not as late


@dataclass(frozen=True)
class Edit:
    """It goes by numbers, so it fits the program however its annotations are resolved."""

    inserted: Mapping[str, Mapping[Point, Sequence[Step]]]
    addresses: Mapping[str, Mapping[int, Expr]]

    def __call__(self, program: Program) -> Program:
        functions = {name: self._function(f) for name, f in program.functions.items()}
        assumed = [ASSUMPTION] * any(self.inserted.values())
        assumptions = tuple(dict.fromkeys([*program.assumptions, *assumed]))
        return replace(program, functions=functions, assumptions=assumptions)

    def _function(self, function: Function) -> Function:
        inserted = self.inserted.get(function.name, {})
        addresses = self.addresses.get(function.name, {})
        if not inserted and not addresses:
            return function
        commands = list(subcommands(function.body))
        done: dict[int, tuple[list[Step], c.Command]] = {}
        for number, old in reversed(list(enumerate(commands))):
            inner = {id(x): done[id(x)] for x in inner_commands(old)}
            before = list(inserted.get((number, False), ()))
            if isinstance(old, c.Let):  # so that a sequence stays flat
                before += inner[id(old.first)][0]
                inner[id(old.first)] = [], inner[id(old.first)][1]
            parts = ((f.name, id(getattr(old, f.name))) for f in fields(old))
            changes: dict[str, object] = {x: _sequence(*inner[i]) for x, i in parts if i in inner}
            changes |= {"address": addresses[number]} if number in addresses else {}
            new: c.Command = replace(old, **changes)  # type: ignore[arg-type]
            if after := inserted.get((number, True)):
                rest = _sequence(after, c.Ret(Var(VALUE), span=old.span))
                new = c.Let(VALUE, new, rest, span=old.span)
            done[id(old)] = before, new
        return replace(function, body=_sequence(*done[id(function.body)]))


def _sequence(steps: Sequence[Step], last: c.Command) -> c.Command:
    for step in reversed(steps):
        last = c.Let(None, step, last, span=step.span)
    return last


def numbers(function: Function) -> dict[int, int]:
    """By the identity of each command."""
    return {id(command): number for number, command in enumerate(subcommands(function.body))}


def spellings(path: Path, visit: Visit, address: Expr) -> Iterator[Expr]:
    """The address in terms of a variable of the code, the oldest first."""
    ghosts = {param.name for param in path.function.given}
    for name, value in (*visit.scope.items(), *[(VALUE, visit.value)] * visit.leaving):
        if name in ghosts and value == Var(name):
            continue
        if (gap := distance(path.place(value), path.place(address))) is not None:
            yield Binary("+" if gap > 0 else "-", Var(name), Num(abs(gap))) if gap else Var(name)


def placed(
    function: Function, paths: Sequence[Path], needs: Iterable[Need]
) -> dict[Point, list[Step]]:
    """A need for which no point will do is left to the prover to report."""
    numbered = numbers(function)
    # The explorer knows a weak CAS by its shape, so no step goes inside one.
    sealed = {
        id(x) for y in subcommands(function.body) if _is_weak_cas(y) for x in inner_commands(y)
    }

    def point(visit: Visit) -> Point:
        return numbered[id(visit.command)], visit.leaving

    def options(need: Need) -> list[tuple[Point, Step]]:
        window = [e for e in need.path.events[need.after + 1 : need.before] if isinstance(e, Visit)]
        window = [visit for visit in window if id(visit.command) not in sealed]
        visits = sorted(window if need.early else window[::-1], key=lambda visit: visit.leaving)
        return [
            (point(visit), replace(need.step, address=address, span=_span(need, visit)))
            for visit in visits
            for address in spellings(need.path, visit, need.step.address)
        ]

    wanted = [(need, options(need)) for need in needs]
    going_on = [path for path in paths if not path.stopped]
    passes = Counter(point(e) for path in going_on for e in path.events if isinstance(e, Visit))
    votes = Counter(
        (at, repr(step)) for need, each in wanted if not need.path.stopped for at, step in each
    )
    chosen: dict[Point, list[Step]] = {}
    for _, each in wanted:
        if not any(step in chosen.get(at, ()) for at, step in each):
            agreed = ((at, step) for at, step in each if votes[at, repr(step)] >= passes[at])
            if found := next(agreed, None):
                chosen.setdefault(found[0], []).append(found[1])
    return chosen


def _is_weak_cas(command: c.Command) -> bool:
    match command:
        case c.If(_, c.AtomicOp() as cas, c.AtomicOp() as load):
            return cas.span == load.span
    return False


def _span(need: Need, visit: Visit) -> Span:
    """That of the command that calls for the step, or else of the one beside it."""
    calling = need.path.events[need.before - 1 : need.before]
    return next((e for e in calling if isinstance(e, Visit) and not need.early), visit).command.span
