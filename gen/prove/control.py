"""Branches, and the assertions that the function at hand has to establish."""

from __future__ import annotations

from typing import Protocol

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Expr, negate
from gen.prove import leaks
from gen.prove.assembly import Assembly
from gen.prove.consume import attempt, settle
from gen.prove.instantiation import Values
from gen.prove.matcher import Matcher
from gen.prove.produce import add, contradict, rejoin
from gen.prove.state import State
from gen.prove.triples import Outcome


class Runner(Protocol):
    """`execute.run`, which the compound commands call back."""

    def __call__(
        self, state: State, command: c.Command, scope: Values, hint: str
    ) -> list[Outcome]: ...


def require(state: State, subject: str, node: a.Assertion) -> list[tuple[State, Assembly]]:
    """For an annotation of the function at hand, where a failure is then reported."""

    def match(matcher: Matcher) -> Assembly:
        matcher.locate = True
        return matcher.prove(node)

    return attempt(state, subject, match)


def conclude(state: State, assembly: Assembly, place: str) -> None:
    settle(state)
    leaks.check(state, place)
    state.say("iModIntro.")
    assembly.write(state.script, state.span)


def have(state: State, node: a.Assertion) -> list[State]:
    """It keeps what it finds, so Coq sees only the steps that made those chunks."""
    found = require(state, "`have`", node)
    for path, assembly in found:
        for chunk in assembly.chunks():
            add(path, chunk)
    return [path for path, _ in found]


def conditional(run: Runner, state: State, node: c.If, scope: Values, hint: str) -> list[Outcome]:
    state.say("step exec_if.")
    outcomes = []
    for path, value in run(state, node.condition, scope, "test"):
        for side, command in zip(branch(path, value), (node.then, node.otherwise), strict=True):
            outcomes += run(side, command, scope, hint) if side else []
    return outcomes


def branch(state: State, value: Expr) -> list[State | None]:
    """The paths on which the value is true and false. Only the last one is not indented."""
    conditions = [value, negate(value)]
    possible = [state.consistent(condition) for condition in conditions]
    order = [1, 0] if possible == [True, False] else [0, 1]
    state.say("step branch_intro; iSplit" + ("; last first." if order[0] else "."))
    paths: list[State | None] = [None, None]
    for index, path in zip(order, (state.aside(), state), strict=True):
        path.say(f"iIntros ({path.assume(conditions[index])}).")
        if possible[index]:
            rejoin(path, value)
            paths[index] = path
        else:
            contradict(path, value)
    return paths
