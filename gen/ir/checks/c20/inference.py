"""Inferring the types of a program's values, one group of functions at a time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import assert_never

from gen.base.diagnostics import Diagnostics
from gen.base.source import Span
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value
from gen.ir.calls import groups
from gen.ir.checks.c20 import rules
from gen.ir.checks.c20.operands import Operands
from gen.ir.checks.c20.shapes import Access, Block, Place, Shapes, unify
from gen.ir.expr import Binary, Expr, Num, Unary, Var, is_condition
from gen.ir.linear import linear_form
from gen.ir.program import Function
from gen.ir.spec import Atomic
from gen.solver import Session

MAX_SHAPES = 100_000  # a type can double in size with each function

Variables = Mapping[str, Place]
Signature = list[Place]
"""The result, then the parameters."""


def check(
    functions: Mapping[str, Function],
    roots: Iterable[str],
    atomics: Mapping[str, Atomic],
    solver: Session,
    diagnostics: Diagnostics,
) -> None:
    """Checks `roots` and all that they call."""
    signatures: dict[str, Signature] = {}
    budget, operands = MAX_SHAPES, Operands(solver)
    for group in groups(functions, roots):
        inference = _Inference(signatures, set(group), atomics, diagnostics, budget)
        for name in group:
            signatures[name] = [inference.shapes.new() for _ in (name, *functions[name].params)]
        for name in group:
            function, (result, *params) = functions[name], signatures[name]
            variables = dict(zip(function.params, params, strict=True))
            inference.command(function.body, variables, result)
            operands.enter(function.body, {})
        budget -= len(inference.shapes.made)
        for shape in inference.shapes.made:
            if shape.merged is None:
                rules.judge(shape, atomics, operands, diagnostics)


@dataclass
class _Inference:
    signatures: Mapping[str, Signature]
    group: set[str]
    atomics: Mapping[str, Atomic]
    diagnostics: Diagnostics
    budget: int
    shapes: Shapes = field(default_factory=Shapes)
    unused: dict[str, Block] = field(default_factory=dict)  # variables fresh from a `cons`

    def command(self, command: c.Command, variables: Variables, result: Place | None) -> None:
        """`result` is None where the command's value is dropped."""
        local = dict(variables) if isinstance(command, c.Let) else {}
        own: set[Block] = set()  # a block is begun in the very sequence that allocates it
        while isinstance(command, c.Let):
            name, first, variables = command.name, command.first, local
            value = None if name is None else self.shapes.new()
            self._step(first, variables, value, own)
            if name is not None and value is not None:
                local[name] = value
                self.unused.pop(name, None)
                if isinstance(first, c.Cons):
                    (self.unused[name],) = value.resolved().shape.blocks
                    own.add(self.unused[name])
            command = command.body
        self._step(command, variables, result, own)

    def _step(
        self, step: c.Command, variables: Variables, result: Place | None, own: set[Block]
    ) -> None:
        match step:
            case c.Let():
                self.command(step, variables, result)
            case c.If(condition, then, otherwise):
                self.command(condition, variables, None)
                self.command(then, variables, result)
                self.command(otherwise, variables, result)
            case _:
                value = self._effect(step, variables, own) or self.shapes.new(computed=step.span)
                if result is not None:
                    unify(result, value, step.span)

    def _effect(self, step: c.Command, variables: Variables, own: set[Block]) -> Place | None:
        """The type of the result; None for an integer."""
        span = step.span
        match step:
            case c.Ret(value):
                return self._value(value, variables, span)
            case c.Cons(values, purpose):
                start = self.shapes.new()
                start.shape.blocks[Block(step)] = 0
                for index, value in enumerate(() if purpose is c.Purpose.OUTCOME else values):
                    start.shape.contents[index] = self._value(value, variables, span)
                return start
            case c.Load():
                return self.shapes.content(self._access(step, variables))
            case c.Store(_, value):
                cell = self.shapes.content(self._access(step, variables))
                unify(cell, self._value(value, variables, span), span)
            case c.Free():
                self._access(step, variables)
            case c.AtomicOp(_, op):
                self._access(step, variables)
                self._integers(op.operands, variables, span)
            case c.BeginAtomic():
                self._begin(step, own)
            case c.EndAtomic():
                self.diagnostics.error(span, *rules.NEVER_ENDED)
            case c.Assert(condition):
                self._value(condition, variables, span)
            case c.While(condition, body):
                self.command(condition, variables, None)
                self.command(body, variables, None)
            case c.For(name, low, high, body):
                self._integers([low, high], variables, span)
                self.command(body, {**variables, name: self.shapes.new(computed=span)}, None)
            case c.Fork(body):
                self.command(body, variables, None)
            case c.Call():
                return self._call(step, variables)
            case c.Have() | c.Let() | c.If():  # `_step` takes the last two
                pass
            case _:
                assert_never(step)
        return None

    def _call(self, call: c.Call, variables: Variables) -> Place:
        signature = self.signatures[call.function]
        result, *params = signature if call.function in self.group else self.shapes.copy(signature)
        if len(self.shapes.made) > self.budget:
            self.diagnostics.error(
                call.span, f"the types of this program have over {MAX_SHAPES} parts"
            )
            self.diagnostics.raise_errors()
        for param, argument in zip(params, call.arguments, strict=True):
            unify(self._value(argument, variables, call.span), param, call.span)
        return result

    def _begin(self, begin: c.BeginAtomic, own: set[Block]) -> None:
        form = linear_form(begin.address)
        index = form.pop(Num(1), 0)
        match list(form.items()):
            case [(Var(name), 1)] if self.unused.get(name) in own:
                atomic = self.atomics[begin.atomic]
                rules.begin(self.unused[name], index, atomic, begin.span, self.diagnostics)
            case _:
                self.diagnostics.error(begin.span, *rules.BEGUN_LATE)

    def _access(self, step: c.Load | c.Store | c.Free | c.AtomicOp, variables: Variables) -> Place:
        place = self._value(step.address, variables, step.span).resolved()
        place.shape.accesses[place.offset, Access(step)] = None
        return place

    def _value(self, e: Expr, variables: Variables, span: Span) -> Place:
        match e:
            case Var(name):
                self.unused.pop(name, None)
                return variables[name]
            case Binary("+" | "-" as op, left, right) if (k := constant_value(right)) is not None:
                return self._value(left, variables, span).moved(k if op == "+" else -k)
            case Binary("+", left, right) if (k := constant_value(left)) is not None:
                return self._value(right, variables, span).moved(k)
            case Binary(_, left, right):
                self._operands(e, [left, right], variables, span)
            case Unary(_, operand):
                self._operands(e, [operand], variables, span)
        return self.shapes.new(computed=span)

    def _operands(self, e: Expr, operands: list[Expr], variables: Variables, span: Span) -> None:
        if not is_condition(e):
            self._integers(operands, variables, span)
            return
        for operand in operands:  # addresses may be compared
            self._value(operand, variables, span)

    def _integers(self, values: Iterable[Expr], variables: Variables, span: Span) -> None:
        for e in values:
            shape = self._value(e, variables, span).resolved().shape
            shape.leaked = shape.leaked or span
