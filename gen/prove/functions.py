"""The proof of one function against its contract."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.coq import assertions as coq
from gen.coq import names
from gen.coq.assertions import Printer
from gen.coq.commands import Line
from gen.program import assertions as a
from gen.program.model import RESULT, Function
from gen.prove import control, execute
from gen.prove.instantiation import as_argument
from gen.prove.logic import Oracle
from gen.prove.produce import produce
from gen.prove.protocols import Layout
from gen.prove.script import Script
from gen.prove.state import Context, State
from gen.syntax.diagnostics import Diagnostic


@dataclass(frozen=True)
class FunctionProof:
    """`lines` start from the contract, with the contracts of the callees in the context."""

    lines: list[Line]
    protocols: set[str]  # those whose rules it may use
    lemmas: set[tuple[str, str]]  # (atomic, lemma)
    warnings: list[Diagnostic]


def prove(
    function: Function, printer: Printer, layouts: Mapping[str, Layout], oracle: Oracle
) -> FunctionProof:
    """Raises `Unprovable`."""
    params = [*map(a.Param, function.params), *function.given]
    context = Context(printer.project, layouts, printer.within(params), oracle)
    script = Script()
    state = State(context, script, function.span)
    declared = [a.Param(state.declare(p.name, p.sort), p.sort) for p in params]
    scope = {param.name: as_argument(param) for param in declared}
    shared = [context.label("shared") for p in params if p.sort is a.Sort.SHARED]
    state.say(f"iIntros ({' '.join(['t', *map(names.variable, scope), *shared])}).")
    bindings = coq.listed(f"({names.string(x)}, {names.variable(x)})" for x in function.params)
    values = coq.listed(map(names.variable, function.params))
    state.say(f"iApply (exec_function {bindings} {values} Hdefined eq_refl eq_refl).")
    requires = context.instantiate(function.requires, scope)
    starts = produce(state, requires, lambda pattern: f'iIntros "!> !> {pattern}".')
    for start in starts:
        for path, result in execute.run(start, function.body, scope, RESULT):
            ensures = context.instantiate(function.ensures, {**scope, RESULT: result})
            for end, assembly in control.require(path, "the postcondition", ensures):
                end.span = function.span
                control.conclude(end, assembly, f"`{function.name}`")
    warnings = list(dict.fromkeys(script.warnings()))
    if not starts:
        message = f"the precondition of `{function.name}` is false, so nothing can call it"
        warnings.append(Diagnostic(function.requires.span, message, "warning"))
    return FunctionProof(script.lines(), context.protocols, context.lemmas, warnings)
