"""Taking part of a chunk: a fraction, some of its tokens, or the share that a token carries."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir.expr import Expr
from gen.prove import logic
from gen.prove.state.chunks import Chunk, Loan, content
from gen.prove.state.path import State
from gen.prove.state.produce import produce
from gen.prove.state.steps import Borrow, Divide


def covers(state: State, chunk: Chunk, share: a.Share) -> bool:
    larger = chunk.share.names == share.names and chunk.share.factor > share.factor
    return chunk.share == share or (larger and state.context.divisible(single(chunk).atom))


def take_share(state: State, chunk: Chunk, share: a.Share) -> tuple[State, Chunk]:
    if chunk.share == share:
        return state.exchanging(chunk), chunk
    part = state.context.chunk(chunk.atom, share)
    rest = replace(chunk, share=a.Share(chunk.share.factor - share.factor, share.names))
    return state.step(Divide(chunk, rest, part, splits=True)).exchanging(chunk, rest), part


def single(chunk: Chunk) -> Chunk:
    """One of its tokens, as only a single token has shares; any other chunk as it is."""
    tokens = chunk.atom
    if not isinstance(tokens, a.Tokens):
        return chunk
    return replace(chunk, atom=replace(tokens, count=logic.ONE))


def take_tokens(
    state: State, chunk: Chunk, count: Expr, share: a.Share = a.WHOLE
) -> tuple[State, Chunk]:
    """There are known to be that many."""
    assert isinstance(chunk.atom, a.Tokens)
    if share != chunk.share:
        state, one = take_tokens(state, chunk, logic.ONE, chunk.share)
        return take_share(state.having(single(one)), single(one), share)
    if state.equal(content(chunk), count):
        return state.exchanging(chunk), chunk
    part = state.context.chunk(replace(chunk.atom, count=count))
    left = logic.minus(content(chunk), count)
    rest = replace(chunk, atom=replace(chunk.atom, count=state.folded(left)))
    bounds = (logic.at_most(logic.ZERO, n) for n in (count, left))
    state = state.step(
        Divide(chunk, rest, part, splits=True), *bounds, logic.equals(left, content(rest))
    )
    return state.exchanging(chunk, rest), part


def borrow(state: State, chunk: Chunk) -> State | None:
    """The path on which one of the tokens has lent its share, if they carry any."""
    tokens, context = chunk.atom, state.context
    if not isinstance(tokens, a.Tokens):
        return None
    instance = context.instance(tokens)
    resource = instance.resource(instance.layout.pool(tokens.token))
    if not (
        isinstance(resource, a.Apply) and state.entails(logic.at_most(logic.ONE, tokens.count))
    ):
        return None
    state, one = take_tokens(state, chunk, logic.ONE, chunk.share)
    fraction = context.variable("q", a.Sort.FRAC)
    share = a.Scaled(a.Share(names=(fraction.name,)), resource, span=resource.span)
    loan = Loan(context.label("return"), share, replace(tokens, count=logic.ONE), chunk.share)
    path, *others = produce(
        replace(state, loans=(*state.loans, loan)),
        share,
        fraction,
        step=partial(Borrow, one, resource.family, loan),
        conditions=(logic.equals(content(one), logic.ONE),),
    )
    return None if others or path.closed else path
