"""Proving an assertion from the chunks at hand.

Matching first does, while the goal is still a weakest precondition, every step that makes
the right hypotheses: splitting, borrowing, sealing. The `Assembly` that it returns then only
puts them together.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeVar

from gen.coq import terms
from gen.coq.assertions import WHOLE, times
from gen.program import assertions as a
from gen.program import walk
from gen.prove import carving, complaints, instantiation, logic, sealing
from gen.prove.assembly import Assembly
from gen.prove.produce import add, give, kind, label
from gen.prove.state import Atom, Chunk, Need, State, Unprovable, address_of
from gen.prove.unification import Unknowns
from gen.syntax.expr import Binary, Expr, Num, Var, negate
from gen.syntax.expr import show as show_expr

T = TypeVar("T")

HALF = a.Share(Fraction(1, 2))


class Undecided(Exception):
    """The proof has to tell two cases apart."""

    def __init__(self, condition: Expr) -> None:
        self.condition = condition


@dataclass(frozen=True)
class _Goal:
    node: a.Assertion
    scale: a.Share
    assembly: Assembly
    stated: a.Assertion  # the conjunct of the annotation that it comes from


@dataclass
class Matcher:
    state: State
    subject: str  # who needs the assertion, as in "the call of `drop`"
    unknowns: Unknowns = field(default_factory=Unknowns)
    frugal: bool = False  # an unknown fraction is half of what is held, not all of it
    may_borrow: bool = True
    locate: bool = False  # a failure is reported at the assertion, not at the command
    wildcards: set[str] = field(default_factory=set)

    def prove(self, node: a.Assertion, scale: a.Share = WHOLE) -> Assembly:
        assembly = Assembly()
        parts = walk.conjuncts(node) or (node,)
        goals = [
            _Goal(part, scale, place, part)
            for part, place in zip(parts, assembly.split(len(parts)), strict=True)
        ]
        while goals:
            goal = min(goals, key=self._urgency)
            index = next(i for i, other in enumerate(goals) if other is goal)
            goals[index : index + 1] = self._step(goal)
        return assembly

    def finish(self) -> None:
        """When all that could give the unknowns their values has been matched."""
        sorts = self.unknowns.sorts.items()
        self.determine(*(instantiation.as_argument(a.Param(name, sort)) for name, sort in sorts))
        for equation in map(self.unknowns.integer, self.unknowns.postponed):
            if not self.state.entails(equation):
                raise self._failure(f"needs `{show_expr(equation)}`, which may be false")

    def determine(self, *terms: a.Argument) -> None:
        self.unknowns.settle(self.unknowns.among(*terms))
        for name in sorted(self.unknowns.among(*terms)):
            raise self._failure(complaints.undetermined(name))

    def cell(self, address: Expr, whole: bool) -> Chunk:
        """The chunk stays in the state."""
        wanted = a.PointsTo(address, None, span=self.state.span)
        found = next(self._sources(wanted, lambda c: not whole or c.share == WHOLE), None)
        if found is None:
            raise self._missing(_Goal(wanted, WHOLE, Assembly(), wanted), wanted, whole)
        return found

    def source(self, node: Atom) -> Chunk | None:
        """Any chunk of this kind and address that is held, or that sealing makes."""
        return next(self._sources(node, lambda _: True), None)

    def _urgency(self, goal: _Goal) -> int:
        """Whatever needs no guess goes first, and so gives values to the unknowns."""
        match goal.node:
            case a.Pure(condition) | a.Choice(condition):
                if not self.unknowns.among(condition):
                    return 0 if isinstance(goal.node, a.Pure) else 2
                solvable = _sides(condition) and self.unknowns.copy().solve(*_sides(condition))
                return 3 if solvable and isinstance(goal.node, a.Pure) else 6
            case a.Or():
                return 5
            case a.Apply(a.Family(name, None)):
                return 7 if name in self.unknowns.among(goal.node) else 1
            case a.PointsTo() | a.Tokens() | a.Handle() | a.Sole():
                address = self.state.context.address(goal.node)
                return 4 if address and self.unknowns.among(address) else 1
        return 0

    def _step(self, goal: _Goal) -> Sequence[_Goal]:
        node, assembly, context = goal.node, goal.assembly, self.state.context
        if isinstance(node, a.Pure | Atom):
            node = instantiation.atom(node, self.unknowns.values)
        match node:
            case a.Star(()):
                assembly.tactic = lambda: "done"
            case a.Pure(condition):
                self._pure(goal, condition)
            case a.Star(parts):
                places = zip(parts, assembly.split(len(parts)), strict=True)
                return [replace(goal, node=part, assembly=place) for part, place in places]
            case a.Exists(param, body):
                unknown, rest = self._witness(assembly, param)
                body = context.instantiate(body, {param.name: unknown})
                return [replace(goal, node=body, assembly=rest)]
            case a.PointsTo(_, None):
                unknown, rest = self._witness(assembly, a.Param("content"))
                assert isinstance(unknown, Var)
                return [replace(goal, node=replace(node, value=unknown), assembly=rest)]
            case a.Scaled(None, body):
                unknown, rest = self._witness(assembly, a.Param("q", a.Sort.FRAC))
                assert isinstance(unknown, a.Share)
                self.wildcards.update(unknown.names)
                return [replace(goal, node=body, scale=times(goal.scale, unknown), assembly=rest)]
            case a.Scaled(a.Share() as factor, body):
                return [replace(goal, node=body, scale=times(goal.scale, factor))]
            case a.Choice():
                return [self._choose(goal, node)]
            case a.Or():
                self._either(goal, node)
            case a.Apply(family) if definition := context.unfold(family):
                return [replace(goal, node=definition)]
            case a.Tokens():
                self._tokens(goal, node)
            case a.Sole():
                self._sole(goal, node)
            case a.PointsTo() | a.Handle() | a.Apply():
                self._fractional(goal, node)
        return []

    def _witness(self, assembly: Assembly, param: a.Param) -> tuple[a.Argument, Assembly]:
        unknown = self.unknowns.new(self.state, param)

        def exists() -> str:
            return (
                f"iExists {self.state.printer.argument(param.sort, self.unknowns.value(unknown))}"
            )

        return unknown, assembly.then(exists)

    def _pure(self, goal: _Goal, condition: Expr) -> None:
        if self.unknowns.among(condition) and not (
            _sides(condition) and self.unknowns.solve(*_sides(condition))
        ):
            self._guess(condition)
        condition = self.unknowns.integer(condition)
        if not self.state.entails(condition):
            verdict = "is false" if self.state.refutes(condition) else "may be false"
            message = f"needs `{show_expr(condition)}`, which {verdict} here"
            raise self._failure(message, goal, about=[condition])
        goal.assembly.tactic = lambda: f"iPureIntro; {self.state.by('numbers', condition)}"

    def _guess(self, condition: Expr) -> None:
        """Unknowns that only an inequality constrains get the values of one of its models."""
        condition = self.unknowns.integer(condition)
        missing = self.unknowns.among(condition)
        model = self.state.context.oracle.example([condition]) or {}
        for name in missing & model.keys():
            self.unknowns.values[name] = Num(model[name])
        self.unknowns.settle(missing)

    def _choose(self, goal: _Goal, node: a.Choice) -> _Goal:
        self.unknowns.settle(self.unknowns.among(node.condition))
        condition = self.unknowns.integer(node.condition)
        sides = (("iLeft", condition, node.then), ("iRight", negate(condition), node.otherwise))
        for tactic, fact, body in sides:
            if self.state.entails(fact):
                both = a.Star((a.Pure(fact, span=node.span), body), span=node.span)
                return replace(goal, node=both, assembly=goal.assembly.then(tactic.__str__))
        raise Undecided(condition)

    def _either(self, goal: _Goal, node: a.Or) -> None:
        failures = []
        for tactic, side in (("iLeft", node.left), ("iRight", node.right)):
            state, unknowns = self.state.copy(self.state.script), self.unknowns.copy()
            written = len(state.script.items)
            try:
                goal.assembly.then(tactic.__str__).parts = [self.prove(side, goal.scale)]
                return
            except Unprovable as failure:
                failures.append(failure)
                del state.script.items[written:]
                vars(self.state).update(vars(state))
                self.unknowns.adopt(unknowns)
        reasons = (failure.diagnostic.message.removeprefix(self.subject) for failure in failures)
        sides = (f"its {s} side{why}" for s, why in zip(("left", "right"), reasons, strict=True))
        raise self._failure(f"needs `{complaints.shown(node, self.unknowns)}`", goal, *sides)

    def _fractional(self, goal: _Goal, node: a.PointsTo | a.Handle | a.Apply) -> None:
        wanted = instantiation.share(goal.scale, self.unknowns.values)
        missing = self.unknowns.among(wanted)

        def portion(chunk: Chunk) -> tuple[Unknowns, a.Share] | None:
            unknowns = self.unknowns.copy()
            half = times(chunk.share, HALF)
            if missing:
                sparing = self.frugal or not missing.isdisjoint(self.wildcards)
                sparing = sparing and carving.covers(self.state, chunk, half)
                unknowns.solve_share(wanted, half if sparing else chunk.share)
            share = instantiation.share(wanted, unknowns.values)
            fits = carving.covers(self.state, chunk, share)
            matches = fits and unknowns.match(self.state, _terms(node), _terms(chunk.atom))
            return (unknowns, share) if matches else None

        # A fraction of unknown size is the better one to give away.
        for chunk in self._sources(node, lambda c: portion(c) is not None, bool(missing)):
            found = portion(chunk)
            assert found is not None
            self.unknowns.adopt(found[0])
            return self._hand_over(goal, carving.take_share(self.state, chunk, found[1]), node)
        raise self._missing(goal, node, not missing)

    def _tokens(self, goal: _Goal, node: a.Tokens) -> None:
        state, count = self.state, node.count
        if not self.unknowns.among(count) and state.equal(count, logic.ZERO):
            goal.assembly.tactic = lambda: f"iApply token_none; {state.by('numbers', count)}"
            return

        def enough(chunk: Chunk) -> bool:
            assert isinstance(chunk.atom, a.Tokens)
            unknowns = self.unknowns.copy()
            if not unknowns.match(state, node.arguments, chunk.atom.arguments):
                return False
            unknowns.solve(count, chunk.atom.count)
            needed = unknowns.integer(count)
            bounds = [logic.at_most(logic.ZERO, needed), logic.at_most(needed, chunk.atom.count)]
            if fits := not unknowns.among(needed) and all(map(state.entails, bounds)):
                self.unknowns.adopt(unknowns)
            return fits

        for chunk in self._sources(node, enough):
            taken = carving.take_tokens(state, chunk, self.unknowns.integer(count))
            return self._hand_over(goal, taken, node)
        raise self._missing(goal, node, False)

    def _sole(self, goal: _Goal, node: a.Sole) -> None:
        wanted = {token: count for token, count in node.counts.items() if count is not None}

        def agrees(chunk: Chunk) -> bool:
            assert isinstance(chunk.atom, a.Sole)
            had = [count for token in wanted if (count := chunk.atom.counts[token]) is not None]
            return len(had) == len(wanted) and self.unknowns.match(
                self.state, [node.address, *wanted.values()], [chunk.atom.address, *had]
            )

        for chunk in self._sources(node, agrees):
            goal.assembly.hypothesis = carving.take(self.state, chunk).name
            goal.assembly.tactic = lambda: sealing.restate(self.state, chunk, self._atom(node))  # noqa: B023
            return
        raise self._missing(goal, node, False)

    def _sources(
        self, node: Atom, fits: Callable[[Chunk], bool], prefer_unknown: bool = False
    ) -> Iterator[Chunk]:
        """Chunks that are held, that sealing a location makes, or that a token lends."""
        state = self.state
        held = self._candidates(state, node)
        if prefer_unknown:
            held = iter(sorted(held, key=lambda chunk: not chunk.share.names))
        yield from filter(fits, held)
        if isinstance(node, a.Tokens) and state.loans:
            settle(state, lambda tokens: kind(tokens) == kind(node))
            yield from filter(fits, self._candidates(state, node))
        if isinstance(node, a.Tokens | a.Handle) and sealing.seal(self, node):
            yield from filter(fits, self._candidates(state, node))
        if self.may_borrow and not isinstance(node, a.Tokens | a.Sole):
            for tokens in state.chunks.copy():
                trial = carving.borrow(state, tokens)
                lent = [c for c in self._candidates(trial, node) if fits(c)] if trial else []
                if trial and lent:
                    state.adopt(trial)
                    yield lent[0]

    def _candidates(self, state: State, node: Atom) -> Iterator[Chunk]:
        address = state.context.address(self._atom(node))
        if address is None or self.unknowns.among(address):
            chunks = iter(state.chunks.copy())
        else:
            chunks = state.at(address, type(node))
        return (chunk for chunk in chunks if kind(chunk.atom) == kind(node))

    def _hand_over(self, goal: _Goal, chunk: Chunk, node: Atom) -> None:
        goal.assembly.hypothesis = chunk.name
        goal.assembly.tactic = lambda: give(self.state, chunk, self._atom(node))

    def _atom(self, node: T) -> T:
        assert isinstance(node, Atom)
        found = instantiation.atom(node, self.unknowns.values)
        assert isinstance(found, type(node))
        return found

    def _missing(self, goal: _Goal, node: Atom, exact: bool) -> Unprovable:
        node = self._atom(node)
        if isinstance(node, a.Apply) and self.unknowns.among(node) == {node.family.name}:
            return self._failure(complaints.undetermined(node.family.name), goal)
        share = instantiation.share(goal.scale, self.unknowns.values) if exact else None
        need = Need(node, share, {x: self.unknowns.sorts[x] for x in self.unknowns.among(node)})
        message, *notes = complaints.missing(self.state, need, self._candidates)
        address = self.state.context.address(node)
        failure = self._failure(message, goal, *notes, about=[address or logic.ZERO])
        return Unprovable(failure.diagnostic, need)

    def _failure(
        self, message: str, goal: _Goal | None = None, *notes: str, about: Sequence[Expr] = ()
    ) -> Unprovable:
        if goal and (whole := complaints.context(goal.stated, self.unknowns, message)):
            notes = (whole, *notes)
        span = goal.stated.span if goal and self.locate else None
        return self.state.failure(f"{self.subject} {message}", *notes, about=about, span=span)


def attempt(state: State, subject: str, match: Callable[[Matcher], T]) -> list[tuple[State, T]]:
    """Matches on as many paths as the assertion tells apart."""
    failure = None
    for frugal in (False, True):
        matcher = Matcher(state.trial(), subject, frugal=frugal)
        try:
            outcome = match(matcher)
            matcher.finish()
        except Unprovable as error:
            failure = failure or error
            continue
        except Undecided as undecided:
            cases = distinguish(state, undecided.condition)
            return [found for case in cases for found in attempt(case, subject, match)]
        state.adopt(matcher.state)
        return [(state, outcome)]
    assert failure is not None
    raise failure


def distinguish(state: State, condition: Expr) -> list[State]:
    first = state.copy(state.script)
    yes, no = first.assume(condition), state.assume(negate(condition))
    fact = terms.proposition(condition, terms.COMPARISON - 1)
    state.say(f"assert ({fact} ∨ ¬ {fact}) as [{yes}|{no}] by (clear; numbers).")
    first.script = state.script.open()
    return [first, state]


def settle_at(state: State, address: Expr) -> None:
    """Before a command on an atomic location, whose tokens must then be whole."""
    settle(state, lambda tokens: state.equal(address_of(state.context.instance(tokens)), address))


def settle(state: State, wanted: Callable[[a.Tokens], bool] = lambda _: True) -> None:
    """Gives borrowed shares back to their tokens, as far as they are at hand.

    That forgets the values seen in them, so it waits until the tokens are needed.
    """
    for loan in reversed([loan for loan in state.loans if wanted(loan.tokens)]):
        matcher = Matcher(state.trial(), "", may_borrow=False)
        try:
            assembly = matcher.prove(loan.borrowed)
            matcher.finish()
        except (Unprovable, Undecided):
            continue
        state.adopt(matcher.state)
        state.loans.remove(loan)
        chunk = Chunk(label(state, loan.tokens), loan.tokens)
        state.say(f'iDestruct ("{loan.name}" with "[{assembly.hypotheses}]") as "{chunk.name}".')
        assembly.write(state.script.open(), state.span)
        add(state, chunk)


def _sides(condition: Expr) -> tuple[Expr, ...]:
    is_equation = isinstance(condition, Binary) and condition.op == "=="
    return (condition.left, condition.right) if is_equation else ()  # type: ignore[union-attr]


def _terms(atom: Atom) -> tuple[a.Argument, ...]:
    if isinstance(atom, a.PointsTo):
        assert atom.value is not None
        return atom.address, atom.value
    return walk.arguments(atom)
