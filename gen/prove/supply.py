"""Finding the chunk for an atom: among those held, by sealing a location, or by borrowing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from gen.coq.assertions import WHOLE, times
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Expr, disjoin
from gen.prove import carving, complaints, instantiation, logic, sealing
from gen.prove.assembly import Assembly, Goal
from gen.prove.failures import Atom, Need, Undecided, Unprovable
from gen.prove.produce import give, kind
from gen.prove.state import Chunk, State
from gen.prove.unification import Unknowns

if TYPE_CHECKING:
    from gen.prove.matcher import Matcher

A = TypeVar("A", bound=Atom)

HALF = a.Share(Fraction(1, 2))


def cell(matcher: Matcher, address: Expr, whole: bool) -> Chunk:
    """The chunk stays in the state."""
    wanted = a.PointsTo(address, None, span=matcher.state.span)
    for chunk in sources(matcher, wanted, lambda chunk: not whole or chunk.share == WHOLE):
        return chunk
    raise _missing(matcher, Goal(wanted, WHOLE, Assembly(), wanted), wanted, whole)


def fraction(matcher: Matcher, goal: Goal, node: a.PointsTo | a.Handle | a.Apply) -> None:
    state = matcher.state
    wanted = instantiation.share(goal.scale, matcher.unknowns.values)
    missing = matcher.unknowns.among(wanted)
    sparing = matcher.frugal or not missing.isdisjoint(matcher.wildcards)

    def portion(chunk: Chunk) -> tuple[Unknowns, a.Share] | None:
        unknowns, half = matcher.unknowns.copy(), times(chunk.share, HALF)
        if missing:
            halves = sparing and carving.covers(state, chunk, half)
            unknowns.solve_share(wanted, half if halves else chunk.share)
        share = instantiation.share(wanted, unknowns.values)
        fits = carving.covers(state, chunk, share)
        matches = fits and unknowns.match(state, _terms(node), _terms(chunk.atom))
        return (unknowns, share) if matches else None

    for chunk in sources(matcher, node, lambda c: portion(c) is not None, bool(missing)):
        found = portion(chunk)
        assert found is not None
        matcher.unknowns.adopt(found[0])
        return _hand_over(matcher, goal, carving.take_share(state, chunk, found[1]), node)
    raise _missing(matcher, goal, node, not missing)


def tokens(matcher: Matcher, goal: Goal, node: a.Tokens) -> None:
    state, count = matcher.state, node.count
    if not matcher.unknowns.among(count) and state.equal(count, logic.ZERO):
        goal.assembly.tactic = lambda: f"iApply token_none; {state.by('numbers', count)}"
        return

    def enough(chunk: Chunk) -> bool:
        assert isinstance(chunk.atom, a.Tokens)
        unknowns = matcher.unknowns.copy()
        if not unknowns.match(state, node.arguments, chunk.atom.arguments):
            return False
        unknowns.solve(count, chunk.atom.count)
        needed = unknowns.integer(count)
        bounds = [logic.at_most(logic.ZERO, needed), logic.at_most(needed, chunk.atom.count)]
        if fits := not unknowns.among(needed) and all(map(state.entails, bounds)):
            matcher.unknowns.adopt(unknowns)
        return fits

    for chunk in sources(matcher, node, enough):
        taken = carving.take_tokens(state, chunk, matcher.unknowns.integer(count))
        return _hand_over(matcher, goal, taken, node)
    raise _missing(matcher, goal, node, False)


def sole(matcher: Matcher, goal: Goal, node: a.Sole) -> None:
    state = matcher.state
    wanted = {token: count for token, count in node.counts.items() if count is not None}

    def agrees(chunk: Chunk) -> bool:
        assert isinstance(chunk.atom, a.Sole)
        had = [count for token in wanted if (count := chunk.atom.counts[token]) is not None]
        return len(had) == len(wanted) and matcher.unknowns.match(
            state, [node.address, *wanted.values()], [chunk.atom.address, *had]
        )

    found = next(sources(matcher, node, agrees), None)
    if found is None:
        raise _missing(matcher, goal, node, False)
    goal.assembly.chunk = carving.take(state, found)
    goal.assembly.tactic = lambda: sealing.restate(state, found, _known(matcher, node))


def sources(
    matcher: Matcher, node: Atom, fits: Callable[[Chunk], bool], any_share: bool = False
) -> Iterator[Chunk]:
    """Each step changes the state only when those before it have given nothing that is taken."""
    state = matcher.state
    held = _candidates(matcher, state, node)
    if any_share:  # a fraction of unknown size is the better one to give away
        held = iter(sorted(held, key=lambda chunk: not chunk.share.names))
    yield from filter(fits, held)
    if isinstance(node, a.Tokens) and state.loans:
        matcher.repay(lambda lender: kind(lender) == kind(node))
        yield from filter(fits, _candidates(matcher, state, node))
    if isinstance(node, a.Tokens | a.Handle) and sealing.seal(matcher, node):
        yield from filter(fits, _candidates(matcher, state, node))
    if matcher.may_borrow and not isinstance(node, a.Tokens | a.Sole):
        for trial in filter(None, (carving.borrow(state, c) for c in state.chunks.copy())):
            for chunk in filter(fits, _candidates(matcher, trial, node)):
                state.adopt(trial)
                yield chunk
            _locate(matcher, trial, node)
    _locate(matcher, state, node)


def _locate(matcher: Matcher, state: State, node: Atom) -> None:
    """An address that is one of several, as `a + i` may be, makes a case for each."""
    address = state.context.address(_known(matcher, node))
    if address is None or matcher.unknowns.among(address):
        return
    kin = (state.context.address(c.atom) for c in state.chunks if kind(c.atom) == kind(node))
    equations = [logic.equals(address, own) for own in kin if own and not state.equal(own, address)]
    if len(equations) > 1 and state.entails(disjoin(equations)):
        for equation in equations:
            if matcher.before.knows(equation) and not state.refutes(equation):
                raise Undecided(equation)


def _candidates(matcher: Matcher, state: State, node: Atom) -> Iterator[Chunk]:
    address = state.context.address(_known(matcher, node))
    if address is None or matcher.unknowns.among(address):
        chunks = iter(state.chunks.copy())
    else:
        chunks = state.at(address, type(node))
    return (chunk for chunk in chunks if kind(chunk.atom) == kind(node))


def _hand_over(matcher: Matcher, goal: Goal, chunk: Chunk, node: Atom) -> None:
    goal.assembly.chunk = chunk
    goal.assembly.tactic = lambda: give(matcher.state, chunk, _known(matcher, node))


def _known(matcher: Matcher, node: A) -> A:
    found = instantiation.atom(node, matcher.unknowns.values)
    assert isinstance(found, type(node))
    return found


def _terms(atom: Atom) -> tuple[a.Argument, ...]:
    if isinstance(atom, a.PointsTo):
        assert atom.value is not None
        return atom.address, atom.value
    return walk.arguments(atom)


def _missing(matcher: Matcher, goal: Goal, node: Atom, exact: bool) -> Unprovable:
    state, unknowns, node = matcher.state, matcher.unknowns, _known(matcher, node)
    if isinstance(node, a.Apply) and unknowns.among(node) == {node.family.name}:
        return matcher.failure(complaints.undetermined(node.family.name))
    share = instantiation.share(goal.scale, unknowns.values) if exact else None
    need = Need(node, share, {name: unknowns.sorts[name] for name in unknowns.among(node)})
    message, *notes = complaints.missing(
        state, matcher.before, need, lambda where: _candidates(matcher, where, node)
    )
    about = [state.context.address(node) or logic.ZERO]
    failure = matcher.failure(message, goal, *notes, about=about)
    return Unprovable(failure.diagnostic, need, None if need.unknowns else _doubt(matcher, node))


def _doubt(matcher: Matcher, node: Atom) -> Expr | None:
    if isinstance(node, a.PointsTo) and node.value:
        for chunk in _candidates(matcher, matcher.state, node):
            assert isinstance(chunk.atom, a.PointsTo) and chunk.atom.value
            same = logic.equals(chunk.atom.value, node.value)
            if not (matcher.state.entails(same) or matcher.state.refutes(same)):
                return same
    return None
