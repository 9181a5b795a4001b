"""Putting a location that one thread has to itself under a protocol, when a token is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir.expr import Expr, Var, show, substitute
from gen.prove import logic
from gen.prove.assembly import Assembly
from gen.prove.carving import take
from gen.prove.produce import give, produce
from gen.prove.protocols import Instance, Parcel
from gen.prove.state import Chunk, State, address_of

if TYPE_CHECKING:
    from gen.prove.matcher import Matcher


def parcel(value: Parcel) -> str:
    return f"(Parcel {coq.amounts(value.tokens)} {coq.strings(value.resources)})"


def any_count(token: str) -> Expr:
    """Stands for a count that is not known; no variable of a proof has such a name."""
    return Var(f"count of {token}")


def restate(state: State, chunk: Chunk, wanted: a.Sole) -> str:
    """Proves one assertion about a location of one's own from another."""
    had = chunk.atom
    assert isinstance(had, a.Sole)
    mine = (coq.strings(state.printer.located(x)) for x in (had, wanted))
    lemma = f"sole_restate {state.thread} {' '.join(mine)} {coq.amounts(had.counts)}"
    sides = (state.by(tactic, had, wanted) for tactic in ("same", "counting"))
    return "iApply ({} _ {}); [{}|{}|{}]".format(
        lemma, coq.integer(had.address), *sides, give(state, chunk)
    )


def seal(matcher: Matcher, wanted: a.Tokens | a.Handle) -> bool:
    """Whether there was such a location. The protocol's resources are taken from the state."""
    state, unknowns = matcher.state, matcher.unknowns
    instance = state.context.instance(wanted)
    layout = instance.layout
    for chunk in state.chunks:
        sole = chunk.atom
        if not isinstance(sole, a.Sole) or sole.atomic != layout.atomic.name:
            continue
        if isinstance(wanted, a.Tokens) and sole.counts[wanted.token] == logic.ZERO:
            continue
        if unknowns.match(state, [address_of(instance)], [sole.address]):
            _seal(matcher, instance, take(state, chunk), sole)
            return True
    return False


def _seal(matcher: Matcher, instance: Instance, chunk: Chunk, sole: a.Sole) -> None:
    state, layout = matcher.state, instance.layout
    name = layout.protocol.name
    counts = {token: count or any_count(token) for token, count in sole.counts.items()}
    subject = f"{matcher.subject} puts `{show(sole.address)}` under the protocol `{name}`, which"
    for pool in layout.pools:
        if pool.carried and sole.counts[pool.name] is None:
            raise state.failure(f"{subject} needs to know how many `{pool.name}` there are")
    for fact in layout.invariant:
        if not state.entails(substitute(fact, counts)):
            raise state.failure(f"{subject} needs `{show(fact)}` of its tokens")
    kept = (p.name for p in layout.pools if not state.refutes(substitute(p.open, counts)))
    paid = Parcel({}, tuple(kept))
    held = (p.name for p in layout.pools if p.carried and counts[p.name] != logic.ZERO)
    got = Parcel({token: counts[token] for token in held})

    _recall(matcher, instance, (a.Sort.PROP, a.Sort.SHARED))
    outer, matcher.subject = (matcher.subject, matcher.locate), subject
    matcher.locate = False
    try:
        resources = [matcher.prove(part) for part in instance.contents(paid)]
    finally:
        matcher.subject, matcher.locate = outer
    _recall(matcher, instance, tuple(a.Sort))
    matcher.determine(*instance.arguments)

    instance = Instance(layout, tuple(map(matcher.unknowns.value, instance.arguments)))
    location = Assembly(lambda: give(state, chunk, address_of(instance)), chunk)
    assembly = Assembly(parts=[location, *resources])
    own = a.Sole(sole.atomic, address_of(instance), sole.counts, span=sole.span)
    before = a.Star((own, *instance.contents(paid)), span=sole.span)
    after = a.Star((*instance.access(coq.WHOLE), *instance.contents(got)), span=sole.span)
    printer = state.printer
    mine = coq.strings(printer.located(sole))
    state.say(f"assert ({printer.assertion(before, coq.STAR)} ={{⊤}}=∗")
    state.say(f"  {printer.assertion(after, coq.STAR)}) as Hseal.")
    proof = state.aside()
    proof.say(f"refine (protocol_seal {printer.protocol(name, instance.arguments)} {state.thread}")
    proof.say(f"  {mine} {coq.amounts(sole.counts)} {parcel(paid)} {parcel(got)} eq_refl _ _);")
    divisible = f"apply {names.declared('divisible', name)}; shareable"
    proof.say(f"  [{divisible}|{state.by('counting', sole)}].")
    state.say(f'iMod (Hseal with "[{assembly.hypotheses}]") as "Hsealed"; clear Hseal.')
    assembly.write(state.script.open(), state.span)
    state.history.append(instance)
    state.context.protocols.add(name)
    produce(state, after, lambda pattern: f'iDestruct "Hsealed" as "{pattern}".')


def _recall(matcher: Matcher, instance: Instance, sorts: tuple[a.Sort, ...]) -> None:
    """Arguments that nothing else determines stay what they were when the location was shared."""
    state, address = matcher.state, matcher.unknowns.integer(address_of(instance))
    for earlier in reversed(state.history):
        if earlier.layout is instance.layout and state.equal(address_of(earlier), address):
            params = instance.layout.protocol.params
            for param, new, old in zip(params, instance.arguments, earlier.arguments, strict=True):
                if param.sort in sorts and matcher.unknowns.among(new):
                    matcher.unknowns.match(state, [new], [old])
            return
