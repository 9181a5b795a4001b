"""Adding a chunk to a path: what it shows, and joining it to the other parts of the same thing."""

from __future__ import annotations

from dataclasses import replace

from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Binary, Expr, Num, Var, variables
from gen.prove import logic
from gen.prove.state.chunks import Atom, Chunk, content, equations, kind, names_in, terms
from gen.prove.state.path import State
from gen.prove.state.steps import Divide, Law, Learn
from gen.prove.substitution import element

_NEIGHBOURS = 8  # a new cell is told apart from so many: all pairs would drown the solver


def add(state: State, chunk: Chunk) -> State:
    if isinstance(chunk.atom, a.Tokens) and not isinstance(chunk.atom.count, Num):
        state = _learn(state, "nonnegative", logic.at_most(logic.ZERO, chunk.atom.count), chunk)
    return _join(separate(state, chunk).having(chunk), chunk)


def rejoin(state: State, learnt: Expr) -> State:
    """Joins the chunks that a new fact shows to be parts of one thing."""
    parts = [c for c in state.chunks if c.share != a.WHOLE or isinstance(c.atom, a.Tokens)]
    if len({kind(chunk.atom) for chunk in parts}) < len(parts):
        related = logic.relevant(state.facts, variables(learnt))
        touched = {name for fact in related for name in fact.mentions}
        for chunk in reversed(parts):
            if chunk in state.chunks and names_in(chunk.atom) & touched:
                state = _join(state, chunk)
    return state


def separate(state: State, chunk: Chunk) -> State:
    """A thorough search learns that a cell is not at 0, nor where another cell leaves no room."""
    cell = chunk.atom
    if not (state.context.thorough and isinstance(cell, a.PointsTo)):
        return state
    if isinstance(cell, a.Ghost):
        return state
    state = _learn(state, "positive", Binary("<", logic.ZERO, cell.address), chunk)
    cells = [(c, c.atom.address) for c in state.chunks if type(c.atom) is a.PointsTo]
    for other, address in cells[-_NEIGHBOURS:]:
        if a.WHOLE in (chunk.share, other.share) and not state.difference(cell.address, address):
            pair = sorted((chunk, other), key=lambda c: c.share != a.WHOLE)
            state = _learn(state, "apart", Binary("!=", cell.address, address), *pair)
    return state


def _learn(
    state: State, law: Law, condition: Expr, *chunks: Chunk, by: Expr | None = None
) -> State:
    fact = state.context.fact(condition)
    return state.step(Learn(law, chunks, fact), *filter(None, [by])).having(fact)


def _alike(state: State, chunk: Chunk) -> list[Chunk]:
    """The other chunks that are shares, or numbers, of the same thing."""
    if isinstance(chunk.atom, a.PointsTo):
        there = state.at(chunk.atom.address, a.PointsTo)
        return [c for c in there if c != chunk and kind(c.atom) == kind(chunk.atom)]
    kin = (c for c in state.chunks if c != chunk and kind(c.atom) == kind(chunk.atom))
    if isinstance(chunk.atom, a.Range):
        return [c for c in kin if _same_range(state, c.atom, chunk.atom)]
    own = walk.arguments(chunk.atom)
    return [c for c in kin if own and state.same(walk.arguments(c.atom), own)]


def _same_range(state: State, left: Atom, right: a.Range) -> bool:
    assert isinstance(left, a.Range)
    ours, theirs = terms(replace(left, body=element(left, Var(right.index)))), terms(right)
    pairs = zip(ours, theirs, strict=True)
    return all(state.same([x], [y]) if x and y else x == y for x, y in pairs)


def _join(state: State, new: Chunk) -> State:
    for old in _alike(state, new):
        same = list(equations(old.atom, new.atom))
        if isinstance(old.atom, a.PointsTo) and not state.equal(content(old), content(new)):
            agree = logic.equals(content(new), content(old))
            state = _learn(state, "agree", agree, old, new, by=same[0])
        if isinstance(old.atom, a.Tokens) and a.WHOLE in (old.share, new.share):
            if old.share != new.share:
                continue
            count = logic.plus(content(old), content(new))
            whole = replace(old, atom=replace(old.atom, count=count))
        elif old.share.names == new.share.names and state.context.divisible(old.atom):
            whole = replace(
                old, share=a.Share(old.share.factor + new.share.factor, old.share.names)
            )
        else:
            continue
        places = same[:-1] if isinstance(old.atom, a.Tokens | a.PointsTo) else same
        state = state.step(Divide(whole, old, new, splits=False), *places)
        state = state.exchanging(old, whole).exchanging(new)
        restored = isinstance(old.atom, a.Tokens) and old.share != whole.share == a.WHOLE
        return _join(state, whole) if restored else state
    return state
