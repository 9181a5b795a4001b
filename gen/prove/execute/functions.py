"""The proof of one function against its contract."""

from __future__ import annotations

from collections import ChainMap, Counter
from dataclasses import dataclass, replace

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.ir import assertions as a
from gen.ir import calls, walk
from gen.ir.program import RESULT, Function, Predicate
from gen.ir.project import Project
from gen.prove import elaboration
from gen.prove.entail.consume import require
from gen.prove.execute import commands, joins
from gen.prove.execute.control import conclude
from gen.prove.state.context import Context
from gen.prove.state.failures import Unprovable, readable
from gen.prove.state.path import State, each
from gen.prove.state.produce import produce
from gen.prove.state.steps import Call, Finish, Proof, proof_of, steps_of
from gen.prove.substitution import as_argument

_FEW_JOINS = 4  # so few can be done without, which keeps apart what a disjunction would blur


@dataclass(frozen=True)
class FunctionProof:
    """`steps` start from the body, with the contracts of the callees in the context."""

    steps: Proof
    warnings: list[Diagnostic]
    predicates: list[Predicate]  # that it defines for itself


def prove(function: Function, context: Context) -> FunctionProof:
    """Raises `Unprovable`. Most functions need only the first search, whose proof is shortest."""
    shared = frozenset(param.name for param in function.given if param.sort is a.Sort.SHARED)
    context = replace(context, given=frozenset(param.name for param in function.given))
    first = replace(context, shared=shared, favoured=mentioned(function, context.project))
    outcomes = [_search(function, first)]
    if isinstance(outcomes[0], Unprovable) or outcomes[0].warnings:
        joining = first.used[joins.JOIN] > _FEW_JOINS
        second = replace(first, thorough=True, joining=joining, used=Counter())
        outcomes.append(_search(function, second))
    if proofs := [outcome for outcome in outcomes if isinstance(outcome, FunctionProof)]:
        return min(proofs, key=lambda proof: len(proof.warnings))
    failures = [outcome for outcome in outcomes if isinstance(outcome, Unprovable)]
    if len({x.diagnostic.span.line for x in failures}) == 1 and failures[0].need is None:
        failures = failures[-1:]  # columns do not tell the order of calls, and it knew more
    raise Unprovable(readable(max(failures, key=lambda x: _progress(function, x)).diagnostic))


def _progress(function: Function, failure: Unprovable) -> tuple[int, ...]:
    """The search that got further has more to say."""
    span = failure.diagnostic.span
    at_the_end = span.line == function.ensures.span.line < function.body.span.line
    return at_the_end, span.line, span.column, failure.limited


def stated(project: Project, function: Function) -> list[a.Assertion]:
    """Its contract, its callees', and the annotations in its body."""
    involved = [function, *(project.functions[name] for name in calls.callees(function))]
    contracts = [assertion for f in involved for assertion in (f.requires, f.ensures)]
    return [*contracts, *filter(None, map(walk.annotation, walk.subcommands(function.body)))]


def mentioned(function: Function, project: Project) -> frozenset[str]:
    """The predicates and protocols that its annotations and its callees' contracts lead to."""
    pending, found = stated(project, function), set[str]()
    while pending:
        for name in set(walk.definitions_used(pending.pop())) - found:
            found.add(name)
            pending += walk.bodies(project.predicates.get(name) or project.protocols[name])
    return frozenset(found)


def _search(function: Function, context: Context) -> FunctionProof | Unprovable:
    lifted: dict[str, Predicate] = {}
    context = replace(context, lifted=lifted, predicates=ChainMap(lifted, {**context.predicates}))
    scope = {context.fresh(param.name): as_argument(param) for param in function.variables}

    def finish(path: State) -> list[State]:
        ensures = context.instantiate(function.ensures, {**scope, RESULT: path.value})
        return [
            conclude(replace(end, span=function.span), assembly, f"`{function.name}`")
            for end, assembly in require(path, "the postcondition", ensures)
        ]

    try:
        state = State(context, function.span).having(*function.variables)
        starts = produce(state, context.instantiate(function.requires, scope))
        ends = each(starts, lambda start: commands.run(start, function.body, scope, RESULT))
        proof = proof_of(end.last for end in each(ends, finish))
        elaboration.require_agreement(proof)
    except Unprovable as failure:
        return failure
    leaks: dict[Span, Diagnostic] = {}
    for step in steps_of(proof):
        if isinstance(step, Finish) and step.leak:
            leaks.setdefault(step.leak.span, step.leak)
    warnings = list(map(readable, leaks.values()))
    if all(start.closed for start in starts):
        message = f"the precondition of `{function.name}` is false, so nothing can call it"
        warnings.append(Diagnostic(function.requires.span, message, "warning"))
    passed = (x for step in steps_of(proof) if isinstance(step, Call) for x in step.arguments)
    used = {family.name for family in walk.families(passed)}
    return FunctionProof(proof, warnings, [x for x in lifted.values() if x.name in used])
