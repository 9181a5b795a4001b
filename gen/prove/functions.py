"""The proof of one function against its contract."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.coq import names
from gen.coq.assertions import Printer
from gen.coq.commands import Line
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.program import RESULT, Function
from gen.ir.project import Project
from gen.prove import control, execute, linking
from gen.prove.failures import Unprovable, readable
from gen.prove.instantiation import as_argument
from gen.prove.logic import Oracle
from gen.prove.produce import produce
from gen.prove.protocols import Layout
from gen.prove.script import Script
from gen.prove.state import Context, State

_FEW_JOINS = 4  # so few can be done without, which keeps apart what a disjunction would blur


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
    """Raises `Unprovable`. Most functions need only the first search, whose proof is shortest."""
    params = [*map(a.Param, function.params), *function.given]
    favoured = _mentioned(function, printer.project)
    new = partial(Context, printer.project, layouts, printer.within(params), oracle, favoured)
    first = new()
    outcomes = [_search(function, params, first)]
    if isinstance(outcomes[0], Unprovable) or outcomes[0].warnings:
        second = new(thorough=True, joining=first.joins > _FEW_JOINS)
        outcomes.append(_search(function, params, second))
    if proofs := [outcome for outcome in outcomes if isinstance(outcome, FunctionProof)]:
        return min(proofs, key=lambda proof: len(proof.warnings))
    failures = (outcome for outcome in outcomes if isinstance(outcome, Unprovable))
    # The search that got further has more to say.
    raise Unprovable(
        readable(max(failures, key=lambda failure: _progress(function, failure)).diagnostic)
    )


def _progress(function: Function, failure: Unprovable) -> tuple[bool, int, int, int]:
    span = failure.diagnostic.span
    at_the_end = span.line == function.ensures.span.line < function.body.span.line
    return at_the_end, span.line, span.column, len(failure.diagnostic.message)


def _mentioned(function: Function, project: Project) -> frozenset[str]:
    """The predicates and protocols that its annotations and its callees' contracts lead to."""
    pending, found = linking.stated(project, function), set[str]()
    while pending:
        for name in set(walk.definitions_used(pending.pop())) - found:
            found.add(name)
            pending += walk.bodies(project.predicates.get(name) or project.protocols[name])
    return frozenset(found)


def _once_for_each_place(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    first: dict[Span, Diagnostic] = {}
    for warning in warnings:
        first.setdefault(warning.span, warning)
    return list(map(readable, first.values()))


def _search(
    function: Function, params: Sequence[a.Param], context: Context
) -> FunctionProof | Unprovable:
    script = Script()
    state = State(context, script, function.span)
    scope = {state.declare(param.name, param.sort): as_argument(param) for param in params}
    shared = [context.label("shared") for p in params if p.sort is a.Sort.SHARED]
    pattern = " ".join(f"%{name}" for name in ["t", *map(names.variable, scope), *shared])
    state.say(f'iIntros "{pattern}".')
    bindings = names.listed(f"({names.string(x)}, {names.variable(x)})" for x in function.params)
    values = names.listed(map(names.variable, function.params))
    state.say(f"iApply (exec_function {bindings} {values} Hdefined eq_refl eq_refl).")
    requires = context.instantiate(function.requires, scope)
    try:
        starts = produce(state, requires, lambda pattern: f'iIntros "!> !> {pattern}".')
        for path, result in [
            x for s in starts for x in execute.run(s, function.body, scope, RESULT)
        ]:
            ensures = context.instantiate(function.ensures, {**scope, RESULT: result})
            for end, assembly in control.require(path, "the postcondition", ensures):
                end.span = function.span
                control.conclude(end, assembly, f"`{function.name}`")
    except Unprovable as failure:
        return failure
    warnings = _once_for_each_place(script.warnings())
    if not starts:
        message = f"the precondition of `{function.name}` is false, so nothing can call it"
        warnings.append(Diagnostic(function.requires.span, message, "warning"))
    return FunctionProof(script.lines(), context.protocols, context.lemmas, warnings)
