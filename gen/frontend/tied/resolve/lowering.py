"""From a function's body to core commands, in which every intermediate result has a name.

Operands are evaluated from left to right. A command inside an expression becomes a step
that runs before the expression; variables never change, so the pure rest can wait.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gen.base.diagnostics import suggestion
from gen.base.source import Span
from gen.frontend.tied.resolve.applications import argument, arity_message
from gen.frontend.tied.resolve.expressions import PLACEHOLDER, is_comparison, operator, variable
from gen.frontend.tied.resolve.formulas import Formulas
from gen.frontend.tied.resolve.primitives import (
    BEGIN_ATOMIC,
    is_primitive,
    primitive,
    primitive_names,
)
from gen.frontend.tied.resolve.scope import Environment, FunctionHeader, Scope
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.operators import is_infix, shape
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value, negative
from gen.ir.expr import CONNECTIVES, Binary, Expr, Num, Unary, Var, is_condition
from gen.ir.program import MAIN


@dataclass(frozen=True)
class _Step:
    name: str | None
    command: c.Command
    span: Span


def lower(body: s.Term, scope: Scope, env: Environment) -> c.Command:
    return _Lowering(env, env.fresh_names("tmp")).command(body, scope)


@dataclass(frozen=True)
class _Lowering:
    env: Environment
    fresh: Iterator[str]

    def command(self, term: s.Term, scope: Scope) -> c.Command:
        steps: list[_Step] = []
        last = self._statement(term, scope, steps)
        return _sequence(steps, last)

    def _statement(self, term: s.Term, scope: Scope, steps: list[_Step]) -> c.Command:
        if isinstance(term, s.Block) and len(term.statements) == 1:
            if not isinstance(only := term.statements[0], s.Binding):
                return self._statement(only, scope, steps)
        elif isinstance(term, s.Chain) and is_infix(term.links[1], "="):
            self.env.diagnostics.error(
                term.span,
                "`=` does not assign",
                "write `[a] := v` to store, `let x = v` to name a value, or `==` to compare",
            )
        return self._last(term, scope, steps)

    def _last(self, term: s.Term, scope: Scope, steps: list[_Step]) -> c.Command:
        """The command that gives the term's value, once those added to `steps` have run."""
        span = term.span
        match term:
            case s.Block(_, (only,)) if not isinstance(only, s.Binding):
                return self._last(only, scope, steps)
            case s.Block(_, statements):
                return self._block(statements, scope, span)
            case s.Load(_, address):
                return c.Load(self._value(address, scope, steps), span=span)
            case s.Store(_, s.Load(_, address), value):
                target = self._value(address, scope, steps)
                return c.Store(target, self._value(value, scope, steps), span=span)
            case s.Store(_, other):
                message = "only a cell can be assigned, as in `[a] := v`; variables do not change"
                self.env.diagnostics.error(other.span, message)
                return c.Ret(PLACEHOLDER, span=span)
            case s.Call():
                return self._call(term, scope, steps)
            case s.Branch(_, condition, then, otherwise):
                test = self._last(condition, scope, steps)
                if_not = self.command(otherwise or s.Number(span, 0), scope)
                return c.If(test, self.command(then, scope), if_not, span=span)
            case s.While(_, condition, invariants, body):
                before: list[_Step] = []
                test = _sequence(before, self._last(condition, scope, before))
                invariant = self._annotation(invariants, scope, span)
                return c.While(test, self.command(body, scope), invariant, span=span)
            case s.For():
                return self._for(term, scope, steps)
            case s.Fork(_, takes, body):
                taken = self._annotation([takes] if takes else [], scope, span)
                return c.Fork(self.command(body, scope), taken, span=span)
            case s.Assert(_, condition):
                return c.Assert(self._value(condition, scope, steps), span=span)
            case s.Have(_, assertion):
                held = self._annotation([assertion], scope, span)
                return c.Ret(Num(0), span=span) if held is None else c.Have(held, span=span)
        return c.Ret(self._value(term, scope, steps), span=span)

    def _block(self, statements: Sequence[s.Term], scope: Scope, span: Span) -> c.Command:
        steps: list[_Step] = []
        for statement in statements:
            if isinstance(statement, s.Binding):
                first = self._last(statement.value, scope, steps)
                name = None if statement.name.text == "_" else statement.name.text
                scope = scope if name is None else scope.bind(a.Param(name))
            else:
                first, name = self._statement(statement, scope, steps), None
            steps.append(_Step(name, first, statement.span))
        if not statements or isinstance(statements[-1], s.Binding):
            return _sequence(steps, c.Ret(Num(0), span=span))
        return _sequence(steps[:-1], steps[-1].command)

    def _for(self, term: s.For, scope: Scope, steps: list[_Step]) -> c.Command:
        low, high = (self._value(bound, scope, steps) for bound in (term.low, term.high))
        name = next(self.fresh) if term.name.text == "_" else term.name.text
        inner = scope.bind(a.Param(name))
        invariant = self._annotation(term.invariants, inner, term.span)
        return c.For(name, low, high, self.command(term.body, inner), invariant, span=term.span)

    def _annotation(self, terms: Sequence[s.Term], scope: Scope, span: Span) -> a.Assertion | None:
        if self.env.closed or not terms:
            return None
        return Formulas(self.env).assertion(terms, scope, span)

    def _call(self, call: s.Call, scope: Scope, steps: list[_Step]) -> c.Command:
        name = call.name.text
        operands = call.arguments[:1] if name == BEGIN_ATOMIC else call.arguments
        values = tuple(self._value(operand, scope, steps) for operand in operands)
        if is_primitive(name):
            return primitive(call, values, self.env)
        header = self.env.functions.get(name)
        if header is None or name == MAIN:
            self._report_uncallable(call.name)
            return c.Ret(PLACEHOLDER, span=call.span)
        if len(values) != len(header.params):
            self.env.diagnostics.error(call.span, arity_message(name, header.params, len(values)))
        instances = {} if self.env.closed else self._instances(call, header, scope)
        return c.Call(name, values, instances, span=call.span)

    def _report_uncallable(self, name: s.Name) -> None:
        text, env = name.text, self.env
        if text == MAIN:
            env.diagnostics.error(name.span, "`main` starts the program and cannot be called")
        elif text in env.predicates or text in env.protocols:
            env.diagnostics.error(
                name.span, f"`{text}` belongs in annotations; it cannot be called"
            )
        elif text not in env.unreadable:
            hint = suggestion(text, [*env.functions, *primitive_names(), "fork", "assert"])
            env.diagnostics.error(name.span, f"unknown function `{text}`{hint}")

    def _instances(
        self, call: s.Call, header: FunctionHeader, scope: Scope
    ) -> dict[str, a.Argument]:
        given = {param.name: param for param in header.given}
        found: dict[str, a.Argument] = {}
        for item in call.instances:
            name = item.label.text
            if name in found:
                self.env.diagnostics.error(item.span, f"`{name}` is given twice")
            elif name not in given:
                message = f"`{call.name.text}` has no `given {name}`{suggestion(name, given)}"
                self.env.diagnostics.error(item.span, message)
            elif (value := argument(item.value, given[name], scope, self.env)) is not None:
                found[name] = value
        return found

    def _value(self, term: s.Term, scope: Scope, steps: list[_Step]) -> Expr:
        match term:
            case s.Number(_, number) | s.Truth(_, number):
                return Num(int(number))
            case s.Name():
                return self._variable(term, scope)
            case s.Invalid():
                return PLACEHOLDER
            case s.Chain():
                return self._value(shape(term), scope, steps)
            case s.Block(_, (only,)) if not isinstance(only, s.Binding):
                return self._value(only, scope, steps)
            case s.Prefix(_, op, operand):
                value = self._value(operand, scope, steps)
                return negative(value) if op == "-" else Unary(op, value)
            case s.Infix(_, op) if op.text in CONNECTIVES:
                return self._connective(term, scope, steps)
            case s.Infix():
                return self._binary(term, scope, steps)
        return self._named(self._last(term, scope, steps), steps)

    def _variable(self, name: s.Name, scope: Scope) -> Expr:
        text = name.text
        if text in scope.ghosts:
            message = f"`{text}` is `given`: it exists in annotations only, not in code"
        elif text not in scope.variables and text not in self.env.constants and is_primitive(text):
            message = f"`{text}` takes its location first, as in `{text}(a)`"
        else:
            return variable(name, scope, self.env)
        self.env.diagnostics.error(name.span, message)
        return PLACEHOLDER

    def _binary(self, term: s.Infix, scope: Scope, steps: list[_Step]) -> Expr:
        op = operator(term.op)
        if op == "|->":
            self.env.diagnostics.error(term.op.span, "`|->` belongs in annotations, not in code")
            return PLACEHOLDER
        if is_comparison(term) and is_comparison(term.left):
            self.env.diagnostics.error(term.op.span, "comparisons do not chain in code; use `and`")
        left, right = self._value(term.left, scope, steps), self._value(term.right, scope, steps)
        if op in ("/", "%") and (divisor := constant_value(right)) in (0, None):
            if divisor == 0:
                self.env.diagnostics.error(term.right.span, "division by zero")
            steps.append(_Step(None, c.Assert(_nonzero(right), True, span=term.span), term.span))
        return Binary(op, left, right)

    def _connective(self, term: s.Infix, scope: Scope, steps: list[_Step]) -> Expr:
        left, span = self._value(term.left, scope, steps), term.span
        guarded: list[_Step] = []
        right = self._value(term.right, scope, guarded)
        if not guarded:
            return Binary(term.op.text, left, right)
        truth = right if is_condition(right) else _nonzero(right)
        rest = _sequence(guarded, c.Ret(truth, span=term.right.span))
        known = c.Ret(Num(int(term.op.text == "or")), span=span)
        then, otherwise = (rest, known) if term.op.text == "and" else (known, rest)
        return self._named(
            c.If(c.Ret(left, span=term.left.span), then, otherwise, span=span), steps
        )

    def _named(self, command: c.Command, steps: list[_Step]) -> Expr:
        name = next(self.fresh)
        steps.append(_Step(name, command, command.span))
        return Var(name)


def _sequence(steps: Sequence[_Step], last: c.Command) -> c.Command:
    for step in reversed(steps):
        last = c.Let(step.name, step.command, last, span=step.span)
    return last


def _nonzero(e: Expr) -> Expr:
    return Binary("!=", e, Num(0))
