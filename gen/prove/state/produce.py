"""Taking an assertion in: from a hypothesis to chunks and facts, on as many paths as it has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce

from gen.ir import assertions as a
from gen.ir.expr import TRUE, Expr, Num, Var, conjoin, negate
from gen.prove.logic import Fact
from gen.prove.state.chunks import CONTENT, Atom, Chunk
from gen.prove.state.context import Context
from gen.prove.state.merging import add, rejoin
from gen.prove.state.path import State, absurd, each
from gen.prove.state.steps import Cases, Introduce, Pattern, Step
from gen.prove.substitution import as_argument

_Choice = tuple[str, a.Assertion, a.Assertion, a.Share]


def produce(
    state: State,
    node: a.Assertion,
    *first: a.Param | Fact,
    step: Callable[[tuple[Pattern, ...]], Step] = Introduce,
    conditions: tuple[Expr, ...] = (),
) -> list[State]:
    """The `step` introduces `first`, and then `node`. A path that cannot occur is closed."""
    parts = _Parts(state.context, list(first))
    pattern = parts.of(node, a.WHOLE)
    return parts.enter(state.step(step((*first, pattern)), *conditions))


@dataclass(frozen=True)
class _Parts:
    """Takes an assertion apart, down to its disjunctions."""

    context: Context
    pure: list[a.Param | Fact] = field(default_factory=list)
    chunks: list[Chunk] = field(default_factory=list)
    choices: list[_Choice] = field(default_factory=list)

    @property
    def condition(self) -> Expr:
        return conjoin(x.condition for x in self.pure if isinstance(x, Fact))

    def of(self, node: a.Assertion, scale: a.Share) -> Pattern:
        context, span = self.context, node.span
        match node:
            case a.Pure(Num(1)):
                return ()
            case a.Pure(condition):
                self.pure.append(context.fact(condition))
                return self.pure[-1]
            case a.Star((only,)):
                return self.of(only, scale)
            case a.Star(parts):
                return tuple([self.of(part, scale) for part in parts])
            case a.Exists(param, body):
                self.pure.append(x := context.variable(param.name, param.sort))
                return x, self.of(context.instantiate(body, {param.name: as_argument(x)}), scale)
            case a.PointsTo(_, None):
                self.pure.append(x := context.variable(CONTENT))
                return x, self.of(replace(node, value=Var(x.name)), scale)
            case a.Scaled(None, body):
                self.pure.append(x := context.variable("q", a.Sort.FRAC))
                return x, self.of(body, scale * a.Share(names=(x.name,)))
            case a.Scaled(a.Share() as factor, body):
                return self.of(body, scale * factor)
            case a.Choice(condition, then, otherwise):
                yes = a.Star((a.Pure(condition, span=span), then), span=span)
                no = a.Star((a.Pure(negate(condition), span=span), otherwise), span=span)
                return self.of(a.Or(yes, no, span=span), scale)
            case a.Or(left, right):
                self.choices.append((context.label("cases"), left, right, scale))
                return self.choices[-1][0]
            case a.Apply(family) if definition := context.unfold(family):
                return self.of(definition, scale)
        assert isinstance(node, Atom)
        self.chunks.append(context.chunk(node, scale))
        return self.chunks[-1].name

    def enter(self, before: State, allowed: bool = False) -> list[State]:
        """`allowed` says that its own facts are known to be possible."""
        stated = before.having(*self.pure)
        state = reduce(add, self.chunks, stated)
        learnt = conjoin(fact.condition for fact in state.facts[len(before.facts) :])
        allowed = learnt == TRUE or (allowed and state.facts is stated.facts)
        if not (allowed or state.allows(learnt)):
            return [state.contradict(learnt)]
        paths = [rejoin(state, learnt)]
        for choice in self.choices:
            paths = each(paths, partial(_split, choice))
        return paths


def _split(choice: _Choice, state: State) -> list[State]:
    name, left, right, scale = choice
    sides = _Parts(state.context), _Parts(state.context)
    patterns = sides[0].of(left, scale), sides[1].of(right, scale)
    allowed = [side.condition == TRUE or state.allows(side.condition) for side in sides]
    if allowed[0] == allowed[1]:
        state = state.step(Cases(name, patterns, None))
        return [path for side in sides for path in side.enter(state, allowed[0])]
    dead = allowed.index(False)
    there = state.having(*sides[dead].pure)
    there = there.step(Cases(name, patterns, dead), absurd(sides[dead].condition))
    return sides[1 - dead].enter(replace(state, last=there.last), allowed=True)
