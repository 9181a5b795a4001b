"""Loops, labels, and the jumps to them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve import variables
from gen.frontend.tied.resolve.formulas import star
from gen.frontend.tied.resolve.jumps import Flow, Jump, Jumps, Step, branch
from gen.frontend.tied.resolve.scope import Environment, Label, Scope, Target
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Binary, Expr, Num, Var, conjoin, disjoin

Repetition = s.While | s.For | s.Loop


@dataclass(frozen=True)
class Loops:
    env: Environment
    jumps: Jumps
    command: Callable[[s.Term, Scope], Flow]
    test: Callable[[s.Term, Scope], Flow]
    value: Callable[[s.Term, Scope, list[Step]], Expr]

    def named(self, term: s.Named, scope: Scope, steps: list[Step]) -> Flow:
        if isinstance(term.body, Repetition):
            return self.loop(term.body, scope, steps, term.label.text)
        target = Target("block", Label(), name=term.label.text)
        return self.jumps.land(target.end, self.command(term.body, scope.inside(target)))

    def loop(self, term: Repetition, scope: Scope, steps: list[Step], name: str = "") -> Flow:
        span, next_turn = term.span, Label()
        target = Target("loop" if isinstance(term, s.Loop) else "while", Label(), next_turn, name)
        bounds = []
        if isinstance(term, s.For):
            bounds = [self.value(bound, scope, steps) for bound in (term.low, term.high)]
            index = self.jumps.fresh("tmp") if term.name.text == "_" else term.name.text
            scope = self.jumps.bind(scope, index)
        watched = variables.mentioned(term.invariants, scope)
        writes = {name: cell.writes for name, cell in watched.items()}
        inner = scope.inside(target)
        test = self.test(term.condition, inner) if isinstance(term, s.While) else None
        invariant = variables.annotation(term.invariants, scope, self.env, span)
        body = self.command(term.body, inner)
        for variable, cell in watched.items():
            if invariant and cell.writes > writes[variable]:
                invariant = variables.holding(variable, cell.address, invariant)
            else:
                steps.append((variable, c.Load(Var(cell.address), span=span), span))
        turn = self.jumps.land(next_turn, body)
        leave = Jump(target.end, Num(0), span)
        if isinstance(term, s.For):
            low, high = bounds
            if isinstance(turn, c.Command):
                return c.For(index, low, high, turn, invariant, span=span)
            return self._counting(index, low, high, turn, invariant, leave)
        if isinstance(test, c.Command) and isinstance(turn, c.Command):
            return c.While(test, turn, invariant, span=span)
        if test is not None:
            turn = self.jumps.land(next_turn, self.jumps.choose(test, body, leave, span))
        return self.jumps.loop(target.end, turn, invariant, span)

    def _counting(
        self, index: str, low: Expr, high: Expr, body: Flow, stated: a.Assertion | None, leave: Jump
    ) -> Flow:
        """A `for` with exits keeps its index in a cell."""
        span, i, fresh = leave.span, Var(index), self.jumps.fresh
        counter, first, last = fresh(f"{index}_cell"), fresh("low"), fresh("high")
        cell = Var(counter)
        ends = disjoin([Binary("<=", i, Var(last)), Binary("==", i, Var(first))])
        within = a.Pure(conjoin([Binary("<=", Var(first), i), ends]), span=span)
        invariant = star([within, stated], stated.span) if stated else within
        advance = c.Store(cell, Binary("+", i, Num(1)), span=span)
        more = c.Ret(Binary("<", i, Var(last)), span=span)
        turn = branch(more, self.jumps.sequence([(None, advance, span)], body), leave, span)
        turn = self.jumps.sequence([(index, c.Load(cell, span=span), span)], turn)
        whole = None if self.env.closed else variables.holding(index, counter, invariant)
        steps: list[Step] = [
            (first, c.Ret(low, span=span), span),
            (last, c.Ret(high, span=span), span),
            (counter, c.Cons((Var(first),), c.Purpose.VARIABLE, span=span), span),
        ]
        loop = self.jumps.loop(leave.label, turn, whole, span)
        return self.jumps.sequence(steps, self.jumps.freeing(counter, loop, span))

    def jump(self, term: s.Jump, scope: Scope, steps: list[Step]) -> Flow:
        value = self.value(term.value, scope, steps) if term.value else Num(0)
        found = _label(term, scope)
        if isinstance(found, Label):
            return Jump(found, value, term.span)
        self.env.diagnostics.error(term.span, found)
        return c.Ret(value, span=term.span)


def _label(jump: s.Jump, scope: Scope) -> Label | str:
    """Where it lands, or else why it cannot."""
    word, name = jump.keyword, jump.label.text if jump.label else ""
    forked = False
    for target in reversed(scope.targets):
        forked |= target.kind == "thread"
        if word == "return" and target.kind == "function":
            break
        if word != "return" and (target.name == name if name else target.next_turn):
            break
    else:
        if not name:
            return f"`{word}` is not inside a loop"
        hint = suggestion(name, [target.name for target in scope.targets if target.name])
        return f"no loop or block around this has the label `{name}`{hint}"
    if forked:
        return f"`{word}` cannot leave a `fork`"
    if word == "continue":
        return target.next_turn or f"`{name}` is a block, so `continue` cannot go to it"
    if word == "break" and jump.value and target.kind == "while":
        return "only a `loop` or a labelled block gives the value of a `break`"
    return target.end
