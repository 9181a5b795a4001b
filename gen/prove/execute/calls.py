"""Running a command by a contract: a function's, or a rule of a protocol."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Expr, Var
from gen.ir.program import RESULT
from gen.prove import logic, substitution
from gen.prove.entail.consume import attempt
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.structure import prove
from gen.prove.entail.unification import stem
from gen.prove.state.assembly import side_conditions
from gen.prove.state.path import State
from gen.prove.state.produce import produce
from gen.prove.state.steps import Call, Define
from gen.prove.substitution import Values

_PASSED = 12  # nodes


class Postcondition(NamedTuple):
    ensures: a.Assertion
    values: Values  # of its variables, but for the result
    result: str


def returning(found: Iterable[tuple[State, Postcondition]], hint: str) -> list[State]:
    paths = []
    for state, (ensures, values, name) in found:
        result = state.context.variable(hint)
        ensures = state.context.instantiate(ensures, {**values, name: Var(result.name)})
        paths += produce(state.giving(Var(result.name)), ensures, result)
    return paths


def call(state: State, command: c.Call, scope: Values, hint: str) -> list[State]:
    callee = state.context.project.functions[command.function]
    arguments = (substitution.expression(e, scope) for e in command.arguments)
    stated: dict[str, a.Argument] = dict(zip(callee.params, arguments, strict=True))
    stated |= {name: substitution.argument(x, scope) for name, x in command.instances.items()}

    def match(m: Matcher) -> tuple[State, Postcondition]:
        m, unknown = m.inventing(*(param for param in callee.given if param.name not in stated))
        m, assembly = prove(m, state.context.instantiate(callee.requires, stated | unknown))
        m = _name_large(m.finish())
        values = stated | {name: m.unknowns.value(value) for name, value in unknown.items()}
        step = Call(callee, tuple(values[x.name] for x in callee.variables), m.resolved(assembly))
        after = m.state.step(step, *side_conditions(step.assembly))
        return after, Postcondition(callee.ensures, values, RESULT)

    return returning(attempt(state, f"the call of `{callee.name}`", match), hint)


def _name_large(m: Matcher) -> Matcher:
    """A contract may repeat a `given`, so that a row of calls would multiply its size."""
    for unknown, value in m.unknowns.values.items():
        if isinstance(value, Expr) and logic.larger(value, _PASSED):
            variable = m.state.context.variable(stem(unknown))
            fact = m.state.context.fact(logic.equals(Var(variable.name), value))
            state = m.state.step(Define(variable, fact)).having(variable, fact)
            m = replace(m, state=state, unknowns=m.unknowns.binding({unknown: Var(variable.name)}))
    return m
