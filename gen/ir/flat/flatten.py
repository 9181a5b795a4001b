"""Compiles a closed program's commands to register code, from its `main`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, assert_never

from gen.base.diagnostics import Diagnostic, InputError
from gen.ir import commands as c
from gen.ir import expr
from gen.ir.arithmetic import offset
from gen.ir.calls import groups
from gen.ir.flat import code
from gen.ir.flat.code import Access, Assembler, Assign, Branch, Effect, Jump, Return
from gen.ir.flat.subject import Observed, Root, Subject
from gen.ir.flat.values import Term, Unknown, Value
from gen.ir.legend import Legend
from gen.ir.operations import Kind, Mode
from gen.ir.program import MAIN, Function
from gen.ir.project import Project
from gen.ir.walk import subcommands

Scope = Mapping[str, Value]


class Extents(NamedTuple):
    """How many cells `begin_atomic` and `end_atomic` touch; one, where nothing is known."""

    begun: Mapping[str, int]  # by atomic
    ended: Mapping[str, int]  # by function


def project_subject(project: Project) -> Subject:
    if project.program is None or MAIN not in project.program.functions:
        where = project.program.source if project.program else project.spec.source
        raise InputError(Diagnostic(where.span(), "there is no `fn main()` to run"))
    keeps_atomics, legend = project.spec.model == "c20", project.program.legend
    return program_subject(project.functions, keeps_atomics, _extents(project), legend)


def _extents(project: Project) -> Extents:
    """Without its proof, an `end_atomic` is only known to end an atomic that its own program
    begins, or failing that any. So it ends as many cells as the smallest of them has."""
    sizes = {name: len(atomic.cells) for name, atomic in project.atomics.items()}
    begun: dict[Project, list[int]] = {owner: [] for owner in project.closure}
    for function in project.functions.values():
        steps = (x for x in subcommands(function.body) if isinstance(x, c.BeginAtomic))
        begun[project.owner(function)] += (sizes.get(step.atomic, 1) for step in steps)
    ended = {
        name: min(begun[project.owner(function)] or sizes.values(), default=1)
        for name, function in project.functions.items()
    }
    return Extents(sizes, ended)


def program_subject(
    functions: Mapping[str, Function],
    keeps_atomics: bool = False,
    extents: Extents | None = None,
    legend: Legend | None = None,
) -> Subject:
    main = functions[MAIN]
    if main.params:
        raise InputError(Diagnostic(main.span, "`main` has parameters, so it cannot be run"))
    compiler = _Compiler(functions, extents or Extents({}, {}), legend or Legend())
    program = compiler.out.code()
    return Subject(
        MAIN,
        main.span.source,
        (Root(MAIN, program, program.entries[MAIN], tuple(compiler.out.spans)),),
        litmus=False,
        shown=(Observed("result", 0, 0),),
        constants=frozenset(compiler.constants),
        keeps_atomics=keeps_atomics,
    )


def _number(register: Value) -> int:
    assert isinstance(register, Unknown) and isinstance(register.name, int)
    return register.name


class _Compiler:
    def __init__(self, functions: Mapping[str, Function], extents: Extents, legend: Legend) -> None:
        self.out, self._extents, self._legend = Assembler(), extents, legend
        self.constants: set[int] = set()
        self._groups = {name: group for group in groups(functions, functions) for name in group}
        for self._current, function in functions.items():
            self.out.entries[self._current], self.out.registers = self.out.here, 0
            self._private: dict[Value, c.Purpose] = {}  # the cells that are registers here
            scope = {name: Unknown(self.out.register()) for name in function.params}
            self.out.emit(Return((self._command(function.body, scope, tail=True),)), function.span)

    def _command(
        self, command: c.Command, scope: Scope, tail: bool = False, name: str | None = None
    ) -> Value:
        """`name` is the variable that gets the result; it names a block in reports."""
        while isinstance(command, c.Let):
            value = self._command(command.first, scope, name=command.name)
            if command.name is not None:
                if isinstance(value, Term):
                    value = self.out.compute(Assign((value,)), command.span)
                scope = {**scope, command.name: value}
            command = command.body
        out, span = self.out, command.span

        def values(*expressions: expr.Expr) -> tuple[Value, ...]:
            return tuple(self._value(expression, scope) for expression in expressions)

        match command:
            case c.Ret(result):
                return self._value(result, scope)
            case c.Cons((first,), purpose) if purpose is not c.Purpose.DATA:
                register = out.compute(Assign(values(first)), span)
                self._private[register] = purpose
                return register
            case c.Load(address) if values(address)[0] in self._private:
                return out.compute(Assign(values(address)), span)
            case c.Store(address, stored) if (cell := values(address)[0]) in self._private:
                out.emit(Assign(values(stored), result=_number(cell)), span)
            case c.Free(address) if values(address)[0] in self._private:
                pass
            case c.Cons(contents):
                label = name if name and name.isidentifier() else self._current
                cells = self._legend.block(self._current, label, len(contents))
                return out.compute(code.Allocate(values(*contents), label, cells), span)
            case c.Load(address):
                return out.compute(Access(values(address)), span)
            case c.Store(address, stored):
                out.emit(Access(values(address, stored), Kind.WRITE), span)
            case c.Free(address):
                out.emit(Access(values(address), Effect.FREE), span)
            case c.BeginAtomic(address, atomic):
                for index in range(self._extents.begun.get(atomic, 1)):
                    out.emit(Access(values(offset(address, index)), Effect.BEGIN), span)
            case c.EndAtomic(address):
                for index in range(self._extents.ended.get(self._current, 1)):
                    out.emit(Access(values(offset(address, index)), Effect.END), span)
            case c.AtomicOp(_, op) if op.code.ghost:
                pass
            case c.AtomicOp(_, op) if op.code.kind is Kind.FENCE:
                out.emit(code.Fence(mode=op.code.stated[0]), span)
            case c.AtomicOp(address, op):
                mode, failure, *_ = *op.code.stated, Mode.RLX
                access = Access(values(address, *op.operands), op.code.kind, mode, failure)
                return out.compute(access, span)
            case c.Assert(condition):
                out.emit(code.Check(values(condition)), span)
            case c.If(c.Ret(test), c.AtomicOp(address, op)) if coin := self._coin(test, scope):
                mode, failure = op.code.stated
                weak = Access(values(address, *op.operands), Kind.CAS, mode, failure, weak=True)
                seen = out.compute(weak, span)
                out.emit(Assign((Unknown(out.register()),), result=_number(coin)), span)
                return seen
            case c.If():
                return self._if(command, scope, tail)
            case c.While(aborts=True):
                out.emit(code.Assume((0,)), span)
            case c.While():
                self._while(command, scope)
            case c.For():
                self._for(command, scope)
            case c.Fork(body):
                spawn = out.emit(code.Spawn(), span)
                self._command(body, scope)
                out.emit(Return(), span)
                out.land(spawn)
            case c.Call(function, arguments):
                recurs = function in self._groups[self._current]
                return out.compute(code.Call(values(*arguments), function, recurs, tail), span)
            case c.Have():
                pass
            case _:
                assert_never(command)
        return 0

    def _coin(self, test: expr.Expr, scope: Scope) -> Value | None:
        """The coin that decides a weak CAS. The search has such an access of its own, after
        which the coin is 1 for success."""
        used = (scope[name] for name in expr.variables(test))
        return next((x for x in used if self._private.get(x) is c.Purpose.COIN), None)

    def _if(self, command: c.If, scope: Scope, tail: bool) -> Value:
        out, span, result = self.out, command.span, self.out.register()
        branch = out.emit(Branch((self._command(command.condition, scope),)), span)
        out.emit(Assign((self._command(command.then, scope, tail),), result=result), span)
        jump = out.emit(Jump(), span)
        out.land(branch)
        out.emit(Assign((self._command(command.otherwise, scope, tail),), result=result), span)
        out.land(jump)
        return Unknown(result)

    def _while(self, command: c.While, scope: Scope) -> None:
        out, span = self.out, command.span
        head, iterate = out.open_loop(span)
        leave = out.emit(Branch((self._command(command.condition, scope),)), span)
        out.emit(iterate, span)
        self._command(command.body, scope)
        out.emit(Jump(target=head), span)
        out.land(leave)

    def _for(self, command: c.For, scope: Scope) -> None:
        """It ends by itself, so the bound on loops does not apply."""
        out, span, counter = self.out, command.span, self.out.register()
        out.emit(Assign((self._value(command.low, scope),), result=counter), span)
        more = Term("<", Unknown(counter), self._value(command.high, scope))
        head = out.emit(Branch((more,)), span)
        self._command(command.body, {**scope, command.name: Unknown(counter)})
        out.emit(Assign((Term("+", Unknown(counter), 1),), result=counter), span)
        out.emit(Jump(target=head), span)
        out.land(head)

    def _value(self, expression: expr.Expr, scope: Scope) -> Value:
        def term(op: str, left: Value, right: Value) -> Value:
            self.constants.update(side for side in (left, right) if isinstance(side, int))
            return Term(op, left, right)

        if isinstance(expression, expr.Num):
            self.constants.add(expression.value)
        return expr.interpret(expression, scope, term)
