"""`begin_atomic` and `end_atomic`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.checks.tokens import plain_tokens
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, evaluate, show, substitute
from gen.ir.spec import Atomic
from gen.prove import logic
from gen.prove.entail import consume
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.protocols import any_count
from gen.prove.entail.structure import prove
from gen.prove.execute.calls import Postcondition, returning
from gen.prove.protocols import contracts, states
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Layout, Transfer
from gen.prove.state import steps
from gen.prove.state.assembly import Give, side_conditions
from gen.prove.state.chunks import content
from gen.prove.state.path import State
from gen.prove.state.produce import produce


def begin(state: State, address: Expr, name: str) -> list[State]:
    atomic, subject = state.context.project.atomics[name], f"`begin_atomic` with `{name}`"
    if not atomic.tabular:
        message = f"`{name}` has resources other than tokens, so this needs a proof by hand"
        raise state.failure(message)
    counts = {k: Num(evaluate(atomic.start.get(k, logic.ZERO), {})) for k in atomic.components}
    untouched = any(x.atomic == name and x.each for x in state.context.project.protocols.values())
    if untouched or len(atomic.cells) > 1:
        sole = a.Sole(name, address, counts, untouched, span=state.span)
        return _begin_cells(state, subject, sole)
    paths = []
    for path, cell in consume.cell(state, subject, address, whole=True):
        assert isinstance(cell.atom, a.PointsTo)
        if not path.equal(content(cell), Num(atomic.initial)):
            message = f"{subject} needs the cell to hold its initial value, {atomic.initial}"
            raise path.failure(message)
        sole = a.Sole(name, cell.atom.address, counts, span=path.span)
        same = logic.equals(address, sole.address), logic.equals(content(cell), Num(atomic.initial))
        path = path.step(steps.BeginAtomic(cell, sole), TRUE, *same).exchanging(cell)
        paths += produce(path.giving(), sole)
    return paths


def _begin_cells(state: State, subject: str, sole: a.Sole) -> list[State]:
    atomic, span = state.context.project.atomics[sole.atomic], state.span
    pairs = zip(_addresses(sole.address, atomic), atomic.cells, strict=True)
    cells = a.Star(tuple(a.PointsTo(at, Num(x.initial), span=span) for at, x in pairs), span=span)
    paths = []
    for path, made in consume.attempt(state, subject, lambda m: consume.finished(*prove(m, cells))):
        path = path.step(steps.BeginCells(cells, sole, made), TRUE, *side_conditions(made))
        paths += produce(path.giving(), sole)
    return paths


def _addresses(first: Expr, atomic: Atomic) -> list[Expr]:
    """As Coq computes them."""
    return [first, *(Binary("+", first, Num(i)) for i in range(1, len(atomic.cells)))]


def _ended(state: State, first: Expr, atomic: Atomic) -> list[a.Assertion]:
    zero = a.Pure(logic.equals(Var(contracts.RESULT), logic.ZERO), span=state.span)
    return [zero, *(a.PointsTo(at, None, span=state.span) for at in _addresses(first, atomic))]


def end(state: State, command: c.EndAtomic, address: Expr) -> list[State]:
    """It needs the location to itself, or every token of its protocol."""
    state = consume.settle(state, address)

    def ending(atomic: Atomic) -> State:
        return state.step(steps.Elaborate(command, replace(command, cells=len(atomic.cells))))

    for chunk in state.at(address, a.Sole):
        assert isinstance(sole := chunk.atom, a.Sole)
        atomic, same = (
            state.context.project.atomics[sole.atomic],
            logic.equals(address, sole.address),
        )
        if len(atomic.cells) == 1 and not sole.untouched:
            path = ending(atomic).step(steps.Access("end_atomic", chunk), same).exchanging(chunk)
            return produce(path.giving(), a.PointsTo(sole.address, None, span=state.span))
        after = a.Star(tuple(_ended(state, sole.address, atomic)), span=state.span)
        sole = replace(sole, untouched=False)
        path = ending(atomic).step(steps.EndCells(sole, after, Give(chunk, sole)), same)
        done = Postcondition(after, {}, contracts.RESULT)
        return returning([(path.exchanging(chunk), done)], "ended")
    for chunk in state.at(address, a.Tokens, a.Handle):
        assert isinstance(chunk.atom, a.Tokens | a.Handle)
        instance = state.context.instance(chunk.atom)
        path, dissolve = ending(instance.layout.atomic), partial(_dissolve, instance, address)
        return returning(consume.attempt(path, "`end_atomic`", dissolve), "ended")
    message = f"`end_atomic` needs the atomic location `{show(address)}`, which is not held"
    several = any(len(atomic.cells) > 1 for atomic in state.context.project.atomics.values())
    notes = ["at the first cell of an atomic, it ends them all"] * several
    raise state.failure(message, *notes, about=[address])


def _dissolve(instance: Instance, written: Expr, m: Matcher) -> tuple[State, Postcondition]:
    state, layout, address, span = m.state, instance.layout, instance.address, m.state.span
    tokens = (chunk.atom for chunk in state.at(address, a.Tokens) if chunk.share == a.WHOLE)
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
    after = a.Star((*_ended(state, address, layout.atomic), *instance.contents(got)), span=span)
    fact = None
    if layout.state:
        left, fact = _last_state(instance, paid)
        after = a.Star((after, left), span=span)
    state, assembly = consume.finished(*prove(m, before))
    about = [written, address, *mine.values(), *side_conditions(assembly)]
    state = state.step(
        steps.Dissolve(instance, paid, got, before, after, assembly, fact), about=about
    )
    return state, Postcondition(after, {}, contracts.RESULT)


def _last_state(instance: Instance, paid: Transfer) -> tuple[a.Assertion, Expr]:
    """The state at some counts, and what is known of those."""
    layout, span = instance.layout, instance.layout.protocol.span
    counts = {token: Var(states.before(token)) for token in plain_tokens(layout.atomic)}
    facts = states.invariant_at(layout, counts)
    facts += (logic.at_most(logic.ZERO, count) for count in counts.values())
    held = (pool.name for pool in layout.pools if pool.carried)
    facts += (logic.equals(counts[k], paid.tokens.get(k, logic.ZERO)) for k in held)
    left: a.Assertion = a.Star(
        (a.Pure(conjoin(facts), span=span), instance.state(counts)), span=span
    )
    for count in reversed(counts.values()):
        left = a.Exists(a.Param(count.name), left, span=span)
    return left, conjoin(facts)


def _advice(layout: Layout, held: Transfer, token: str) -> Iterator[str]:
    if not layout.guarded:
        yield f"a `{token}` may outlive its handle; take it yourself first, as by locking a lock"
        return
    yield "an operation gives the location back when its lemmas rule out all other tokens"
    for rule in (rule for rule in layout.derived if rule.lemmas):
        leading_here = (case for case in rule.cases if case.got.tokens.keys() & held.tokens)
        if others := dict.fromkeys(other for case in leading_here for other in case.others):
            listed = " or ".join(f"`{other}`" for other in others)
            yield f"those at `{rule.operation.name}` do not rule out another {listed}"
