"""From a function's body to core commands, in which every intermediate result has a name.

Operands are evaluated from left to right. A command inside an expression becomes a step
that runs before the expression; core variables never change, so the pure rest can wait.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gen.base.diagnostics import suggestion
from gen.base.source import Span
from gen.frontend.tied.resolve import exchanges, roles, threads, variables
from gen.frontend.tied.resolve.applications import argument, arity_message
from gen.frontend.tied.resolve.expressions import (
    PLACEHOLDER,
    is_comparison,
    member,
    operator,
    variable,
)
from gen.frontend.tied.resolve.jumps import Flow, Jumps, Step, branch
from gen.frontend.tied.resolve.loops import Loops
from gen.frontend.tied.resolve.primitives import (
    ABORT,
    BEGIN_ATOMIC,
    abort,
    is_primitive,
    primitive,
    primitive_names,
)
from gen.frontend.tied.resolve.scope import Cell, Environment, FunctionHeader, Label, Scope, Target
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.operators import chain, is_infix, shape
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value, negative
from gen.ir.expr import CONNECTIVES, Binary, Expr, Num, Unary, Var, is_condition
from gen.ir.operations import Kind
from gen.ir.program import MAIN


def lower(body: s.Term, scope: Scope, env: Environment) -> c.Command:
    lowering, function = _Lowering(env, Jumps(env)), Target("function", Label())
    flow = lowering.jumps.land(function.end, lowering.command(body, scope.inside(function)))
    assert isinstance(flow, c.Command)
    return flow


@dataclass(frozen=True)
class _Lowering:
    env: Environment
    jumps: Jumps
    loaded: dict[str, tuple[Cell, int]] = field(default_factory=dict)  # after so many writes

    def command(self, term: s.Term, scope: Scope) -> Flow:
        steps: list[Step] = []
        last = self._statement(term, scope, steps)
        return self.jumps.sequence(steps, last)

    def _test(self, term: s.Term, scope: Scope) -> Flow:
        """Unlike in a statement, `=` compares."""
        steps: list[Step] = []
        last = self._last(term, scope, steps)
        return self.jumps.sequence(steps, last)

    def _statement(self, term: s.Term, scope: Scope, steps: list[Step]) -> Flow:
        if isinstance(term, s.Block) and len(term.statements) == 1:
            if not isinstance(only := term.statements[0], s.Binding):
                return self._statement(only, scope, steps)
        elif isinstance(term, s.Chain) and is_infix(term.links[1], "="):
            if isinstance(term.links[0], s.Name):
                return self._store(
                    s.Store(term.span, term.links[0], chain(term.links[2:])), scope, steps
                )
            self.env.diagnostics.error(
                term.span,
                "`=` does not assign to a cell",
                "write `[a] := v` to store, or `==` to compare",
            )
        return self._last(term, scope, steps)

    def _last(self, term: s.Term, scope: Scope, steps: list[Step]) -> Flow:
        """The command that gives the term's value, once those added to `steps` have run."""
        span, loops = term.span, Loops(self.env, self.jumps, self.command, self._test, self._value)
        match term:
            case s.Block(_, (only,)) if not isinstance(only, s.Binding):
                return self._last(only, scope, steps)
            case s.Block(_, statements):
                return self._block(statements, scope, span)
            case s.Load(_, address):
                return c.Load(self._value(address, scope, steps), span=span)
            case s.Store():
                return self._store(term, scope, steps)
            case s.Call():
                return self._call(term, scope, steps)
            case s.Branch(_, condition, then, otherwise):
                test, if_so = self._last(condition, scope, steps), self.command(then, scope)
                if_not = self.command(otherwise or s.Number(span, 0), scope)
                return self.jumps.choose(test, if_so, if_not, span)
            case s.While() | s.For() | s.Loop():
                return loops.loop(term, scope, steps)
            case s.Named():
                return loops.named(term, scope, steps)
            case s.Jump():
                return loops.jump(term, scope, steps)
            case s.Fork(_, takes, body):
                steps += variables.snapshot(term, scope, span)
                taken = variables.annotation([takes] if takes else [], scope, self.env, span)
                thread = self.command(
                    body, replace(scope, cells={}).inside(Target("thread", Label()))
                )
                assert isinstance(thread, c.Command)
                fork = c.Fork(thread, taken, span=span)
                if term.gives is None:
                    return fork
                return threads.joinable(
                    fork, term.gives, self.jumps.fresh("thread"), scope, self.env
                )
            case s.Assert(_, condition):
                return c.Assert(self._value(condition, scope, steps), term.fault, span=span)
            case s.Have(_, assertion):
                steps += variables.snapshot(term, scope, span)
                held = variables.annotation([assertion], scope, self.env, span)
                if held is None:
                    return c.Ret(Num(0), span=span)
                return c.Have(held, subject=term.subject, span=span)
        return c.Ret(self._value(term, scope, steps), span=span)

    def _block(self, statements: Sequence[s.Term], scope: Scope, span: Span) -> Flow:
        steps: list[Step] = []
        cells: list[tuple[int, str, Span]] = []  # each with the number of steps up to its `cons`
        for statement in statements:
            if not isinstance(statement, s.Binding):
                steps.append((None, self._statement(statement, scope, steps), statement.span))
            elif statement.ghost:
                steps += variables.snapshot(statement.value, scope, statement.span)
                steps.append(variables.ghost(statement, scope, self.env))
                scope = self.jumps.bind(scope, statement.name.text)
                scope = scope.bind(a.Param(statement.name.text), ghost=True)
            elif statement.mutable:
                name, cell = (
                    statement.name.text,
                    Cell(self.jumps.fresh(f"{statement.name.text}_cell")),
                )
                first = (self._value(statement.value, scope, steps),)
                cons = c.Cons(first, c.Purpose.VARIABLE, span=statement.span)
                steps.append((cell.address, cons, statement.span))
                cells.append((len(steps), cell.address, statement.span))
                scope = self.jumps.bind(scope, name)
                scope = replace(scope, cells={**scope.cells, name: cell})
            else:
                for name, value in self._bound(statement, scope, steps):
                    scope = scope if name == "_" else self.jumps.bind(scope, name)
                    steps.append((None if name == "_" else name, value, statement.span))
        ends_in_value = statements and not isinstance(statements[-1], s.Binding)
        flow = steps.pop()[1] if ends_in_value else c.Ret(Num(0), span=span)
        for start, address, where in reversed(cells):
            flow = self.jumps.freeing(address, self.jumps.sequence(steps[start:], flow), where)
            del steps[start:]
        return self.jumps.sequence(steps, flow)

    def _bound(self, let: s.Binding, scope: Scope, steps: list[Step]) -> list[tuple[str, Flow]]:
        if let.success is None:
            return [(let.name.text, self._last(let.value, scope, steps))]
        errors = len(self.env.diagnostics.items)
        cas = self._last(exchanges.strong(let.value), scope, steps)
        values: tuple[Expr, Expr] = PLACEHOLDER, PLACEHOLDER
        if isinstance(cas, c.AtomicOp) and cas.op.code.kind is Kind.CAS:
            values = exchanges.exchange(cas, exchanges.is_weak(let.value), self.jumps.fresh, steps)
        elif len(self.env.diagnostics.items) == errors:
            self.env.diagnostics.error(let.value.span, "only a CAS gives two values")
        pairs = zip((let.success, let.name), values, strict=True)
        return [(x.text, c.Ret(value, span=let.span)) for x, value in pairs if x.text != "_"]

    def _store(self, term: s.Store, scope: Scope, steps: list[Step]) -> c.Command:
        target, span = term.target, term.span
        cell = scope.cells.get(target.text) if isinstance(target, s.Name) else None
        if isinstance(target, s.Load):
            address = self._value(target.address, scope, steps)
        elif cell:
            address = Var(cell.address)
        else:
            self._report_unassignable(target, scope)
            return c.Ret(PLACEHOLDER, span=span)
        if term.op is None:
            value = self._value(term.value, scope, steps)
        else:
            old = (
                self._value(target, scope, steps)
                if cell
                else self._named(c.Load(address, span=target.span), span, steps)
            )
            value = self._arithmetic(s.Infix(span, term.op, target, term.value), old, scope, steps)
        if cell:
            cell.writes += 1
        return c.Store(address, value, span=span)

    def _report_unassignable(self, target: s.Term, scope: Scope) -> None:
        if not isinstance(target, s.Name):
            message = "only a cell or a variable can be assigned, as in `[a] := v` or `x = v`"
            self.env.diagnostics.error(target.span, message)
        elif self._variable(target, scope) != PLACEHOLDER:
            notes = [f"declare it with `let mut {target.text}`; to compare, write `==`"]
            notes += ["a new thread gets only the values of the variables around it"] * any(
                around.kind == "thread" for around in scope.targets
            )
            self.env.diagnostics.error(target.span, f"`{target.text}` cannot be assigned", *notes)

    def _call(self, call: s.Call, scope: Scope, steps: list[Step]) -> c.Command:
        name = call.name.text
        if name == ABORT and name not in self.env.functions:
            return abort(call, self.env)
        if exchanges.is_weak(call):
            message = "a weak CAS may fail though it reads `old`, so it gives two values"
            self.env.diagnostics.error(call.span, message, f"write `let (ok, seen) = {name}(...)`")
            return c.Ret(PLACEHOLDER, span=call.span)
        operands = call.arguments[:1] if name == BEGIN_ATOMIC else call.arguments
        values = tuple(
            roles.ghost_address(call, operand, scope, self.env)
            or self._value(operand, scope, steps)
            for operand in operands
        )
        if call.role:
            steps += variables.snapshot(call.instances, scope, call.span)
            return roles.performing(call, call.role, values, scope, self.env)
        if is_primitive(name):
            return primitive(call, values, self.env)
        header = self.env.functions.get(name)
        if header is None or name == MAIN:
            self._report_uncallable(call.name)
            return c.Ret(PLACEHOLDER, span=call.span)
        params = [param for param in header.params if param not in header.ghosts]
        if len(values) != len(params):
            self.env.diagnostics.error(call.span, arity_message(name, params, len(values)))
        steps += variables.snapshot(call.instances, scope, call.span)
        values += tuple(roles.passed(call, ghost, scope, self.env) for ghost in header.ghosts)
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
        for item in (item for item in call.instances if item.label.text not in header.ghosts):
            name = item.label.text
            if name in found:
                self.env.diagnostics.error(item.span, f"`{name}` is given twice")
            elif name not in given:
                message = f"`{call.name.text}` has no `given {name}`{suggestion(name, given)}"
                self.env.diagnostics.error(item.span, message)
            elif (value := argument(item.value, given[name], scope, self.env)) is not None:
                found[name] = value
        return found

    def _value(self, term: s.Term, scope: Scope, steps: list[Step]) -> Expr:
        match term:
            case s.Number(_, number) | s.Truth(_, number):
                return Num(int(number))
            case s.Name(_, text) if text in scope.cells:
                return self._current(term, scope.cells[text], steps)
            case s.Name():
                return self._variable(term, scope)
            case s.Field():
                return member(term, lambda base: self._value(base, scope, steps), scope, self.env)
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
        return self._named(self._last(term, scope, steps), term.span, steps)

    def _current(self, name: s.Name, cell: Cell, steps: list[Step]) -> Expr:
        """A variable is read once between two assignments, so that its uses are seen to agree."""
        for earlier, _, _ in reversed(steps):
            if earlier and self.loaded.get(earlier) == (cell, cell.writes):
                return Var(earlier)
        self.loaded[copy := self.jumps.fresh(name.text)] = cell, cell.writes
        steps.append((copy, c.Load(Var(cell.address), span=name.span), name.span))
        return Var(copy)

    def _variable(self, name: s.Name, scope: Scope) -> Expr:
        text = name.text
        if text in scope.ghosts | scope.passed:
            message = f"`{text}` is `given` or `ghost`: it exists in annotations only, not in code"
        elif text not in scope.variables and text not in self.env.constants and is_primitive(text):
            message = f"`{text}` takes its location first, as in `{text}(a)`"
        else:
            return variable(name, scope, self.env)
        self.env.diagnostics.error(name.span, message)
        return PLACEHOLDER

    def _binary(self, term: s.Infix, scope: Scope, steps: list[Step]) -> Expr:
        op = operator(term.op)
        if op in ("|->", "~>"):
            self.env.diagnostics.error(term.op.span, f"`{op}` belongs in annotations, not in code")
            return PLACEHOLDER
        if is_comparison(term) and is_comparison(term.left):
            self.env.diagnostics.error(term.op.span, "comparisons do not chain in code; use `and`")
        return self._arithmetic(term, self._value(term.left, scope, steps), scope, steps)

    def _arithmetic(self, term: s.Infix, left: Expr, scope: Scope, steps: list[Step]) -> Expr:
        op, right = operator(term.op), self._value(term.right, scope, steps)
        if op in ("/", "%") and (divisor := constant_value(right)) in (0, None):
            if divisor == 0:
                self.env.diagnostics.error(term.right.span, "division by zero")
            guard = c.Assert(_nonzero(right), "the divisor may be 0", span=term.span)
            steps.append((None, guard, term.span))
        return Binary(op, left, right)

    def _connective(self, term: s.Infix, scope: Scope, steps: list[Step]) -> Expr:
        left, span = self._value(term.left, scope, steps), term.span
        guarded: list[Step] = []
        right = self._value(term.right, scope, guarded)
        if not guarded:
            return Binary(term.op.text, left, right)
        truth = right if is_condition(right) else _nonzero(right)
        rest = self.jumps.sequence(guarded, c.Ret(truth, span=term.right.span))
        known = c.Ret(Num(int(term.op.text == "or")), span=span)
        then, otherwise = (rest, known) if term.op.text == "and" else (known, rest)
        test = c.Ret(left, span=term.left.span)
        return self._named(branch(test, then, otherwise, span), span, steps)

    def _named(self, command: Flow, span: Span, steps: list[Step]) -> Expr:
        name = self.jumps.fresh("tmp")
        steps.append((name, command, span))
        return Var(name)


def _nonzero(e: Expr) -> Expr:
    return Binary("!=", e, Num(0))
