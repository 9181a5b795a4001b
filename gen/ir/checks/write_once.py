"""Why Theorem 2 does not cover all the executions of a program, if it does not."""

from __future__ import annotations

from collections.abc import Iterator
from typing import assert_never

from gen.ir import commands as c
from gen.ir.expr import Expr
from gen.ir.project import Project
from gen.ir.walk import subcommands


def write_once_obstacle(body: c.Command) -> str | None:
    """Why `cmd_write_once` is false of the command, if it is. Coq checks a None again."""
    ends = freed = 0
    for step in subcommands(body):
        match step:
            case c.Store():
                return "a non-atomic store"
            case c.EndAtomic():
                ends += 1
            case c.Let(name, first, rest):
                freed += not name and isinstance(first, c.EndAtomic) and _frees(first.address, rest)
            case c.Ret() | c.Cons() | c.Load() | c.Free() | c.BeginAtomic() | c.AtomicOp():
                pass
            case c.Assert() | c.If() | c.While() | c.For() | c.Fork() | c.Call() | c.Have():
                pass
            case _:
                assert_never(step)
    if ends > freed:
        return "an `end_atomic` after which it does not at once free the cell"
    return None


def obstacles(project: Project) -> Iterator[str]:
    for name, function in project.functions.items():
        if obstacle := write_once_obstacle(function.body):
            yield f"`{name}` has {obstacle}"
    if len(atomics := begun(project)) > 1:
        yield f"the program begins both `{atomics[0]}` and `{atomics[1]}`"
    for name in atomics:
        if project.owner(project.atomics[name]).spec.format == 2:
            yield f"the operations of `{name}` have roles"


def _frees(address: Expr, step: c.Command) -> bool:
    while isinstance(step, c.Let):
        passed = isinstance(step.first, c.Free) and step.first.address != address
        step = step.body if passed and step.name is None else step.first
    return isinstance(step, c.Free) and step.address == address


def begun(project: Project) -> list[str]:
    steps = (step for function in project.functions.values() for step in subcommands(function.body))
    return list(dict.fromkeys(step.atomic for step in steps if isinstance(step, c.BeginAtomic)))
