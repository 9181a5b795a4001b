"""`R_acq(a) as role` and `ghost step(a)`: commands that name an operation of a specification."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.applications import arity_message
from gen.frontend.tied.resolve.expressions import PLACEHOLDER, integer
from gen.frontend.tied.resolve.primitives import is_primitive, primitive
from gen.frontend.tied.resolve.scope import Environment, Scope
from gen.frontend.tied.resolve.variables import parts_of
from gen.frontend.tied.syntax import surface as s
from gen.ir import commands as c
from gen.ir.arithmetic import offset
from gen.ir.checks.program import may_be
from gen.ir.expr import Expr, Num, variables
from gen.ir.operations import GHOST, Op
from gen.ir.spec import Atomic, Operation


def performing(
    call: s.Call, role: s.Role, values: Sequence[Expr], scope: Scope, env: Environment
) -> c.Command:
    """`values` are the call's arguments. Without a specification the role is skipped."""
    step, errors = None, len(env.diagnostics.items)
    if call.name.text == s.GHOST_STEP and len(values) == 1:
        step = c.AtomicOp(values[0], GHOST, span=call.span)
    elif call.name.text == s.GHOST_STEP:
        message = arity_message(role.operation.text, ("address",), len(values))
        env.diagnostics.error(call.span, message)
    elif is_primitive(call.name.text):
        step = found if isinstance(found := primitive(call, values, env), c.AtomicOp) else None
    if step is None:
        if len(env.diagnostics.items) == errors:
            env.diagnostics.error(role.span, "only an atomic operation has a role")
        return c.Ret(PLACEHOLDER, span=call.span)
    if env.closed:
        return step
    named = _named(role, step.op, env)
    if named is None:
        return c.Ret(PLACEHOLDER, span=call.span)
    atomic, operation = named
    arguments = _arguments(call, operation, scope, env)
    if step.op.code.ghost:
        step = replace(step, address=offset(step.address, operation.cell))
    return replace(step, role=c.Role(atomic.name, operation.name, operation.cell, arguments))


def passed(call: s.Call, param: str, scope: Scope, env: Environment) -> Expr:
    """The value of a function's ghost parameter. Without a specification nothing uses it."""
    if env.closed:
        return Num(0)
    items = [item for item in call.instances if item.label.text == param]
    if not items:
        message = f"`{call.name.text}` has a ghost parameter; write `with ({param} = ...)`"
        env.diagnostics.error(call.span, message)
    elif len(items) > 1:
        env.diagnostics.error(items[1].span, f"`{param}` is given twice")
    return _in_code(items[0].value, scope, env) if items else PLACEHOLDER


def ghost_address(call: s.Call, term: s.Term, scope: Scope, env: Environment) -> Expr | None:
    """A ghost step is not in the code, so a ghost parameter may say where it goes."""
    names = {part.text for part in parts_of(term) if isinstance(part, s.Name)}
    if call.name.text != s.GHOST_STEP or names.isdisjoint(scope.passed):
        return None
    return _in_code(term, scope, env)


def _in_code(term: s.Term, scope: Scope, env: Environment) -> Expr:
    value = integer(term, scope, env)
    if given := sorted(variables(value) & scope.ghosts):
        message = f"`{given[0]}` is `given`, but a ghost argument is part of the code"
        env.diagnostics.error(term.span, message, f"declare it as `ghost {given[0]}` instead")
    return value


def _named(role: s.Role, op: Op, env: Environment) -> tuple[Atomic, Operation] | None:
    name, atomics = role.operation.text, list(env.atomics.values())
    if role.atomic:
        atomics = [atomic for atomic in atomics if atomic.name == role.atomic.text]
    every = [(atomic, o) for atomic in atomics for o in atomic.operations.values()]
    named = [(atomic, o) for atomic, o in every if o.name == name]
    fitting = [(atomic, o) for atomic, o in named if o.is_role and may_be(op, o.op)]
    if len(fitting) == 1:
        return fitting[0]
    if role.atomic and not atomics:
        hint = suggestion(role.atomic.text, env.atomics)
        message = f"the specification has no atomic `{role.atomic.text}`{hint}"
    elif fitting:
        choices = " or ".join(f"`{atomic.name}.{name}`" for atomic, _ in fitting)
        message = f"several atomics have `{name}`; write {choices}"
    elif not named:
        hint = suggestion(name, [o.name for _, o in every])
        message = f"the specification has no operation `{name}`{hint}"
    elif not named[0][1].is_role:
        message = f"`{named[0][0].name}` has no roles; they need `format: 2`"
    else:
        message = f"the operation `{name}` is `{named[0][1].op}`, not `{op}`"
    env.diagnostics.error(role.span, message)
    return None


def _arguments(
    call: s.Call, operation: Operation, scope: Scope, env: Environment
) -> dict[str, Expr]:
    found: dict[str, Expr] = {}
    for item in call.instances:
        name, value = item.label.text, _in_code(item.value, scope, env)
        if name in found:
            env.diagnostics.error(item.span, f"`{name}` is given twice")
        elif name not in operation.ghost_params:
            hint = suggestion(name, operation.ghost_params)
            message = f"`{operation.name}` has no ghost parameter `{name}`{hint}"
            env.diagnostics.error(item.span, message)
        else:
            found[name] = value
    return found
