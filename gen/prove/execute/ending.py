"""`end_atomic`: it needs the location to itself, or every token of its protocol."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from gen.ir import assertions as a
from gen.ir.expr import Expr, Var, conjoin, show, substitute
from gen.prove import logic
from gen.prove.entail.consume import attempt, finished, settle
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.protocols import any_count
from gen.prove.entail.structure import prove
from gen.prove.execute.calls import Postcondition, returning
from gen.prove.protocols.contracts import RESULT
from gen.prove.protocols.layout import Instance, Layout, Rule, Transfer
from gen.prove.state.assembly import side_conditions
from gen.prove.state.path import State
from gen.prove.state.produce import produce
from gen.prove.state.steps import Access, Dissolve


def end(state: State, address: Expr) -> list[State]:
    state = settle(state, address)
    for chunk in state.at(address, a.Sole):
        assert isinstance(chunk.atom, a.Sole)
        state = state.step(Access("end_atomic", chunk), logic.equals(address, chunk.atom.address))
        cell = a.PointsTo(chunk.atom.address, None, span=state.span)
        return produce(state.exchanging(chunk).giving(), cell)
    for chunk in state.at(address, a.Tokens, a.Handle):
        assert isinstance(chunk.atom, a.Tokens | a.Handle)
        dissolve = partial(_dissolve, state.context.instance(chunk.atom), address)
        return returning(attempt(state, "`end_atomic`", dissolve), "ended")
    message = f"`end_atomic` needs the atomic location `{show(address)}`, which is not held"
    raise state.failure(message, about=[address])


def _dissolve(instance: Instance, written: Expr, m: Matcher) -> tuple[State, Postcondition]:
    state, layout, address, span = m.state, instance.layout, instance.address, m.state.span
    tokens = (chunk.atom for chunk in state.at(address, a.Tokens))
    paid = Transfer({x.token: x.count for x in tokens if isinstance(x, a.Tokens)})
    counts = {token: any_count(token) for token in layout.atomic.components}
    mine = {token: paid.tokens.get(token, logic.ZERO) for token in counts}
    invariant = (substitute(fact, counts) for fact in layout.invariant)
    known = conjoin([*invariant, *(logic.at_most(mine[token], counts[token]) for token in counts)])
    for name in (pool.name for pool in layout.pools if pool.carried):
        if not state.entails(logic.implies(known, logic.equals(counts[name], mine[name]))):
            raise state.failure(
                f"`end_atomic` needs `{show(address)}` to itself, but another thread may still "
                f"hold a `{name}`",
                *_advice(layout, paid, name),
            )
    opened = (p for p in layout.pools if p.resource)
    kept = (p for p in opened if state.entails(logic.implies(known, substitute(p.open, counts))))
    got = Transfer({}, tuple(pool.name for pool in kept))
    before = a.Star((*instance.access(a.WHOLE), *instance.contents(paid)), span=span)
    zero = a.Pure(logic.equals(Var(RESULT), logic.ZERO), span=span)
    after = a.Star((zero, a.PointsTo(address, None, span=span), *instance.contents(got)), span=span)
    state, assembly = finished(*prove(m, before))
    about = [written, address, *mine.values(), *side_conditions(assembly)]
    state = state.step(Dissolve(instance, paid, got, before, after, assembly), about=about)
    return state, Postcondition(after, {}, RESULT)


def _advice(layout: Layout, held: Transfer, token: str) -> Iterator[str]:
    if not layout.guarded:
        yield f"a `{token}` may outlive its handle; take it yourself first, as by locking a lock"
        return
    yield "an operation gives the location back when its lemmas rule out all other tokens"
    for rule in (rule for rule in layout.rules.values() if isinstance(rule, Rule) and rule.lemmas):
        leading_here = (case for case in rule.cases if case.got.tokens.keys() & held.tokens)
        if others := dict.fromkeys(other for case in leading_here for other in case.others):
            listed = " or ".join(f"`{other}`" for other in others)
            yield f"those at `{rule.operation.name}` do not rule out another {listed}"
