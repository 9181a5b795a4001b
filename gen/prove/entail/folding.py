"""Proving a recursive predicate or a range: from a chunk that is one, or else from its parts."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir.expr import TRUE, Binary, Expr, Var, conjoin
from gen.prove import logic, substitution
from gen.prove.entail import atoms, messages
from gen.prove.entail.matcher import Goal, Matcher, Progress
from gen.prove.entail.unification import Unknowns
from gen.prove.state import opening, splitting
from gen.prove.state.assembly import Assembly, Both, Extent, Fold, Give, Nothing, both
from gen.prove.state.chunks import Chunk, kind, names_in, terms
from gen.prove.state.failures import Undecided, Unprovable
from gen.prove.substitution import element

_MAX_DEPTH = 64
_GUESSED = 2  # so many elements or folds deep, a proof may still tell cases apart


def predicate(m: Matcher, goal: Goal, node: a.Apply) -> Progress:
    arguments = node.family.arguments or ()
    for chunk in m.state.chunks:
        if isinstance(chunk.atom, a.Apply) and kind(chunk.atom) == kind(node):
            had = chunk.atom.family.arguments or ()
            if found := m.unknowns.match(m.state, arguments, had):
                m = replace(m, state=m.state.exchanging(chunk), unknowns=found)
                return m, partial(both, Give(chunk, node)), []
    body = m.state.context.definition(node.family)
    if body is None or goal.depth >= _MAX_DEPTH:
        raise atoms.missing(m, goal, goal.within.atom if goal.within else node, exact=True)
    inner = _inside(m, goal, node)._replace(node=body, depth=goal.depth + 1)
    return m, partial(Fold, node.family.name), [inner]


def elements(m: Matcher, goal: Goal, node: a.Range) -> Progress:
    """From its low end upwards, by the longest pieces that are held."""
    held = [chunk for chunk in m.state.chunks if kind(chunk.atom) == kind(node)]
    for chunk in held:
        if whole := _whole(m, goal, node, chunk):
            return whole
    m = m.determine(node.low, node.high)
    node, state = substitution.atom(node, m.unknowns.values), m.state
    low, high = node.low, node.high
    if state.entails(empty := logic.at_most(high, low)):
        return m, partial(both, Extent("empty", None, empty, Nothing())), []
    for chunk in held:
        if piece := _piece(m, goal, node, chunk):
            return piece
    some = Binary("<", low, high)
    if goal.depth < _MAX_DEPTH and state.entails(some):
        return _first(m, _inside(m, goal, node), node)
    if goal.depth < _GUESSED and m.before.knows(some) and not state.entails(some):
        raise Undecided(some)
    raise _missing(m, goal, node)


def _whole(m: Matcher, goal: Goal, node: a.Range, chunk: Chunk) -> Progress | None:
    held = chunk.atom
    assert isinstance(held, a.Range)
    shift = _shift(m, node, held)
    bounds = [logic.minus(x, shift) for x in (held.low, held.high)]
    if unknowns := m.unknowns.match(m.state, [node.low, node.high], bounds):
        return _give(m.knowing(unknowns), goal, node, chunk, shift)
    return None


def _piece(m: Matcher, goal: Goal, node: a.Range, chunk: Chunk) -> Progress | None:
    """A part of the chunk that starts where the goal does."""
    held, state = chunk.atom, m.state
    assert isinstance(held, a.Range)
    shift = _shift(m, node, held)
    low, high = (logic.plus(x, shift) for x in (node.low, node.high))
    if state.equal(low, held.high) or not state.entails(_ordered(held.low, low, held.high)):
        return None
    if state.entails(_ordered(low, high, held.high)):
        state, part = opening.carve(state, chunk, low, high)
        return _give(replace(m, state=state), goal, node, part, shift)
    middle = logic.minus(held.high, shift)
    if not state.entails(inside := _ordered(node.low, middle, node.high)):
        return None
    state, part = opening.carve(state, chunk, low, held.high)
    given = _give(replace(m, state=state), goal, replace(node, high=middle), part, shift)
    if given is None:
        return None
    m, first, _ = given

    def assemble(rest: Assembly) -> Assembly:
        return Extent("append", middle, inside, Both((first(), rest)))

    return m, assemble, [goal._replace(node=replace(node, low=middle))]


def _first(m: Matcher, goal: Goal, node: a.Range) -> Progress:
    low, middle = node.low, logic.plus(node.low, logic.ONE)
    first = goal._replace(node=element(node, low))
    if m.state.equal(middle, node.high):
        return m, partial(Extent, "one", low, logic.equals(node.high, middle)), [first]

    def assemble(one: Assembly, rest: Assembly) -> Assembly:
        parts = Extent("one", low, TRUE, one), rest
        return Extent("append", middle, logic.at_most(middle, node.high), Both(parts))

    rest = goal._replace(node=replace(node, low=middle), depth=goal.depth + 1)
    return m, assemble, [first, rest]


def _give(m: Matcher, goal: Goal, node: a.Range, chunk: Chunk, shift: Expr) -> Progress | None:
    """The bounds are known to agree."""
    unknowns = _same_elements(m, node, chunk, shift)
    unknowns = unknowns and atoms.fit_share(m.knowing(unknowns), chunk, goal.scale)
    if unknowns is None:
        return None
    share = substitution.share(goal.scale, unknowns.values)
    state, part = splitting.take_share(m.state, chunk, share)
    return replace(m, state=state, unknowns=unknowns), partial(both, Give(part, node)), []


def _same_elements(m: Matcher, node: a.Range, chunk: Chunk, shift: Expr) -> Unknowns | None:
    held, context = chunk.atom, m.state.context
    assert isinstance(held, a.Range)
    index = Var((variable := context.variable(held.index)).name)
    inside = conjoin([logic.at_most(held.low, index), Binary("<", index, held.high)])
    ours, theirs = element(node, logic.minus(index, shift)), element(held, index)
    pairs = list(zip(terms(ours), terms(theirs), strict=True))
    if any(x and not y for x, y in pairs):
        return None
    wanted, had = [x for x, _ in pairs if x], [y for x, y in pairs if x and y]
    found = m.unknowns.match(m.state.having(variable, context.fact(inside)), wanted, had)
    terms_found = (*found.values.values(), *found.postponed) if found else ()
    return None if any(index.name in names_in(x) for x in terms_found) else found


def _shift(m: Matcher, node: a.Range, held: a.Range) -> Expr:
    """What to add to an index of the goal, for that of the same element in the chunk."""
    ours = terms(element(node, Var(held.index)))
    pairs = [x for x in zip(ours, terms(held.body), strict=True) if held.index in _names(x[1])]
    for x, y in pairs:
        if isinstance(x, Expr) and isinstance(y, Expr) and not m.unknowns.among(x):
            at = opening.solve(y, held.index, x)
            shift = at and logic.minus(at, Var(held.index))
            if shift and held.index not in names_in(shift):
                return shift
    return logic.ZERO if pairs or m.unknowns.among(node.low) else logic.minus(held.low, node.low)


def _names(term: a.Argument | None) -> set[str]:
    return names_in(term) if term else set()


def _ordered(low: Expr, middle: Expr, high: Expr) -> Expr:
    return conjoin([logic.at_most(low, middle), logic.at_most(middle, high)])


def _inside(m: Matcher, goal: Goal, node: a.Apply | a.Range) -> Goal:
    exact = not m.unknowns.among(goal.scale)
    return goal._replace(within=goal.within or atoms.needed(m, goal, node, exact))


def _missing(m: Matcher, goal: Goal, node: a.Range) -> Unprovable:
    need = atoms.needed(m, goal, node, not m.unknowns.among(goal.scale))
    shown = node if need.share in (None, a.WHOLE) else a.Scaled(need.share, node, span=node.span)
    message = f"needs `{messages.shown(shown, m.unknowns)}`, which is not all held"
    return replace(m.failure(message, goal, about=[node.low, node.high]), need=need)
