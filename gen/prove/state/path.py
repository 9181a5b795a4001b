"""One point of one path through a function. It is a value: a step gives a new one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.ir import assertions as a
from gen.ir.arithmetic import constant_value
from gen.ir.expr import FALSE, Binary, Expr, Num, Var, conjoin, negate, substitute, variables
from gen.ir.expr import show as show_expr
from gen.ir.limits import MAX_BITS
from gen.ir.linear import linear_form
from gen.ir.show import show
from gen.prove import logic
from gen.prove.logic import Fact
from gen.prove.protocols.instances import Instance
from gen.prove.state.chunks import Chunk, Loan, content, names_in
from gen.prove.state.context import Context
from gen.prove.state.failures import Unprovable
from gen.prove.state.steps import Contradict, Entry, Step

_CROWDED = 12  # with more weight of facts, a side condition is given only those that it needs
_NEAR = 16
_EXPANDED = 32  # nodes; a larger value stays behind its variable, or a chain of them would explode


@dataclass(frozen=True)
class State:
    context: Context
    span: Span  # of the command at hand
    last: Entry | None = None
    closed: bool = False  # nothing is left to prove on this path
    value: Expr = logic.ZERO  # of the command that has just run
    thread: str | None = None
    params: tuple[a.Param, ...] = ()  # the variables of the Coq context
    facts: tuple[Fact, ...] = ()
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # equations among the facts
    named: Mapping[Expr, Var] = field(default_factory=dict)  # the same, from right to left
    chunks: tuple[Chunk, ...] = ()
    loans: tuple[Loan, ...] = ()
    history: tuple[Instance, ...] = ()  # the protocols that were in use
    bindings: int = 0  # by `let`, so far
    advice: tuple[str, ...] = ()  # notes for any failure further down this path
    oversized: Span | None = None  # where a value was forgotten for its size

    def step(self, step: Step, *conditions: Expr, about: Sequence[Expr] = ()) -> State:
        """Coq has to prove the `conditions`, and perhaps others that are `about` these terms.

        `TRUE` stands for one that takes arithmetic, even if the others do not.
        """
        self.context.oracle.watch()
        goals = [x for x in conditions if not logic.is_reflexive(x)]
        facts = None
        crowded = self.oversized or sum(x.weight for x in self.facts[: _CROWDED + 1]) > _CROWDED
        if crowded and (goals or about):
            facts = tuple(self._support(conjoin(goals), about))
        return replace(self, last=Entry(step, self.span, self.thread, facts, self.last))

    def contradict(self, condition: Expr) -> State:
        """Closes a path whose facts about the variables of `condition` cannot hold."""
        return replace(self.step(Contradict(), absurd(condition)), closed=True)

    def giving(self, value: Expr = logic.ZERO) -> State:
        return replace(self, value=value)

    def having(self, *items: a.Param | Fact | Chunk) -> State:
        state = replace(
            self,
            params=(*self.params, *(x for x in items if isinstance(x, a.Param))),
            chunks=(*self.chunks, *(x for x in items if isinstance(x, Chunk))),
        )
        for fact in (x for x in items if isinstance(x, Fact)):
            state = state._assuming(fact)
        return state

    def exchanging(self, old: Chunk, *new: Chunk) -> State:
        index = self.chunks.index(old)
        return replace(self, chunks=(*self.chunks[:index], *new, *self.chunks[index + 1 :]))

    def resolved(self, e: Expr) -> Expr:
        return logic.simplified(substitute(e, self.definitions))

    def folded(self, e: Expr) -> Expr:
        """A constant or a variable, if the equations at hand make it one."""
        value = constant_value(self.resolved(e))
        return self.named.get(e, e) if value is None else Num(value)

    def entails(self, condition: Expr) -> bool:
        if (value := constant_value(substitute(condition, self.definitions))) is not None:
            return bool(value)
        needed = logic.relevant(self.facts, variables(condition))
        near = [logic.nearest(needed, condition, _NEAR)] if len(needed) > 2 * _NEAR else []
        possible = self.context.oracle.possible
        return not all(possible(self._question(x, negate(condition))) for x in (*near, needed))

    def refutes(self, condition: Expr) -> bool:
        return self.entails(negate(condition))

    def allows(self, condition: Expr) -> bool:
        """Whether it can hold too. The first search asks only what is quickly answered."""
        if constant_value(substitute(condition, self.definitions)) == 0:
            return False
        facts = logic.relevant(self.facts, variables(condition))
        if self.context.thorough:
            return self.context.oracle.possible(self._question(facts, condition))
        near = self._question(logic.nearest(facts, condition, _NEAR), condition)
        return self.context.oracle.possible(map(logic.without_products, near))

    def knows(self, term: a.Argument) -> bool:
        """Whether all its variables are in the Coq context."""
        return names_in(term) <= {param.name for param in self.params}

    def difference(self, left: Expr, right: Expr) -> int | None:
        """If it is plain without the solver."""
        form = linear_form(substitute(Binary("-", left, right), self.definitions))
        return form.get(logic.ONE, 0) if form.keys() <= {logic.ONE} else None

    def equal(self, left: Expr, right: Expr) -> bool:
        plain = self.difference(left, right)
        return self.entails(logic.equals(left, right)) if plain is None else plain == 0

    def same(self, left: Sequence[a.Argument], right: Sequence[a.Argument]) -> bool:
        return all(self._same(x, y) for x, y in zip(left, right, strict=True))

    def at(self, address: Expr, *kinds: type) -> Iterator[Chunk]:
        """The chunks of these kinds at an address. The solver is asked only if need be."""
        unclear = []
        for chunk in self.chunks:
            if isinstance(chunk.atom, kinds) and (own := self.context.address(chunk.atom)):
                if (plain := self.difference(own, address)) == 0:
                    yield chunk
                elif plain is None:
                    unclear.append((chunk, own))
        yield from (chunk for chunk, own in unclear if self.equal(own, address))

    def failure(
        self, message: str, *notes: str, about: Sequence[Expr] = (), span: Span | None = None
    ) -> Unprovable:
        held = [show(chunk.assertion) for chunk in self.chunks]
        held += [f"{show(loan.tokens)} (its share is lent out)" for loan in self.loans]
        shown = logic.mentioned(*about).union(*(names_in(chunk.atom) for chunk in self.chunks))
        known = [show_expr(f.condition) for f in logic.relevant(self.facts, shown) if f.mentions]
        notes += (f"held: {' * '.join(held) or 'nothing'}",)
        if known:
            notes += (f"known: {', '.join(['...'] * (len(known) > 8) + known[-8:])}",)
        terms = (*about, *(content(x) for x in self.chunks if isinstance(x.atom, a.PointsTo)))
        here = any(logic.overflows(substitute(e, self.definitions)) for e in terms)
        if place := self.oversized or (here and self.span):
            limit = f"a value in line {place.line} exceeds the limit of {MAX_BITS} bits"
            message += f"; {limit}, and counts as unknown"
        diagnostic = Diagnostic(span or self.span, message, notes=notes + self.advice)
        return Unprovable(diagnostic, limited=bool(place))

    def _question(self, facts: Iterable[Fact], condition: Expr) -> list[Expr]:
        """With constants in place, a shift or a mask by a known amount is linear."""
        constants = {x: e for x, e in self.definitions.items() if isinstance(e, Num)}
        return [substitute(e, constants) for e in (*(fact.condition for fact in facts), condition)]

    def _assuming(self, fact: Fact) -> State:
        state = replace(self, facts=(*self.facts, fact))
        match fact.condition:
            case Binary("==", Var(name), stated) if name not in self.definitions:
                value = self.resolved(stated)
                if not variables(value) and logic.overflows(value):
                    return replace(self, oversized=self.oversized or self.span)
                if not isinstance(stated, Num | Var) and stated not in self.named:
                    state = replace(state, named={**self.named, stated: Var(name)})
                if name not in variables(value) and not logic.larger(value, _EXPANDED):
                    state = replace(state, definitions={**self.definitions, name: value})
        return state

    def _support(self, goal: Expr, about: Sequence[Expr]) -> Sequence[Fact]:
        """Few facts that suffice, without disjunctions if that can be."""
        needed = logic.relevant(self.facts, logic.mentioned(goal, *about))
        if about or len(needed) <= 2:
            return needed
        plain = logic.relevant((x for x in needed if x.weight == 1), variables(goal))
        sizes = (plain, 2), (plain, _NEAR), (needed, 1), (plain, len(needed)), (needed, _NEAR)
        nearest = (logic.nearest(facts, goal, count) for facts, count in sizes)
        tries = dict.fromkeys(tuple(x) for x in nearest if len(x) < len(needed))
        entails = self.context.oracle.entails
        return next((x for x in tries if entails((fact.condition for fact in x), goal)), needed)

    def _same(self, left: a.Argument, right: a.Argument) -> bool:
        if isinstance(left, Expr) and isinstance(right, Expr):
            return self.equal(left, right)
        match left, right:
            case a.Family(name, tuple(ours)), a.Family(other, tuple(theirs)):
                return name == other and self.same(ours, theirs)
        return left == right


def absurd(condition: Expr) -> Expr:
    """False, as a side condition that needs the facts about the variables of `condition`."""
    return Binary("and", FALSE, condition)


def each(paths: Iterable[State], onwards: Callable[[State], Iterable[State]]) -> list[State]:
    """Goes on along the open paths. The closed ones keep their places among them."""
    return [after for path in paths for after in ([path] if path.closed else onwards(path))]
