"""The code that Coq sees: a function with the roles and cell counts that its proof has found."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from gen.base.diagnostics import Diagnostic
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.checks.program import may_be
from gen.ir.expr import show
from gen.ir.program import Function
from gen.ir.project import Project
from gen.prove.logic import ZERO
from gen.prove.state.failures import Unprovable
from gen.prove.state.steps import Elaborate, Proof, steps_of


def require_agreement(proof: Proof) -> None:
    """Each place in the code is the same command on every path."""
    found: dict[int, c.Command] = {}
    for step in (step for step in steps_of(proof) if isinstance(step, Elaborate)):
        if (other := found.setdefault(id(step.written), step.filled)) != step.filled:
            message = f"this is {_shown(other)} on one path and {_shown(step.filled)} on another"
            advice = "a place in the code has one role: name it with `as`, or branch before it"
            notes = (advice,) * isinstance(other, c.AtomicOp)
            raise Unprovable(Diagnostic(other.span, message, notes=notes))


def _shown(command: c.Command) -> str:
    if isinstance(command, c.EndAtomic):
        return f"the end of an atomic of {command.cells} cell{'s' * (command.cells > 1)}"
    assert isinstance(command, c.AtomicOp)
    role = command.role
    if role is None:
        return "an operation without a role"
    ghosts = ", ".join(f"{name} = {show(value)}" for name, value in role.arguments.items())
    return f"`{role.atomic}.{role.operation}{f' with ({ghosts})' * bool(ghosts)}`"


def filled(project: Project, function: Function, proof: Proof) -> Function:
    """What the proof did not reach, or left to a proof by hand, gets the first choice that fits."""
    if not any(o.is_role for x in project.atomics.values() for o in x.operations.values()):
        return function
    found = {id(x.written): x.filled for x in steps_of(proof) if isinstance(x, Elaborate)}
    done: dict[int, c.Command] = {}
    for command in reversed(list(walk.subcommands(function.body))):
        inner = {id(part) for part in walk.inner_commands(command)}
        parts: dict[str, Any] = {k: done[id(x)] for k, x in vars(command).items() if id(x) in inner}
        done[id(command)] = found.get(id(command)) or _default(project, replace(command, **parts))
    return replace(function, body=done[id(function.body)])


def _default(project: Project, command: c.Command) -> c.Command:
    atomics = project.atomics.values()
    if isinstance(command, c.EndAtomic):
        return replace(command, cells=min(len(atomic.cells) for atomic in atomics))
    if not isinstance(command, c.AtomicOp):
        return command
    role = command.role
    every = ((atomic.name, o) for atomic in atomics for o in atomic.operations.values())
    for atomic, o in every:
        if (role.atomic, role.operation) == (atomic, o.name) if role else may_be(command.op, o.op):
            arguments = {k: (role.arguments if role else {}).get(k, ZERO) for k in o.ghost_params}
            chosen = c.Role(atomic, o.name, o.cell, arguments)
            return replace(command, role=chosen if o.is_role else None)
    return command
