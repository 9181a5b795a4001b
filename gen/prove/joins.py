"""Letting paths meet again, so that a row of branches does not multiply them.

Paths that hold the same chunks, but for the values in cells, become one path that knows
the disjunction of their facts. Nothing is forgotten.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

from gen.coq import names
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.expr import Binary, Expr, Num, Var, conjoin
from gen.ir.show import show
from gen.prove import logic
from gen.prove.assembly import Assembly
from gen.prove.consume import settle
from gen.prove.failures import CONTENT
from gen.prove.instantiation import as_argument
from gen.prove.produce import give, produce
from gen.prove.state import Chunk, State
from gen.prove.triples import Outcome

_SHORT = 8  # so few commands are cheaper to run twice than to join


def joined(
    state: State, rest: c.Command | None, hint: str, run: Callable[[State], list[Outcome]]
) -> list[Outcome]:
    """Runs a command that `rest` follows; None stands for a long rest."""
    trial = state.trial()
    outcomes = run(trial)
    assert trial.start is not None
    if len(outcomes) == 1:
        state.adopt(replace(outcomes[0][0], start=trial.start))
        return [(state, outcomes[0][1])]
    long = rest is None or any(islice(walk.subcommands(rest), _SHORT, None))
    worthwhile = long and (state.context.joining or len(outcomes) > _SHORT or rest is None)
    groups = _groups(state, outcomes) if worthwhile else []
    if not 0 < len(groups) < len(outcomes):
        state.script.items.append(trial.start)
        return [(_rooted(path, state), value) for path, value in outcomes]
    state.context.joins += 1
    result = state.declare(hint)
    meeting = reduce(
        lambda right, left: a.Or(left, right, span=state.span),
        [group.assertion(Var(result)) for group in reversed(groups)],
    )
    bound = names.variable(result)
    state.say(f'iApply (exec_join (λ {bound}, {state.printer.assertion(meeting)})%I with "[-]").')
    state.script.open().items.append(trial.start)
    for index, group in enumerate(groups):
        group.arrive(["iRight"] * index + ["iLeft"] * (index < len(groups) - 1))
    state.chunks, state.loans = [], []
    paths = produce(state, meeting, lambda pattern: f'iIntros ({bound}) "{pattern}".')
    return [(path, Var(result)) for path in paths]


def _rooted(path: State, state: State) -> State:
    path.start = state.start
    return path


@dataclass(frozen=True)
class _Group:
    """Paths with the same shape. `slots` names the cell values on which they differ."""

    before: State
    outcomes: Sequence[Outcome]
    slots: dict[int, a.Param]

    @property
    def locals(self) -> list[a.Param]:
        known = set(self.before.params)
        found = (p for path, _ in self.outcomes for p in path.params if p not in known)
        return list(dict.fromkeys(found))

    def assertion(self, result: Expr) -> a.Assertion:
        span = self.before.span
        cases = [self._facts(path, value, result) for path, value in reversed(self.outcomes)]
        facts = reduce(lambda right, left: Binary("or", left, right), cases)
        parts = [chunk.assertion for chunk in self._general(_ordered(self.outcomes[0][0]))]
        bounds = a.Pure(self._bounds(), span=span)
        body: a.Assertion = a.Star((a.Pure(facts, span=span), bounds, *parts), span=span)
        for param in reversed([*self.locals, *self.slots.values()]):
            body = a.Exists(param, body, span=span)
        return body

    def arrive(self, choice: list[str]) -> None:
        for index, (path, value) in enumerate(self.outcomes):
            chunks = _ordered(path)
            witnesses = [
                path.printer.argument(p.sort, as_argument(p) if p in path.params else _any(p))
                for p in self.locals
            ]
            witnesses += [path.printer.argument(a.Sort.INT, _value(chunks[i])) for i in self.slots]
            steps = ["iModIntro", *choice, *(f"iExists {witness}" for witness in witnesses)]
            side = ["right"] * index + ["left"] * (index < len(self.outcomes) - 1)
            about = self._facts(path, value, value)
            pure = "; ".join(["iPureIntro", *side, path.by("numbers", about)])
            bounds = f"iPureIntro; {path.by('numbers', *(_value(chunks[i]) for i in self.slots))}"
            parts = [Assembly(pure.__str__), Assembly(bounds.__str__)]
            parts += [Assembly(give(path, chunk).__str__, chunk) for chunk in chunks]
            Assembly("; ".join(steps).__str__, parts=parts).write(path.script, path.span)

    def _bounds(self) -> Expr:
        """What follows of each slot without telling the paths apart."""
        bounds = []
        for index, param in self.slots.items():
            values = [path.resolved(_value(_ordered(path)[index])) for path, _ in self.outcomes]
            gaps = [self.before.difference(value, values[0]) for value in values]
            known = [gap for gap in gaps if gap is not None]
            if known == gaps and self.before.knows(values[0]):
                low, high = (logic.plus(values[0], Num(gap)) for gap in (min(known), max(known)))
                slot = Var(param.name)
                bounds += [logic.at_most(low, slot), logic.at_most(slot, high)]
        return conjoin(bounds)

    def _facts(self, path: State, value: Expr, result: Expr) -> Expr:
        chunks = _ordered(path)
        learnt = [fact.condition for fact in path.facts[len(self.before.facts) :]]
        slots = [logic.equals(Var(p.name), _value(chunks[i])) for i, p in self.slots.items()]
        return conjoin([*learnt, *slots, logic.equals(result, value)])

    def _general(self, chunks: list[Chunk]) -> list[Chunk]:
        for index, param in self.slots.items():
            cell = chunks[index].atom
            assert isinstance(cell, a.PointsTo)
            chunks[index] = replace(chunks[index], atom=replace(cell, value=Var(param.name)))
        return chunks


def _groups(state: State, outcomes: Sequence[Outcome]) -> list[_Group]:
    for path, _ in outcomes:
        settle(path)
    if any(path.loans for path, _ in outcomes):
        return []
    alike: dict[Hashable, list[Outcome]] = {}
    for path, value in outcomes:
        alike.setdefault(tuple(map(_shape, _ordered(path))), []).append((path, value))
    groups = []
    for members in alike.values():
        columns = enumerate(zip(*(_ordered(path) for path, _ in members), strict=True))
        differing = (i for i, column in columns if any(x.atom != column[0].atom for x in column))
        slots = {index: a.Param(state.context.fresh(CONTENT)) for index in differing}
        groups.append(_Group(state.copy(state.script), members, slots))
    return groups


def _ordered(path: State) -> list[Chunk]:
    return sorted(path.chunks, key=_shape)


def _shape(chunk: Chunk) -> str:
    if isinstance(chunk.atom, a.PointsTo):
        chunk = replace(chunk, atom=replace(chunk.atom, value=None))
    return show(chunk.assertion)


def _value(chunk: Chunk) -> Expr:
    assert isinstance(chunk.atom, a.PointsTo) and chunk.atom.value is not None
    return chunk.atom.value


def _any(param: a.Param) -> a.Argument:
    return a.Share() if param.sort is a.Sort.FRAC else logic.ZERO
