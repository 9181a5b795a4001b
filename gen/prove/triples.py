"""Running a command by a contract: a function's, or a rule of a protocol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Expr, Var
from gen.ir.program import RESULT
from gen.prove import instantiation, logic
from gen.prove.assembly import Assembly
from gen.prove.consume import attempt
from gen.prove.instantiation import Values
from gen.prove.matcher import Matcher
from gen.prove.produce import produce
from gen.prove.state import State, names_in
from gen.prove.unification import stem

_PASSED = 12  # nodes

Outcome = tuple[State, Expr]
"""A path, and the value of the command at its end."""


@dataclass(frozen=True)
class Triple:
    """`steps` make it the hypothesis `Hrule`; `assembly` proves its precondition."""

    steps: Sequence[str]
    assembly: Assembly
    ensures: a.Assertion
    values: Values  # of the variables in `ensures`
    result: str


def use(
    state: State, triple: Triple, lemma: str, evaluated: Sequence[Sequence[Expr]], hint: str
) -> list[Outcome]:
    """`evaluated` has the expressions of each side condition of the lemma."""
    for step in triple.steps:
        state.say(step)
    others = [Var(name) for value in triple.values.values() for name in names_in(value)]
    sides = "|".join(state.by("evaluates", *terms, *others) for terms in evaluated)
    state.say(f'use {lemma} "Hrule" with "{triple.assembly.hypotheses}"; [{sides}| |].')
    triple.assembly.write(state.script.open(), state.span)
    result = state.declare(hint)
    ensures = state.context.instantiate(
        triple.ensures, {**triple.values, triple.result: Var(result)}
    )
    paths = produce(state, ensures, lambda p: f'iIntros ({names.variable(result)}) "{p}".')

    return [(path, Var(result)) for path in paths]


def callee_hypothesis(function: str) -> str:
    return names.declared("H", function)


def _name_large(matcher: Matcher) -> None:
    """A contract may repeat a `given`, so that a row of calls would multiply its size."""
    state, values = matcher.state, matcher.unknowns.values
    for unknown, value in values.copy().items():
        if isinstance(value, Expr) and logic.larger(value, _PASSED):
            values[unknown] = named = Var(state.declare(stem(unknown)))
            fact, x = state.assume(logic.equals(named, value)), names.variable(named.name)
            state.say(f"assert (∃ {x}, {x} = {coq.integer(value)}) as [{x} {fact}] by eauto.")


def call(state: State, command: c.Call, scope: Values, hint: str) -> list[Outcome]:
    callee = state.context.project.functions[command.function]
    arguments = [instantiation.expression(e, scope) for e in command.arguments]

    def match(matcher: Matcher) -> Triple:
        path = matcher.state
        values: dict[str, a.Argument] = dict(zip(callee.params, arguments, strict=True))
        for param in callee.given:
            if (chosen := command.instances.get(param.name)) is not None:
                values[param.name] = instantiation.argument(chosen, scope)
            else:
                values[param.name] = matcher.unknowns.new(path, param)
        assembly = matcher.prove(path.context.instantiate(callee.requires, values))
        matcher.finish()
        _name_large(matcher)
        values = {name: matcher.unknowns.value(value) for name, value in values.items()}
        words = [path.thread, *map(coq.integer, arguments)]
        words += [path.printer.argument(p.sort, values[p.name]) for p in callee.given]
        shared = sum(param.sort is a.Sort.SHARED for param in callee.given)
        premises = f' with "{" ".join(["[%]"] * shared)}"' if shared else ""
        step = f'iPoseProof ("{callee_hypothesis(callee.name)}" $! {" ".join(words)}{premises})'
        step += ' as "-#Hrule"' + ("; [shareable..|]." if shared else ".")
        return Triple([step], assembly, callee.ensures, values, RESULT)

    found = attempt(state, f"the call of `{callee.name}`", match)
    return [x for path, t in found for x in use(path, t, "exec_call", [arguments], hint)]
