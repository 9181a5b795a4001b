"""The checks of a program against its specification, whichever front end built it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from gen.base.diagnostics import Diagnostics
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value
from gen.ir.checks.definitions import is_recursive, ordered
from gen.ir.checks.ownership import Checker
from gen.ir.expr import TRUE
from gen.ir.limits import MAX_COMMANDS
from gen.ir.operations import Op
from gen.ir.program import MAIN, Function, Program, Protocol
from gen.ir.properties import is_thread_bound, unshareable_part
from gen.ir.spec import Atomic
from gen.ir.walk import subcommands


def checked(
    program: Program,
    atomics: Mapping[str, Atomic],
    imports: Sequence[Program],
    diagnostics: Diagnostics,
) -> Program:
    """With its definitions in order, and the properties of its predicates set.

    `atomics` and `imports` are all that is in sight, directly imported or not. Raises `InputError`
    with all errors, also those that `diagnostics` already holds.
    """
    for function in program.functions.values():
        check_function(function, diagnostics)
        _require_enabled(function, atomics, diagnostics)
    definitions = ordered(program.definitions, diagnostics)
    visible = (*imports, replace(program, definitions=tuple(definitions)))
    predicates = {n: d for p in visible for n, d in p.predicates.items()}
    protocols = {n: d for p in visible for n, d in p.protocols.items()}
    functions = {n: f for p in visible for n, f in p.functions.items()}
    checker = Checker(atomics, predicates, protocols, functions, diagnostics)
    for index, definition in enumerate(definitions):
        if isinstance(definition, Protocol):
            checker.protocol(definition)
        else:
            if is_recursive(definition):
                definition = replace(definition, shareable=False, recursive=True)
                predicates[definition.name] = definition
            checker.predicate(definition)
            definitions[index] = predicates[definition.name] = replace(
                definition,
                shareable=unshareable_part(definition.body, definition.params, checker) is None,
                thread_bound=is_thread_bound(definition.body, checker),
            )
    for function in program.functions.values():
        checker.function(function)
    diagnostics.raise_errors()
    return replace(program, definitions=tuple(definitions))


def check_function(function: Function, diagnostics: Diagnostics) -> None:
    """What needs no specification."""
    if function.name == MAIN and function.requires != a.Pure(TRUE, span=function.span):
        message = "`main` starts with nothing, so it can require nothing"
        diagnostics.error(function.requires.span, message)
    steps = (step for step in subcommands(function.body) if not isinstance(step, c.Let))
    if excess := next(islice(steps, MAX_COMMANDS, None), None):
        message = f"`{function.name}` is longer than the limit of {MAX_COMMANDS} commands; split it"
        diagnostics.error(excess.span, message)


def may_be(op: Op, enabled: Op) -> bool:
    """Whether they are the same operation for some values of their variables."""
    if op.code != enabled.code:
        return False
    pairs = zip(
        map(constant_value, op.operands), map(constant_value, enabled.operands), strict=True
    )
    return all(x is None or y is None or x == y for x, y in pairs)


def _require_enabled(
    function: Function, atomics: Mapping[str, Atomic], diagnostics: Diagnostics
) -> None:
    enabled = [o.op for atomic in atomics.values() for o in atomic.operations.values()]
    tossed = set()  # where a weak CAS stands
    for step in subcommands(function.body):
        if isinstance(step, c.Cons) and step.purpose is c.Purpose.COIN:
            tossed.add(step.span)
        if isinstance(step, c.AtomicOp) and not any(may_be(step.op, other) for other in enabled):
            alike = [other for other in enabled if other.code.kind is step.op.code.kind] or enabled
            notes = [f"enabled: {', '.join(dict.fromkeys(map(str, alike)))}"] if alike else []
            if step.span in tossed and not step.op.operands:
                notes.append("a weak CAS that fails spuriously is such a load")
            diagnostics.error(step.span, f"no atomic specification enables `{step.op}`", *notes)
