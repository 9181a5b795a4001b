"""Looking into the chunks that stay closed until a part is needed: ranges, recursive predicates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, negate, variables
from gen.ir.linear import linear_form
from gen.prove import logic
from gen.prove.state.chunks import Atom, Chunk, kind, terms
from gen.prove.state.path import State
from gen.prove.state.produce import produce
from gen.prove.state.steps import Cut, Open
from gen.prove.substitution import element

_SHORT = 16  # a range of at most so many elements may be opened all at once
_DEEP = 4  # recursive predicates that are opened for one chunk, each inside the last


def towards(state: State, wanted: Atom, address: Expr | None, depth: int = 0) -> Iterator[State]:
    """Paths on which more is open, and that may so hold `wanted`. None of them has split."""
    for chunk in state.chunks:
        node = chunk.atom
        if isinstance(node, a.Range):
            indices = _indices(state, node, wanted, address)
            inside = (i for i in indices if state.entails(_within(node, i)))
            yield from filter(None, (_extract(state, chunk, i) for i in inside))
            if indices and (spread := _spread(state, chunk)):
                yield spread
        elif depth < _DEEP and (opened := unfold(state, chunk)):
            yield opened
            others = tuple(x for x in opened.chunks if x in state.chunks)
            news = replace(opened, chunks=tuple(x for x in opened.chunks if x not in others))
            deeper = towards(news, wanted, address, depth + 1)
            yield from (replace(path, chunks=others + path.chunks) for path in deeper)


def doubt(state: State, wanted: Atom, address: Expr | None) -> Expr | None:
    """That a range has `wanted`, if that is open but some range or cell must have it."""
    if address is None:
        return None
    ranges = [chunk.atom for chunk in state.chunks if isinstance(chunk.atom, a.Range)]
    cases = [_within(x, i) for x in ranges for i in _indices(state, x, wanted, address)[:1]]
    kin = (state.context.address(x.atom) for x in state.chunks if kind(x.atom) == kind(wanted))
    nowhere = [Binary("!=", address, own) for own in kin if own]
    if not cases or not state.refutes(conjoin([*nowhere, *map(negate, cases)])):
        return None
    return next((x for x in cases if not (state.entails(x) or state.refutes(x))), None)


def unfold(state: State, chunk: Chunk) -> State | None:
    """Opens a recursive predicate, if the facts at hand choose among its cases."""
    node, context = chunk.atom, state.context
    if not (isinstance(node, a.Apply) and context.is_recursive(node.family)):
        return None
    body = context.definition(node.family)
    opening = partial(Open, chunk, None)
    return _only(produce(state.exchanging(chunk), body, step=opening)) if body else None


def decided(before: State, state: State) -> State:
    """Opens the recursive predicates whose case the newest facts have settled."""
    for chunk in before.chunks:
        if chunk in state.chunks and (opened := unfold(state, chunk)) and not unfold(before, chunk):
            state = opened
    return state


def cut(state: State, chunk: Chunk, at: Expr) -> tuple[State, Chunk, Chunk]:
    """`at` is known to lie between the bounds."""
    node = chunk.atom
    assert isinstance(node, a.Range)
    first = replace(chunk, atom=replace(node, high=at))
    second = state.context.chunk(replace(node, low=at), chunk.share)
    bounds = logic.at_most(node.low, at), logic.at_most(at, node.high)
    state = state.step(Cut(first, second, at), *bounds)
    return state.exchanging(chunk, first, second), first, second


def carve(state: State, chunk: Chunk, low: Expr, high: Expr) -> tuple[State, Chunk]:
    """Makes a chunk of the part between two bounds, which are known to lie in order inside it."""
    node = chunk.atom
    assert isinstance(node, a.Range)
    if not state.equal(node.low, low):
        state, _, chunk = cut(state, chunk, low)
    if not state.equal(node.high, high):
        state, chunk, _ = cut(state, chunk, high)
    return state, chunk


def tidy(state: State) -> State:
    """Drops the ranges that are empty, and opens those of one element."""
    for chunk in state.chunks:
        if isinstance(node := chunk.atom, a.Range) and chunk in state.chunks:
            if state.entails(logic.at_most(node.high, node.low)):
                state = state.exchanging(chunk)
            elif state.equal(node.high, logic.plus(node.low, logic.ONE)):
                state = _extract(state, chunk, node.low) or state
    return state


def solve(term: Expr, index: str, value: Expr) -> Expr | None:
    """The index at which a term that counts up with it has the value."""
    form = linear_form(term)
    factor = form.pop(Var(index), 0)
    if not factor or any(index in variables(part) for part in form):
        return None
    rest = linear_form(logic.minus(value, logic.from_form(form)))
    if any(k % factor for k in rest.values()):
        return None
    return logic.from_form({part: k // factor for part, k in rest.items()})


def _indices(state: State, node: a.Range, wanted: Atom, address: Expr | None) -> list[Expr]:
    """Of the elements that may hold `wanted`, the likeliest first."""
    index = state.context.variable(node.index)
    bare = replace(state, chunks=(), loans=())
    paths = produce(bare, element(node, Var(index.name)), index)
    parts = [x.atom for path in paths for x in path.chunks if kind(x.atom) == kind(wanted)]
    found: list[Expr] = []
    for part in parts:
        own = state.context.address(part)
        for x, y in [(own, address)] if own else zip(terms(part), terms(wanted), strict=True):
            if isinstance(x, Expr) and isinstance(y, Expr):
                at = solve(x, index.name, y) or solve(x, index.name, state.resolved(y))
                # An address such as `a + i % n` has no one solution, but often names it.
                found += [at] if at else map(Var, sorted(variables(y) - variables(x)))
    ends = [node.low, logic.minus(node.high, logic.ONE)] * bool(parts)
    return [at for at in dict.fromkeys(found + ends) if state.knows(at)]


def _within(node: a.Range, index: Expr) -> Expr:
    return conjoin([logic.at_most(node.low, index), Binary("<", index, node.high)])


def _extract(state: State, chunk: Chunk, index: Expr) -> State | None:
    state, one = carve(state, chunk, index, logic.plus(index, logic.ONE))
    node = one.atom
    assert isinstance(node, a.Range)
    body = a.Scaled(one.share, element(node, index), span=node.span)
    bounds = logic.equals(node.low, index), logic.equals(node.high, logic.plus(index, logic.ONE))
    opening = partial(Open, one, index)
    return _only(produce(state.exchanging(one), body, step=opening, conditions=(TRUE, *bounds)))


def _spread(state: State, chunk: Chunk) -> State | None:
    """Opens all of a short range, whose elements may be shares of one thing."""
    node = chunk.atom
    assert isinstance(node, a.Range)
    length = logic.minus(node.high, node.low)
    facts = (fact.condition for fact in logic.relevant(state.facts, variables(length)))
    model = state.context.oracle.example([*facts, logic.equals(Var("length'0"), length)]) or {}
    count = model.get("length'0", 0)
    if not (1 < count <= _SHORT and state.equal(length, Num(count))):
        return None
    for offset in reversed(range(count)):
        rest = next((x for x in state.chunks if x.name == chunk.name), None)
        if not (rest and (path := _extract(state, rest, logic.plus(node.low, Num(offset))))):
            return None
        state = path
    return state


def _only(paths: list[State]) -> State | None:
    return paths[0] if len(paths) == 1 and not paths[0].closed else None
