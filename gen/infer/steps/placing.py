"""A program with the proof steps that it leaves out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from gen.base.diagnostics import Diagnostics
from gen.frontend.loading import Unbound
from gen.infer.conditions import Judge
from gen.infer.paths.walk import paths
from gen.infer.steps.edits import Edit, placed
from gen.infer.steps.fences import fence_locations, is_unplaced
from gen.infer.steps.ghosts import ghost_steps
from gen.infer.steps.lifetimes import Cells
from gen.ir import commands as c
from gen.ir.assertions import Sole
from gen.ir.program import Function, Program
from gen.ir.project import Project
from gen.ir.spec import Atomic
from gen.ir.walk import subassertions, subcommands
from gen.prove.execute.functions import mentioned, stated


def with_steps(
    unbound: Unbound, stand_ins: Mapping[str, Atomic], judge: Judge, lifetimes: bool
) -> Unbound:
    """`stand_ins` are the atomics whose operations are not known yet."""
    sketch = unbound.sketch(stand_ins)
    assert sketch.program is not None
    diagnostics, functions = Diagnostics(), sketch.program.functions
    walked = {
        name: paths(function, sketch, judge)
        for name, function in functions.items()
        if (lifetimes and _concerns_atomics(function, sketch))
        or any(map(is_unplaced, subcommands(function.body)))
    }
    fences = {
        name: fence_locations(functions[name], each, diagnostics) for name, each in walked.items()
    }
    diagnostics.raise_errors()
    cells = Cells(sketch, stand_ins, [path for each in walked.values() for path in each])
    inserted = {
        name: placed(functions[name], each, (need for path in each for need in cells.needs(path)))
        for name, each in walked.items()
        if lifetimes
    }
    return edited(unbound, Edit(inserted, fences))


def with_ghosts(unbound: Unbound, inferred: Mapping[str, Atomic], judge: Judge) -> Unbound:
    atomics = {**unbound.bare.atomics, **inferred}.values()
    if not any(x.op.code.ghost for atomic in atomics for x in atomic.operations.values()):
        return unbound
    edit = ghost_steps(unbound.sketch(inferred), judge)
    return edited(unbound, edit) if edit else unbound


def edited(unbound: Unbound, edit: Callable[[Program], Program]) -> Unbound:
    first = unbound.edit
    return replace(unbound, edit=(lambda program: edit(first(program))) if first else edit)


def _concerns_atomics(function: Function, project: Project) -> bool:
    commands = list(subcommands(function.body))
    if any(isinstance(x, c.AtomicOp | c.BeginAtomic) for x in commands):
        return True
    parts = (part for x in stated(project, function) for part in subassertions(x))
    named = not project.protocols.keys().isdisjoint(mentioned(function, project))
    return named or any(isinstance(part, Sole) for part in parts)
