"""Letting paths meet again, so that a row of branches does not multiply them.

Paths that hold the same chunks, but for the values in cells, become one path that knows
the disjunction of their facts. Nothing is forgotten.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import islice

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.expr import Binary, Expr, Num, Var, conjoin, substitute
from gen.ir.show import show
from gen.prove import logic
from gen.prove.entail.consume import settle
from gen.prove.execute.control import Runner
from gen.prove.state.assembly import Arithmetic, Assembly, Both, Give, Side, Witness
from gen.prove.state.chunks import CONTENT, Chunk, content, holding
from gen.prove.state.path import State, each
from gen.prove.state.produce import produce
from gen.prove.state.steps import Entry, Finish, Join, proof_of
from gen.prove.substitution import Values, as_argument

JOIN = "a join"  # counted among the names that a search has used
_SHORT = 8  # so few commands are cheaper to run twice than to join


def joined(
    run: Runner, state: State, command: c.Command, scope: Values, hint: str, rest: c.Command | None
) -> list[State]:
    """Runs a command that `rest` follows; None stands for a long rest."""
    paths, context = run(state, command, scope, hint), state.context
    count = sum(not path.closed for path in paths)
    long = count > 1 and (rest is None or any(islice(walk.subcommands(rest), _SHORT, None)))
    if not (long and (context.joining or count > _SHORT or rest is None)):
        return paths
    paths = each(paths, lambda path: [settle(path)])
    paths = [replace(path, chunks=tuple(sorted(path.chunks, key=_shape))) for path in paths]
    groups = _groups(state, [path for path in paths if not path.closed])
    if not 0 < len(groups) < count:
        return paths
    context.fresh(JOIN)
    result = context.variable(hint)
    meeting = reduce(
        lambda right, left: a.Or(left, right, span=state.span),
        [group.assertion(Var(result.name)) for group in reversed(groups)],
    )
    arrived: dict[int, Entry | None] = {}  # by identity: the cases of one step share their `last`
    for number, group in enumerate(groups):
        sides = [False] * number + [True] * (number < len(groups) - 1)
        arrived |= {id(path): group.arrive(i, sides).last for i, path in enumerate(group.paths)}
    proof = proof_of((arrived.get(id(path), path.last) for path in paths), state.last)
    state = state.step(Join(_nesting(command), result, meeting, proof))
    return produce(replace(state, chunks=(), loans=(), value=Var(result.name)), meeting, result)


def _nesting(command: c.Command) -> int:
    if isinstance(command, c.Let | c.If):
        return 1 + _nesting(command.first if isinstance(command, c.Let) else command.condition)
    return 0


@dataclass(frozen=True)
class _Group:
    """Paths with the same shape. `slots` names the cell values on which they differ."""

    before: State
    paths: Sequence[State]
    slots: dict[int, a.Param]

    @cached_property
    def locals(self) -> list[a.Param]:
        found = (p for path in self.paths for p in path.params[len(self.before.params) :])
        return list(dict.fromkeys(found))

    @cached_property
    def bounds(self) -> Expr:
        """What follows of each slot without telling the paths apart."""
        bounds = []
        for index, param in self.slots.items():
            values = [path.resolved(content(path.chunks[index])) for path in self.paths]
            gaps = [self.before.difference(value, values[0]) for value in values]
            known = [gap for gap in gaps if gap is not None]
            if known == gaps and self.before.knows(values[0]):
                low, high = (logic.plus(values[0], Num(gap)) for gap in (min(known), max(known)))
                bounds += [
                    logic.at_most(low, Var(param.name)),
                    logic.at_most(Var(param.name), high),
                ]
        return conjoin(bounds)

    def assertion(self, result: Expr) -> a.Assertion:
        span = self.before.span
        cases = []
        for path in reversed(self.paths):
            slots = (logic.equals(Var(name), value) for name, value in self._contents(path).items())
            cases.append(conjoin([*self._learnt(path), *slots, logic.equals(result, path.value)]))
        facts = reduce(lambda right, left: Binary("or", left, right), cases)
        pure = (a.Pure(condition, span=span) for condition in (facts, self.bounds))
        held = (
            (holding(x, Var(self.slots[i].name)) if i in self.slots else x).assertion
            for i, x in enumerate(self.paths[0].chunks)
        )
        body: a.Assertion = a.Star((*pure, *held), span=span)
        for param in reversed([*self.locals, *self.slots.values()]):
            body = a.Exists(param, body, span=span)
        return body

    def arrive(self, index: int, sides: list[bool]) -> State:
        path = self.paths[index]
        contents, own = self._contents(path), path.params[len(self.before.params) :]
        facts, bounds = conjoin(self._learnt(path)), substitute(self.bounds, contents)
        pure = Arithmetic(facts, index, len(self.paths)), Arithmetic(bounds)
        assembly: Assembly = Both((*pure, *(Give(chunk, chunk.atom) for chunk in path.chunks)))
        for value in reversed(contents.values()):
            assembly = Witness(a.Sort.INT, value, assembly)
        for param in reversed(self.locals):
            anything = a.WHOLE if param.sort is a.Sort.FRAC else logic.ZERO
            assembly = Witness(
                param.sort, as_argument(param) if param in own else anything, assembly
            )
        for left in reversed(sides):
            assembly = Side(left, assembly)
        return path.step(Finish(assembly), facts, bounds)

    def _learnt(self, path: State) -> list[Expr]:
        return [fact.condition for fact in path.facts[len(self.before.facts) :]]

    def _contents(self, path: State) -> dict[str, Expr]:
        return {param.name: content(path.chunks[i]) for i, param in self.slots.items()}


def _groups(state: State, paths: Sequence[State]) -> list[_Group]:
    if any(path.loans for path in paths):
        return []
    alike: dict[Hashable, list[State]] = {}
    for path in paths:
        alike.setdefault(tuple(map(_shape, path.chunks)), []).append(path)
    groups = []
    for members in alike.values():
        columns = enumerate(zip(*(path.chunks for path in members), strict=True))
        differing = (i for i, column in columns if any(x.atom != column[0].atom for x in column))
        groups.append(
            _Group(state, members, {i: state.context.variable(CONTENT) for i in differing})
        )
    return groups


def _shape(chunk: Chunk) -> str:
    return show(holding(chunk, None).assertion)
