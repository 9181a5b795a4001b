"""Taking part of a chunk: a fraction, some of its tokens, or the share that a token carries."""

from __future__ import annotations

from dataclasses import replace

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir.expr import Expr
from gen.prove import logic
from gen.prove.produce import divisible, give, label, produce
from gen.prove.state import Chunk, Loan, State


def take(state: State, chunk: Chunk) -> Chunk:
    state.chunks.remove(chunk)
    return chunk


def covers(state: State, chunk: Chunk, share: a.Share) -> bool:
    if chunk.share == share:
        return True
    splits = isinstance(chunk.atom, a.PointsTo) or divisible(state, chunk.atom) is not None
    return splits and chunk.share.names == share.names and chunk.share.factor > share.factor


def take_share(state: State, chunk: Chunk, share: a.Share) -> Chunk:
    if chunk.share == share:
        return take(state, chunk)
    part = Chunk(label(state, chunk.atom), chunk.atom, share)
    rest = replace(chunk, share=a.Share(chunk.share.factor - share.factor, share.names))
    halves = f"{coq.share(share)} {coq.share(rest.share)}"
    pattern = f'as "[{part.name} {chunk.name}]"'
    if whole := divisible(state, chunk.atom):
        lemma = f"share_split {coq.share(chunk.share)} {halves} {whole}"
        state.say(f"iDestruct ({lemma} ltac:(shareable) ltac:(fraction)")
        state.say(f'  with "[{chunk.name}]") {pattern}; [{give(state, chunk)}|].')
    else:
        lemma = f"pointsto_split {halves}"
        state.say(f'iDestruct ({lemma} with "{chunk.name}") {pattern}; [fraction|].')
    state.chunks[state.chunks.index(chunk)] = rest
    return part


def take_tokens(state: State, chunk: Chunk, count: Expr) -> Chunk:
    """There are known to be that many."""
    tokens = chunk.atom
    assert isinstance(tokens, a.Tokens)
    if state.equal(tokens.count, count):
        return take(state, chunk)
    part = Chunk(label(state, tokens), replace(tokens, count=count))
    left = state.folded(logic.minus(tokens.count, count))
    lemma = f"token_split {coq.integer(count)} {coq.integer(left)}"
    state.say(f'iDestruct ({lemma} with "{chunk.name}") as "[{part.name} {chunk.name}]";')
    state.say(f"  [{state.by('numbers', tokens.count, count)}|].")
    state.chunks[state.chunks.index(chunk)] = replace(chunk, atom=replace(tokens, count=left))
    return part


def borrow(state: State, chunk: Chunk) -> State | None:
    """A trial in which one of the tokens has lent its share, if they carry any."""
    tokens = chunk.atom
    if not isinstance(tokens, a.Tokens):
        return None
    instance = state.context.instance(tokens)
    resource = instance.resource(instance.layout.pool(tokens.token))
    if not isinstance(resource, a.Apply) or not state.entails(
        logic.at_most(logic.ONE, tokens.count)
    ):
        return None
    trial = state.trial()
    one = take_tokens(trial, chunk, logic.ONE)
    name = trial.declare("q", a.Sort.FRAC)
    share = a.Scaled(a.Share(names=(name,)), resource, span=resource.span)
    loan = Loan(state.context.label("return"), share, replace(tokens, count=logic.ONE))
    trial.loans.append(loan)
    printer = trial.printer
    lemma = f"token_borrow ({printer.family(resource.family, None)}) {printer.tokens(tokens)}"
    trial.say(f'iDestruct ({lemma} eq_refl with "[{one.name}]")')
    outcomes = produce(
        trial,
        share,
        lambda p: f'  as ({names.variable(name)}) "[{p} {loan.name}]"; [{give(trial, one)}|].',
    )
    return outcomes[0] if len(outcomes) == 1 else None
