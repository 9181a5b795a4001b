"""Finding the chunk for an atom: among those held, by sealing a location, or by borrowing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from gen.ir import assertions as a
from gen.ir.expr import Expr, disjoin
from gen.prove import logic, substitution
from gen.prove.entail import messages, protocols
from gen.prove.entail.matcher import Goal, Matcher, Prover
from gen.prove.entail.unification import Unknowns
from gen.prove.state import opening, splitting
from gen.prove.state.assembly import Assembly, Give, Nothing
from gen.prove.state.chunks import Atom, Chunk, content, holding, kind, terms
from gen.prove.state.failures import Need, Undecided, Unprovable
from gen.prove.state.path import State
from gen.prove.state.steps import Assign

HALF = a.Share(Fraction(1, 2))

Fit = Callable[[Matcher, Chunk], Unknowns | None]


def take(prove: Prover, m: Matcher, goal: Goal, node: Atom) -> tuple[Matcher, Assembly]:
    """The part of the chunk that the atom needs leaves the state."""
    counted = isinstance(node, a.Tokens) and not m.unknowns.among(node.count) and node.count
    if counted and m.state.equal(counted, logic.ZERO):
        return m, Nothing(logic.equals(counted, logic.ZERO))
    any_share = bool(m.unknowns.among(goal.scale))
    m, chunk = find(prove, m, node, lambda at, c: _fit(at, c, node, goal.scale), any_share)
    if chunk is None and isinstance(node, a.Ghost) and (assigned := _assign(m, node)):
        m, chunk = find(prove, assigned, node, lambda at, c: _fit(at, c, node, goal.scale))
    if chunk is None:
        whole = isinstance(node, a.Tokens | a.Sole) and not m.state.context.divisible(node)
        exact = not any_share and not whole
        raise missing(m, goal, node, exact)
    share = substitution.share(goal.scale, m.unknowns.values)
    if isinstance(node, a.Tokens):
        state, part = splitting.take_tokens(m.state, chunk, m.unknowns.integer(node.count), share)
    else:
        state, part = splitting.take_share(m.state, chunk, share)
    return replace(m, state=state), Give(part, node)


def _assign(m: Matcher, node: a.Ghost) -> Matcher | None:
    """A ghost variable that is held whole takes the value that is asked of it."""
    if node.value and not m.unknowns.among(node):
        for chunk in _candidates(m, m.state, node):
            if chunk.share == a.WHOLE:
                new = holding(chunk, node.value)
                return replace(m, state=m.state.step(Assign(new)).exchanging(chunk, new))
    return None


def fit_share(m: Matcher, chunk: Chunk, scale: a.Share) -> Unknowns | None:
    state, unknowns = m.state, m.unknowns
    if missing := unknowns.among(scale):
        sparing = m.frugal or not missing.isdisjoint(m.wildcards)
        halves = sparing and splitting.covers(state, chunk, chunk.share * HALF)
        offered = chunk.share * HALF if halves else chunk.share
        unknowns = unknowns.solve_share(scale, offered) or unknowns
    enough = splitting.covers(state, chunk, substitution.share(scale, unknowns.values))
    return unknowns if enough else None


def _fit(m: Matcher, chunk: Chunk, node: Atom, scale: a.Share) -> Unknowns | None:
    state, unknowns = m.state, fit_share(m, chunk, scale)
    if unknowns is None:
        return None
    if not isinstance(node, a.Tokens):
        pairs = [(x, y) for x, y in zip(terms(node), terms(chunk.atom), strict=True) if x]
        had = [y for _, y in pairs if y]
        return unknowns.match(state, [x for x, _ in pairs], had) if len(had) == len(pairs) else None
    assert isinstance(chunk.atom, a.Tokens)
    if found := unknowns.match(state, node.arguments, chunk.atom.arguments):
        found = found.solve(node.count, content(chunk)) or found
        needed = found.integer(node.count)
        bounds = logic.at_most(logic.ZERO, needed), logic.at_most(needed, content(chunk))
        if not found.among(needed) and all(map(state.entails, bounds)):
            return found
    return None


def find(
    prove: Prover, m: Matcher, node: Atom, fit: Fit, any_share: bool = False
) -> tuple[Matcher, Chunk | None]:
    """The chunk stays in the state. Each step is taken only if those before it gave nothing."""

    def among(m: Matcher) -> tuple[Matcher, Chunk] | None:
        held = _candidates(m, m.state, node)
        if any_share:  # a fraction of unknown size is the better one to give away
            held = iter(sorted(held, key=lambda chunk: not chunk.share.names))
        return next(((m.knowing(x), chunk) for chunk in held if (x := fit(m, chunk))), None)

    found = among(m)
    if not found and isinstance(node, a.Tokens) and m.state.loans:
        m = replace(m, state=protocols.repay(prove, m.state, lambda x: kind(x) == kind(node)))
        found = among(m)
    if not found and isinstance(node, a.Tokens | a.Handle):
        sealed = protocols.seal(prove, m, node)
        found = among(m := sealed) if sealed else None
    if not found:
        opened = opening.towards(m.state, node, _address(m, node))
        found = next(filter(None, (among(replace(m, state=state)) for state in opened)), None)
    if not found and m.may_borrow and not isinstance(node, a.Tokens | a.Sole):
        for lent in filter(None, (splitting.borrow(m.state, chunk) for chunk in m.state.chunks)):
            if found := among(replace(m, state=lent)):
                break
            _locate(m, lent, node)
    if not found:
        _locate(m, m.state, node)
        if (doubt := opening.doubt(m.state, node, _address(m, node))) and m.before.knows(doubt):
            raise Undecided(doubt)
    return found or (m, None)


def _locate(m: Matcher, state: State, node: Atom) -> None:
    """An address that is one of several, as `a + i` may be, makes a case for each."""
    if address := _address(m, node):
        kin = (state.context.address(c.atom) for c in state.chunks if kind(c.atom) == kind(node))
        cases = [logic.equals(address, own) for own in kin if own and not state.equal(own, address)]
        if len(cases) > 1 and state.entails(disjoin(cases)):
            for case in cases:
                if m.before.knows(case) and not state.refutes(case):
                    raise Undecided(case)


def _address(m: Matcher, node: Atom) -> Expr | None:
    address = m.state.context.address(substitution.atom(node, m.unknowns.values))
    return None if address is None or m.unknowns.among(address) else address


def _candidates(m: Matcher, state: State, node: Atom) -> Iterator[Chunk]:
    chunks = state.at(address, type(node)) if (address := _address(m, node)) else state.chunks
    return (chunk for chunk in chunks if kind(chunk.atom) == kind(node))


def needed(m: Matcher, goal: Goal, node: Atom, exact: bool) -> Need:
    unknowns = m.unknowns
    share = substitution.share(goal.scale, unknowns.values) if exact else None
    sorts = {name: unknowns.sorts[name] for name in unknowns.among(node)}
    return Need(node, share, sorts, goal.within)


def missing(m: Matcher, goal: Goal, node: Atom, exact: bool) -> Unprovable:
    state, unknowns, node = m.state, m.unknowns, substitution.atom(node, m.unknowns.values)
    if isinstance(node, a.Apply) and unknowns.among(node) == {node.family.name}:
        return m.failure(messages.undetermined(node.family.name))
    need = needed(m, goal, node, exact)
    message, *notes = messages.missing(state, m.before, need, lambda at: _candidates(m, at, node))
    failure = m.failure(message, goal, *notes, about=[state.context.address(node) or logic.ZERO])
    if isinstance(node, a.PointsTo) and node.value and not need.unknowns:
        for chunk in _candidates(m, state, node):
            same = logic.equals(content(chunk), node.value)
            if not (state.entails(same) or state.refutes(same)):
                return replace(failure, need=need, doubt=same)
    return replace(failure, need=need)
