"""Compiles one thread of a litmus test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError, suggestion
from gen.base.source import Span
from gen.frontend.litmus import syntax as c
from gen.frontend.litmus.builtins import BUILTINS, Builtin, effective, ordering, unknown_function
from gen.frontend.litmus.states import NAMED_CONSTANTS
from gen.ir.flat import code
from gen.ir.flat.code import Access, Assembler, Assign, Branch, Choose, Jump, Strand
from gen.ir.flat.values import Term, Unknown, Value, apply
from gen.ir.operations import Kind, Mode

MAX_INSTRUCTIONS = 10_000
_NONE, _LOADS, _WRITES = range(3)


class Lowering:
    """Registers are numbered by first use, so that renaming them changes nothing."""

    def __init__(
        self,
        thread: c.Thread,
        addresses: Mapping[str, int],
        initial: Mapping[str, int],
        diagnostics: Diagnostics,
    ) -> None:
        self.out = Assembler()
        self.constants: set[int] = set()
        self.limits: list[str] = []
        self._addresses, self._diagnostics = addresses, diagnostics
        self.variables = thread.variables | initial.keys()
        self._registers: dict[str, int] = {}
        self._exits: dict[str, list[list[int]]] = {"break": [], "continue": [], "return": [[]]}
        assigned = {name: addresses[name] for name in thread.parameters if name in self.variables}
        for name, value in {**assigned, **initial}.items():
            self.out.emit(Assign((value,), result=self.register(name)), thread.span)
        self._statement(thread.body)
        self.out.land(*self._exits["return"][0])

    def register(self, name: str) -> int:
        if name not in self._registers:
            self._registers[name] = self.out.register()
        return self._registers[name]

    def _statement(self, statement: c.Statement) -> None:
        out, span = self.out, statement.span
        match statement:
            case c.Block(_, statements):
                for inner in statements:
                    self._statement(inner)
            case c.If(_, condition, then, otherwise):
                branch = out.emit(Branch((self._value(condition),)), span)
                self._statement(then)
                jump = out.emit(Jump(), span)
                out.land(branch)
                self._statement(otherwise)
                out.land(jump)
            case c.Loop():
                self._loop(statement)
            case c.Leave(_, keyword):
                if self._exits[keyword]:
                    self._exits[keyword][-1].append(out.emit(Jump(), span))
                else:
                    self._diagnostics.error(span, f"`{keyword}` stands outside a loop")
            case _:
                self._value(statement)

    def _loop(self, loop: c.Loop) -> None:
        out, span, breaks = self.out, loop.span, list[int]()
        head, iterate = out.open_loop(span)
        if loop.tests_first:
            breaks.append(out.emit(Branch((self._value(loop.condition),)), span))
            out.emit(iterate, span)
        self._exits["break"].append(breaks)
        self._exits["continue"].append([])
        self._statement(loop.body)
        self._exits["break"].pop()
        out.land(*self._exits["continue"].pop())
        self._statement(loop.step)
        if not loop.tests_first:
            breaks.append(out.emit(Branch((self._value(loop.condition),)), span))
            out.emit(iterate, span)
        out.emit(Jump(target=head), span)
        out.land(*breaks)

    def _value(self, expression: c.Expression) -> Value:
        out, span = self.out, expression.span
        if out.here > MAX_INSTRUCTIONS:
            message = f"this thread is longer than the limit of {MAX_INSTRUCTIONS} operations"
            raise InputError(Diagnostic(span, message))
        match expression:
            case c.Number(_, number):
                self.constants.add(number)
                return number
            case c.Name(_, name):
                return self._name(name, span)
            case c.Dereference(_, pointer):
                return out.compute(Access((self._value(pointer),)), span)
            case c.AddressOf(_, c.Dereference(_, pointer)):
                return self._value(pointer)
            case c.AddressOf(_, c.Name(_, name)) if name not in self.variables:
                return self._name(name, span)
            case c.AddressOf():
                self._diagnostics.error(span, "only a shared location has an address")
                return 0
            case c.Operator(_, "-", c.Number(_, 0), c.Number(_, number)):
                return self._value(c.Number(span, -number))
            case c.Operator(_, op, left, right):
                return Term(op, *self._unordered([left, right], span))
            case c.Conditional(_, condition, then, otherwise):
                result = out.register()
                branch = out.emit(Branch((self._value(condition),)), span)
                out.emit(Assign((self._value(then),), result=result), span)
                jump = out.emit(Jump(), span)
                out.land(branch)
                out.emit(Assign((self._value(otherwise),), result=result), span)
                out.land(jump)
                return Unknown(result)
            case c.Assignment():
                return self._assign(expression)
            case c.Application():
                return self._apply(expression)

    def _name(self, name: str, span: Span) -> Value:
        if name in self.variables:
            return Unknown(self.register(name))
        known = {**NAMED_CONSTANTS, **self._addresses}
        if name not in known:
            hint = suggestion(name, [*known, *self.variables])
            self._diagnostics.error(span, f"unknown name `{name}`{hint}")
        return known.get(name, 0)

    def _assign(self, assignment: c.Assignment) -> Value:
        out, span, place, op = self.out, assignment.span, assignment.place, assignment.op
        if isinstance(place, c.Name):
            value, register = self._value(assignment.value), self.register(place.text)
            old = out.compute(Assign((Unknown(register),)), span) if op else 0
            out.emit(Assign((Term(op, old, value) if op else value,), result=register), span)
            return old if assignment.postfix else Unknown(register)
        address, value = self._unordered(
            [cast(c.Dereference, place).pointer, assignment.value], span
        )
        old = out.compute(Access((address,)), span) if op else 0
        value = Term(op, old, value) if op else value
        out.emit(Access((address, value), Kind.WRITE), span)
        return old if assignment.postfix else value

    def _unordered(self, operands: Sequence[c.Expression], span: Span) -> list[Value]:
        """po does not order the operands, so the one whose write is read first must run first.

        Two orders cover that, unless both write and one goes on after its write.
        """
        effects = [_effects(operand) for operand in operands]
        if sum(map(bool, effects)) < 2:
            return [self._value(operand) for operand in operands]
        out = self.out
        results = [out.register() for _ in operands]
        pairs = list(zip(operands, results, strict=True))
        if effects.count(_WRITES) > 1 and not all(map(_writes_last, operands)):
            self.limits.append(f"the operands in line {span.line} were not interleaved")
        if _WRITES in effects:
            choice = out.emit(Choose(), span)
            self._strands(pairs[::-1], span)
            jump = out.emit(Jump(), span)
            out.land(choice)
            self._strands(pairs, span)
            out.land(jump)
        else:
            self._strands(pairs, span)
        return [Unknown(result) for result in results]

    def _strands(self, operands: list[tuple[c.Expression, int]], span: Span) -> None:
        (operand, result), *rest = operands
        if rest:
            self.out.emit(Strand(step="split"), span)
        self.out.emit(Assign((self._value(operand),), result=result), span)
        if rest:
            self.out.emit(Strand(step="switch"), span)
            self._strands(rest, span)
            self.out.emit(Strand(step="join"), span)

    def _apply(self, call: c.Application) -> Value:
        out, span, builtin = self.out, call.span, BUILTINS.get(call.function)
        if builtin is None and call.function != "assert":
            self._diagnostics.error(span, unknown_function(call.function))
            return 0
        count = builtin.arguments + builtin.orderings if builtin else 1
        if len(call.arguments) != count:
            wanted = f"{count} argument{'s' * (count > 1)}"
            self._diagnostics.error(span, f"`{call.function}` takes {wanted}")
            return 0
        if builtin is None:
            out.emit(code.Check((self._value(call.arguments[0]),)), span)
            return 0
        arguments = call.arguments[: builtin.arguments]
        modes = [ordering(a, self._diagnostics) for a in call.arguments[builtin.arguments :]]
        modes = modes or [Mode.SC, Mode.SC]
        if builtin.action is Kind.FENCE:
            out.emit(code.Fence(mode=modes[0]), span)
            return 0
        if builtin.action is Kind.CAS:
            return self._compare_exchange(builtin, arguments, modes, span)
        operands = [*self._unordered(arguments, span), *builtin.implied]
        if builtin.negates:
            operands[1] = apply("-", 0, operands[1])
        mode = effective(builtin.action, modes[0])
        return out.compute(Access(tuple(operands), builtin.action, mode), span)

    def _compare_exchange(
        self, builtin: Builtin, arguments: Sequence[c.Expression], modes: list[Mode], span: Span
    ) -> Value:
        """The expected value is read non-atomically, and replaced on failure."""
        out, failure = self.out, effective(Kind.READ, modes[1])
        match arguments[1]:
            case c.AddressOf(_, c.Name(_, name)) if name in self.variables:
                register, holder = self.register(name), None
                expected: Value = Unknown(register)
            case pointer:
                holder = out.compute(Assign((self._value(pointer),)), span)
        address = self._value(arguments[0])
        if holder is not None:
            expected = out.compute(Access((holder,)), span)
        seen, result, exits = out.register(), out.register(), []
        spurious = out.emit(Choose(), span) if builtin.weak else None
        operands = address, expected, self._value(arguments[2])
        out.emit(Access(operands, Kind.CAS, modes[0], failure, result=seen), span)
        failed = out.emit(Branch((Term("==", Unknown(seen), expected),)), span)
        out.emit(Assign((1,), result=result), span)
        exits.append(out.emit(Jump(), span))
        if spurious is not None:
            out.land(spurious)
            out.emit(Access((address,), Kind.READ, failure, result=seen), span)
        out.land(failed)
        if holder is None:
            out.emit(Assign((Unknown(seen),), result=register), span)
        else:
            out.emit(Access((holder, Unknown(seen)), Kind.WRITE), span)
        out.emit(Assign((0,), result=result), span)
        out.land(*exits)
        return Unknown(result)


def _writes_last(expression: c.Expression) -> bool:
    """Whether no access can follow a write within it."""
    match expression:
        case c.Operator(_, _, left, right) if _NONE in (_effects(left), _effects(right)):
            return _writes_last(left) and _writes_last(right)
        case c.Assignment(_, c.Name(), value):
            return _writes_last(value)
        case c.Assignment(_, place, value):
            return max(_effects(place), _effects(value)) < _WRITES
        case c.Application(_, _, arguments):
            return _WRITES not in map(_effects, arguments)
    return _effects(expression) < _WRITES


def _effects(expression: c.Expression) -> int:
    match expression:
        case c.Dereference(_, pointer):
            return max(_LOADS, _effects(pointer))
        case c.AddressOf(_, c.Dereference(_, pointer)):
            return _effects(pointer)
        case c.Operator(_, _, left, right):
            return max(_effects(left), _effects(right))
        case c.Conditional(_, condition, then, otherwise):
            return max(map(_effects, (condition, then, otherwise)))
        case c.Assignment(_, place, value):
            return _effects(value) if isinstance(place, c.Name) else _WRITES
        case c.Application(_, function, arguments):
            own = _LOADS if function.removesuffix("_explicit") == "atomic_load" else _WRITES
            return max([own, *map(_effects, arguments)])
    return _NONE
