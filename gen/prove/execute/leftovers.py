"""`fork(ensures _; c)`: `join` gives back what the thread still has of what it took."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.program import Predicate
from gen.prove.entail.consume import cell, require, settle
from gen.prove.execute import forks
from gen.prove.execute.control import Runner
from gen.prove.state.chunks import Chunk, content, holding, names_in
from gen.prove.state.failures import Unprovable
from gen.prove.state.path import State, each
from gen.prove.substitution import Values, as_argument


def inferred(run: Runner, state: State, let: c.Let, scope: Values) -> Values:
    """If the `let` starts such a thread, the scope with its `ensures`, from a run without one."""
    match let:
        case c.Let(
            str(flag),
            c.Call(instances={"P": a.Family(name, None)}) as new,
            c.Let(first=c.Fork(c.Let(first=body)) as fork),
        ) if name not in scope and not state.closed:
            trial = {**scope, name: _lifted(state, [])}
            (parent,) = run(state, new, trial, flag)
            starts = forks.starts(run, parent, fork, trial := {**trial, flag: parent.value})
            ends = each(starts, lambda start: run(start, body, trial, "r"))
            ends = [settle(end) for end in ends if not end.closed]
            kept: list[a.Assertion] = []
            for chunk in starts[0].chunks if ends else ():
                forms = _forms(state, chunk, ends[0])
                kept += next(([x] for x in forms if _held(ends, [*kept, x])), [])
            return {**scope, name: _lifted(state, kept)}
    return scope


def _forms(parent: State, chunk: Chunk, end: State) -> Iterator[a.Assertion]:
    """A cell may have a new value, or one that the parent cannot name."""
    forms = [chunk]
    if type(chunk.atom) is a.PointsTo:
        try:
            ((_, last), *_) = cell(end, "`join`", chunk.atom.address, whole=False)
            forms += [holding(chunk, end.resolved(content(last))), holding(chunk, None)]
        except Unprovable:
            return
    names = {param.name for param in parent.params}
    yield from (x.assertion for x in forms if names_in(x.atom) | {*x.share.names} <= names)


def _held(ends: Sequence[State], parts: Sequence[a.Assertion]) -> bool:
    try:
        for end in ends:
            require(end, "`join`", a.Star(tuple(parts), span=end.span))
    except Unprovable:
        return False
    return True


def _lifted(state: State, parts: Sequence[a.Assertion]) -> a.Family:
    """Only a predicate can be an argument."""
    body, name = a.Star(tuple(parts), span=state.span), state.context.fresh("thread result")
    name = name.replace(" ", "'")  # no name in a program holds a prime
    params = tuple(x for x in state.params if x.name in walk.free_names(body))
    state.context.lifted[name] = Predicate(name, params, body, state.span, shareable=False)
    return a.Family(name, tuple(map(as_argument, params)))
