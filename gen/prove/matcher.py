"""Proving an assertion from the chunks at hand, by following its structure.

Matching first does, while the goal is still a weakest precondition, every step that makes
the right hypotheses: splitting, borrowing, sealing. The `Assembly` that it returns then only
puts them together.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from gen.coq.assertions import WHOLE, times
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Expr, Var, negate, show
from gen.prove import complaints, instantiation, supply
from gen.prove.assembly import Assembly, Goal
from gen.prove.failures import CONTENT, Atom, Undecided, Unprovable
from gen.prove.produce import add, label
from gen.prove.state import Chunk, State
from gen.prove.unification import Unknowns


@dataclass
class Matcher:
    state: State
    subject: str  # who needs the assertion, as in "the call of `drop`"
    unknowns: Unknowns = field(default_factory=Unknowns)
    frugal: bool = False  # an unknown fraction is half of what is held, not all of it
    may_borrow: bool = True
    locate: bool = False  # a failure is reported at the assertion, not at the command
    wildcards: set[str] = field(default_factory=set)  # the unknowns that stand for a `[_]`

    def __post_init__(self) -> None:
        self.before = self.state.copy(self.state.script)

    def prove(self, node: a.Assertion, scale: a.Share = WHOLE) -> Assembly:
        assembly = Assembly()
        parts = walk.conjuncts(node) or (node,)
        places = zip(parts, assembly.split(len(parts)), strict=True)
        goals = [Goal(part, scale, place, part) for part, place in places]
        while goals:
            index = min(range(len(goals)), key=lambda i: self._urgency(goals[i]))
            goals[index : index + 1] = self._step(goals[index])
        return assembly

    def finish(self) -> None:
        """When all that could give the unknowns their values has been matched."""
        sorts = self.unknowns.sorts.items()
        self.determine(*(instantiation.as_argument(a.Param(name, sort)) for name, sort in sorts))
        for equation in self.unknowns.postponed:
            if not self.state.entails(self.unknowns.integer(equation)):
                raise self.failure(f"needs `{complaints.condition(equation)}`, which may be false")

    def determine(self, *terms: a.Argument) -> None:
        self.unknowns.settle(self.unknowns.among(*terms))
        for name in sorted(self.unknowns.among(*terms)):
            raise self.failure(complaints.undetermined(name))

    def repay(self, wanted: Callable[[a.Tokens], bool]) -> None:
        """Gives borrowed shares back to their tokens, as far as they are at hand.

        That forgets the values seen in them, so it waits until the tokens are needed.
        """
        state = self.state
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
            handed = f'"[{assembly.hypotheses}]"'
            state.say(f'iDestruct ("{loan.name}" with {handed}) as "{chunk.name}".')
            assembly.write(state.script.open(), state.span)
            add(state, chunk)

    def failure(
        self, message: str, goal: Goal | None = None, *notes: str, about: Sequence[Expr] = ()
    ) -> Unprovable:
        """It shows what was held before the matching took anything."""
        if goal and (whole := complaints.context(goal.stated, self.unknowns, message)):
            notes = (whole, *notes)
        span = goal.stated.span if goal and self.locate else None
        shown = replace(self.state, chunks=self.before.chunks, loans=self.before.loans)
        return shown.failure(f"{self.subject} {message}", *notes, about=about, span=span)

    def _urgency(self, goal: Goal) -> int:
        """Whatever needs no guess goes first, and so gives values to the unknowns."""
        match goal.node:
            case a.Pure(condition) if self.unknowns.among(condition):
                return 4 if self.unknowns.copy().use(condition) else 7
            case a.Choice(condition):
                return 7 if self.unknowns.among(condition) else 2
            case a.Or():
                return 6
            case a.Apply(a.Family(name, None)) if name in self.unknowns.among(goal.node):
                return 8
            case a.PointsTo() | a.Tokens() | a.Handle() | a.Sole() | a.Apply(a.Family(_, None)):
                address = self.state.context.address(goal.node)
                if address and self.unknowns.among(address):
                    return 5
                return 3 if self.unknowns.among(goal.scale) & self.wildcards else 1
        return 0

    def _step(self, goal: Goal) -> Sequence[Goal]:
        node, assembly, context = goal.node, goal.assembly, self.state.context
        if isinstance(node, Atom):
            node = instantiation.atom(node, self.unknowns.values)
        match node:
            case a.Star(()):
                assembly.tactic = lambda: "iEmpIntro"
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
                unknown, rest = self._witness(assembly, a.Param(CONTENT))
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
                supply.tokens(self, goal, node)
            case a.Sole():
                supply.sole(self, goal, node)
            case a.PointsTo() | a.Handle() | a.Apply():
                supply.fraction(self, goal, node)
        return []

    def _witness(self, assembly: Assembly, param: a.Param) -> tuple[a.Argument, Assembly]:
        unknown = self.unknowns.new(self.state, param)

        def exists() -> str:
            value = self.unknowns.value(unknown)
            return f"iExists {self.state.printer.argument(param.sort, value)}"

        return unknown, assembly.then(exists)

    def _pure(self, goal: Goal, stated: Expr) -> None:
        state, stated = self.state, self.unknowns.integer(stated)
        self.unknowns.guess(state, stated)
        condition = self.unknowns.integer(stated)
        if not state.entails(condition):
            if condition != stated:
                message = f"needs `{complaints.condition(stated)}`, and finds no value that fits"
                raise self.failure(message, goal, about=[condition])
            refuted = state.refutes(condition)
            verdict = "is false" if refuted else "may be false"
            message = f"needs `{show(condition)}`, which {verdict} here"
            failure = self.failure(message.replace("`0`", "`false`"), goal, about=[condition])
            raise Unprovable(failure.diagnostic, doubt=None if refuted else condition)
        goal.assembly.tactic = lambda: f"iPureIntro; {self.state.by('numbers', condition)}"

    def _choose(self, goal: Goal, node: a.Choice) -> Goal:
        self.unknowns.settle(self.unknowns.among(node.condition))
        condition = self.unknowns.integer(node.condition)
        sides = (("iLeft", condition, node.then), ("iRight", negate(condition), node.otherwise))
        for tactic, fact, body in sides:
            if self.state.entails(fact):
                both = a.Star((a.Pure(fact, span=node.span), body), span=node.span)
                return replace(goal, node=both, assembly=goal.assembly.then(tactic.__str__))
        raise Undecided(condition)

    def _either(self, goal: Goal, node: a.Or) -> None:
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
        for doubt in (failure.doubt for failure in failures if failure.doubt):
            if self.before.knows(doubt):
                raise Undecided(doubt)
        reasons = (failure.diagnostic.message.removeprefix(self.subject) for failure in failures)
        sides = (f"its {s} side{why}" for s, why in zip(("left", "right"), reasons, strict=True))
        raise self.failure(f"needs `{complaints.shown(node, self.unknowns)}`", goal, *sides)
