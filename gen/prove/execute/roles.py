"""Which operations of which specification an access may be."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir import parameters
from gen.ir.arithmetic import offset
from gen.ir.expr import TRUE, Expr, Var, conjoin, show, substitute, variables
from gen.ir.operations import OPERANDS, Op
from gen.ir.spec import Atomic, Operation
from gen.prove import logic
from gen.prove.entail.matcher import Matcher
from gen.prove.protocols.layout import Layout
from gen.prove.state.failures import Undecided
from gen.prove.state.path import State
from gen.prove.state.steps import Elaborate
from gen.prove.substitution import Values, expression


@dataclass(frozen=True)
class Access:
    """An atomic operation in the code, with the values of the variables around it."""

    command: c.AtomicOp
    scope: Values

    @property
    def address(self) -> Expr:
        return expression(self.command.address, self.scope)

    @property
    def op(self) -> Op:
        op = self.command.op
        return Op(op.code, tuple(expression(e, self.scope) for e in op.operands))

    def __str__(self) -> str:
        if self.op.code.ghost and (role := self.command.role):
            return f"ghost {role.operation}({show(self.first(role.cell))})"
        return f"{self.op.code}({', '.join(map(show, (self.address, *self.op.operands)))})"

    def first(self, cell: int) -> Expr:
        """The address of the atomic, if the access is to that cell of it."""
        return offset(self.address, -cell)

    def cells(self, state: State) -> list[int]:
        if self.command.role:
            return [self.command.role.cell]
        atomics = state.context.project.atomics.values()
        return list(range(max((len(atomic.cells) for atomic in atomics), default=1)))

    def operations(self, atomic: Atomic, cell: int) -> list[Operation]:
        role = self.command.role
        named = (
            o
            for o in atomic.operations.values()
            if not role or (role.atomic, role.operation) == (atomic.name, o.name)
        )
        return [o for o in named if o.cell == cell and o.op.code == self.op.code]


def layouts(state: State, access: Access) -> list[tuple[Layout, int]]:
    """The protocol that governs the location, with the cell accessed; or else all that could."""
    context, cells = state.context, access.cells(state)
    for cell in cells:
        for chunk in state.at(access.first(cell), a.Tokens, a.Handle):
            assert isinstance(chunk.atom, a.Tokens | a.Handle)
            if cell < len((layout := context.layouts[chunk.atom.protocol]).atomic.cells):
                return [(layout, cell)]

    def likely(cell: int) -> list[tuple[Layout, int]]:
        first, declared = access.first(cell), reversed(list(context.layouts.values()))
        found = [i.layout for i in reversed(state.history) if state.equal(i.address, first)]
        found += sorted(declared, key=lambda x: x.protocol.name not in context.favoured)
        return [(layout, cell) for layout in found]

    for cell in cells:
        for chunk in state.at(access.first(cell), a.Sole):
            assert isinstance(chunk.atom, a.Sole)
            if cell < len(context.project.atomics[chunk.atom.atomic].cells):
                return [x for x in likely(cell) if x[0].atomic.name == chunk.atom.atomic]
    return [x for cell in cells for x in likely(cell) if access.operations(x[0].atomic, cell)]


@dataclass(frozen=True)
class Candidate:
    """An operation of the specification that an access may be."""

    operation: Operation
    values: Mapping[str, Expr]  # of its parameters, but for the ghost ones that are left to find
    conditions: list[Expr]  # under which it is, once all parameters have values


def candidates(m: Matcher, access: Access, atomic: Atomic, cell: int) -> list[Candidate]:
    """At least one. A condition on ghost parameters that have no value yet is not checked."""
    found, undecided = [], None
    for candidate in _candidates(access, atomic, cell):
        ghosts = {left_out(k) for k in candidate.operation.params if k not in candidate.values}
        known = conjoin(x for x in candidate.conditions if ghosts.isdisjoint(variables(x)))
        if m.state.entails(known):
            found.append(candidate)
        elif not m.state.refutes(known):
            undecided = undecided or known
    if found:
        return found
    if undecided:
        raise Undecided(undecided)
    enabled = ", ".join(
        dict.fromkeys(f"`{o.op}`" for o in atomic.operations.values() if o.cell == cell)
    )
    where = f" on `{atomic.cells[cell].name}`" * (len(atomic.cells) > 1)
    message = f"may not be an operation that `{atomic.name}` enables{where}"
    if role := access.command.role:
        message = f"may not be the operation `{role.atomic}.{role.operation}`"
    raise m.failure(message, None, f"enabled: {enabled or 'none'}", about=access.op.operands)


def _candidates(access: Access, atomic: Atomic, cell: int) -> Iterator[Candidate]:
    op, role = access.op, access.command.role
    actual = dict(zip(OPERANDS, op.operands, strict=False))
    stated = {k: expression(e, access.scope) for k, e in (role.arguments if role else {}).items()}
    for operation in access.operations(atomic, cell):
        solved = parameters.solve(operation.op).items()
        known = {k: logic.simplified(substitute(e, actual)) for k, e in solved} | stated
        values = {k: known.get(k, Var(left_out(k))) for k in operation.params}
        pairs = zip(operation.op.operands, op.operands, strict=True)
        conditions = [logic.equals(substitute(x, values), y) for x, y in pairs]
        conditions += [substitute(operation.where, values)] * (operation.where != TRUE)
        yield Candidate(operation, known, conditions)


def left_out(param: str) -> str:
    """Stands for a ghost parameter that has no value yet; no variable of a proof has the name."""
    return f"ghost {param}"


def performing(
    state: State, access: Access, atomic: Atomic, operation: Operation, values: Mapping[str, Expr]
) -> State:
    """Records the role in the code. `values` are those of the operation's parameters."""
    command = access.command
    stated = command.role.arguments if command.role else {}
    arguments = {
        name: stated.get(name) or _in_code(state, access, operation, name, values[name])
        for name in operation.ghost_params
    }
    role = c.Role(atomic.name, operation.name, operation.cell, arguments)
    return state.step(
        Elaborate(command, replace(command, role=role if operation.is_role else None))
    )


def _in_code(state: State, access: Access, operation: Operation, name: str, value: Expr) -> Expr:
    """A ghost argument is a variable of the code, perhaps plus a constant, or a constant."""
    ghosts = {k for k in state.context.given if access.scope.get(k) == Var(k)}
    code = [(k, x) for k, x in access.scope.items() if k not in ghosts and isinstance(x, Expr)]
    for variable, own in reversed(code):
        if (gap := state.difference(value, own)) is not None:
            return offset(Var(variable), gap)
    for variable, own in reversed(code):
        if state.equal(value, own):
            return Var(variable)
    if not variables(constant := state.resolved(value)):
        return constant
    raise state.failure(
        f"`{access}` needs `{name} = {show(value)}`, but no variable of the code has that value",
        f"write `as {operation.name} with ({name} = ...)`; a `given` cannot stand there",
        about=[value],
    )
