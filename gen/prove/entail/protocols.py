"""Making the tokens that an assertion asks for: by sealing a location, or by repaying a loan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gen.ir import assertions as a
from gen.ir.expr import Expr, Var, show, substitute
from gen.prove import logic, substitution
from gen.prove.entail.matcher import Matcher, Prover
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Transfer
from gen.prove.state.assembly import Give, Witness, both, parts_of, side_conditions
from gen.prove.state.chunks import Chunk
from gen.prove.state.failures import Undecided, Unprovable
from gen.prove.state.merging import add
from gen.prove.state.path import State
from gen.prove.state.produce import produce
from gen.prove.state.steps import NameMembers, Repay, Seal


def any_count(token: str) -> Expr:
    """Stands for a count that is not known; no variable of a proof has such a name."""
    return Var(f"count of {token}")


def repay(prove: Prover, state: State, wanted: Callable[[a.Tokens], bool]) -> State:
    """Gives borrowed shares back to their tokens, as far as they are at hand.

    That forgets the values seen in them, so it waits until the tokens are needed.
    """
    for loan in reversed([loan for loan in state.loans if wanted(loan.tokens)]):
        try:
            m, assembly = prove(Matcher(state, state, "", may_borrow=False), loan.borrowed)
            m = m.finish()
        except (Unprovable, Undecided):
            continue
        token, assembly = state.context.chunk(loan.tokens, loan.share), m.resolved(assembly)
        state = m.state.step(Repay(loan, token, assembly), *side_conditions(assembly))
        state = add(replace(state, loans=tuple(x for x in state.loans if x != loan)), token)
    return state


def seal(prove: Prover, m: Matcher, wanted: a.Tokens | a.Handle) -> Matcher | None:
    """Puts a location of one's own under the protocol, with its resources, if there is one."""
    instance = m.state.context.instance(wanted)
    for chunk in m.state.chunks:
        sole = chunk.atom
        if not isinstance(sole, a.Sole) or sole.atomic != instance.layout.atomic.name:
            continue
        if isinstance(wanted, a.Tokens) and sole.counts[wanted.token] == logic.ZERO:
            continue
        if unknowns := m.unknowns.match(m.state, [instance.address], [sole.address]):
            m = replace(m, state=m.state.exchanging(chunk), unknowns=unknowns)
            return _seal(prove, m, instance, chunk, sole)
    return None


def _seal(prove: Prover, outer: Matcher, instance: Instance, chunk: Chunk, sole: a.Sole) -> Matcher:
    state, layout = outer.state, instance.layout
    counts = {token: count or any_count(token) for token, count in sole.counts.items()}
    subject = f"{outer.subject} puts `{show(sole.address)}` under the protocol "
    subject += f"`{layout.protocol.name}`, which"
    for pool in layout.pools:
        if pool.carried and sole.counts[pool.name] is None:
            raise state.failure(f"{subject} needs to know how many `{pool.name}` there are")
    for token in layout.protocol.counted:
        if sole.counts[token] is None:
            raise state.failure(f"{subject} needs to know how many `{token}` there are")
    if layout.each and not sole.untouched:
        message = f"{subject} needs to know that `{layout.protocol.counted_bags[0]}` is empty"
        raise state.failure(message, "only the function that begins the location knows that")
    for fact in layout.invariant:
        if not state.entails(substitute(fact, counts)):
            raise state.failure(f"{subject} needs `{show(fact)}` of its tokens")
    kept = (p.name for p in layout.pools if not state.refutes(substitute(p.open, counts)))
    paid = Transfer({}, tuple(kept))
    held = (p.name for p in layout.pools if p.carried and counts[p.name] != logic.ZERO)
    got = Transfer({token: counts[token] for token in held})

    m = _recall(replace(outer, subject=subject, locate=False), instance, a.Sort.PROP, a.Sort.SHARED)
    resources, extras = [], []
    m = _name_members(m, instance)
    for part in instance.contents(paid):
        m, resource = prove(m, part)
        resources.append(resource)
    for part in (instance.state(counts), instance.unused()) if layout.state else ():
        m, extra = prove(m, part)
        extras.append(extra)
    m = _recall(replace(m, subject=outer.subject, locate=outer.locate), instance, *a.Sort)
    witnesses = (x.value for x in parts_of(both(*resources, *extras)) if isinstance(x, Witness))
    m = m.determine(*instance.arguments, *witnesses)

    instance = Instance(layout, tuple(map(m.unknowns.value, instance.arguments)))
    sole = replace(sole, address=instance.address, untouched=bool(layout.each))
    assembly = m.resolved(both(both(Give(chunk, sole), *resources), *extras))
    about = [logic.ZERO, sole.address, *counts.values(), *side_conditions(assembly)]
    state = m.state.step(Seal(instance, sole, paid, got, assembly), about=about)
    shared = a.Star((*instance.access(a.WHOLE), *instance.contents(got)), span=sole.span)
    (state,) = produce(replace(state, history=(*state.history, instance)), shared)
    return replace(m, state=state)


def _name_members(m: Matcher, instance: Instance) -> Matcher:
    if instance.name is None:
        return m
    variable = m.state.context.variable(instance.layout.protocol.named or "g")
    unknowns = m.unknowns.solve(instance.name, Var(variable.name))
    if unknowns is None:
        message = f"makes a new ghost name, so that cannot be `{show(instance.name)}`"
        raise m.failure(message, None, "leave it open, as in `exists g. ...`")
    assert isinstance(unused := instance.unused(), a.Apply)
    chunk = m.state.context.chunk(substitution.atom(unused, unknowns.values))
    state = m.state.step(NameMembers(variable, chunk)).having(variable, chunk)
    return replace(m, state=state, unknowns=unknowns)


def _recall(m: Matcher, instance: Instance, *sorts: a.Sort) -> Matcher:
    """Arguments that nothing else determines stay what they were when the location was shared."""
    address = m.unknowns.integer(instance.address)
    for earlier in reversed(m.state.history):
        if earlier.layout is instance.layout and m.state.equal(earlier.address, address):
            params = instance.layout.protocol.params
            for param, new, old in zip(params, instance.arguments, earlier.arguments, strict=True):
                if param.sort in sorts and m.unknowns.among(new):
                    m = m.knowing(m.unknowns.match(m.state, [new], [old]))
            break
    return m
