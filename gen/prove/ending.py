"""`end_atomic`: it needs the location to itself, or every token of its protocol."""

from __future__ import annotations

from collections.abc import Iterator

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir.expr import Expr, Var, conjoin, show, substitute
from gen.prove import logic, rules, sealing
from gen.prove.consume import attempt, settle_at
from gen.prove.matcher import Matcher
from gen.prove.protocols import Instance, Layout, Parcel, Rule
from gen.prove.state import State, address_of
from gen.prove.triples import Outcome, Triple, use


def end(state: State, address: Expr) -> list[Outcome]:
    settle_at(state, address)
    found = attempt(state, "`end_atomic`", lambda matcher: _ending(matcher, address))
    sides = [[address]]
    return [x for path, t in found for x in use(path, t, "exec_end_atomic", sides, "ended")]


def _ending(matcher: Matcher, address: Expr) -> Triple:
    state = matcher.state
    for chunk in state.at(address, a.Sole):
        assert isinstance(chunk.atom, a.Sole)
        return _triple(matcher, chunk.atom, chunk.atom.address, [], "apply end_sole")
    for chunk in state.at(address, a.Tokens, a.Handle):
        assert isinstance(chunk.atom, a.Tokens | a.Handle)
        return _dissolve(matcher, state.context.instance(chunk.atom))
    message = f"`end_atomic` needs the atomic location `{show(address)}`, which is not held"
    raise state.failure(message, about=[address])


def _dissolve(matcher: Matcher, instance: Instance) -> Triple:
    state, layout, address = matcher.state, instance.layout, address_of(instance)
    tokens = (chunk.atom for chunk in state.at(address, a.Tokens))
    paid = Parcel({x.token: x.count for x in tokens if isinstance(x, a.Tokens)})
    counts = {token: sealing.any_count(token) for token in layout.atomic.components}
    mine = {token: paid.tokens.get(token, logic.ZERO) for token in counts}
    known = [substitute(fact, counts) for fact in layout.invariant]
    known = [conjoin([*known, *(logic.at_most(mine[token], counts[token]) for token in counts)])]
    for pool in layout.pools:
        all_mine = logic.equals(counts.get(pool.name, logic.ZERO), mine.get(pool.name, logic.ZERO))
        if pool.carried and not state.entails(logic.implies(known[0], all_mine)):
            raise state.failure(
                f"`end_atomic` needs `{show(address)}` to itself, but another thread may still "
                f"hold a `{pool.name}`",
                *_advice(layout, paid, pool.name),
            )
    opened = (p for p in layout.pools if p.resource)
    kept = (p for p in opened if state.entails(logic.implies(known[0], substitute(p.open, counts))))
    got = Parcel({}, tuple(pool.name for pool in kept))
    before = a.Star((*instance.access(coq.WHOLE), *instance.contents(paid)), span=state.span)
    protocol = state.printer.protocol(layout.protocol.name, instance.arguments)
    lemma = f"protocol_end {protocol} {state.thread} {coq.strings(counts)}"
    lemma += f" {sealing.parcel(paid)} {sealing.parcel(got)}"
    proof = f"refine ({lemma} _); {state.by('counting', *paid.tokens.values())}"
    return _triple(matcher, before, address, instance.contents(got), proof)


def _advice(layout: Layout, held: Parcel, token: str) -> Iterator[str]:
    if not layout.guarded:
        yield f"a `{token}` may outlive its handle; take it yourself first, as by locking a lock"
        return
    yield "an operation gives the location back when its lemmas rule out all other tokens"
    for rule in (rule for rule in layout.rules.values() if isinstance(rule, Rule) and rule.lemmas):
        leading_here = (case for case in rule.cases if case.parcel.tokens.keys() & held.tokens)
        if others := dict.fromkeys(other for case in leading_here for other in case.others):
            listed = " or ".join(f"`{other}`" for other in others)
            yield f"those at `{rule.operation.name}` do not rule out another {listed}"


def _triple(
    matcher: Matcher, before: a.Assertion, address: Expr, got: list[a.Assertion], proof: str
) -> Triple:
    state, span, printer = matcher.state, matcher.state.span, matcher.state.printer
    zero = a.Pure(logic.equals(Var(rules.RESULT), logic.ZERO), span=span)
    after = a.Star((zero, a.PointsTo(address, None, span=span), *got), span=span)
    command = f"end_atomic {coq.integer(address)} @ {state.thread}"
    steps = [
        f"assert (⊢ {{{{ {printer.assertion(before)} }}}} {command}",
        f"  {{{{ {names.variable(rules.RESULT)}, {printer.assertion(after)} }}}}) as Hend.",
        f"{{ {proof}. }}",
        'iPoseProof Hend as "-#Hrule"; clear Hend.',
    ]
    return Triple(steps, matcher.prove(before), after, {}, rules.RESULT)
