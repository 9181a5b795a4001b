"""A path on which an assertion is being proved, with what is known of its unknowns so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gen.ir import assertions as a
from gen.ir.expr import Expr
from gen.prove import substitution
from gen.prove.entail import messages
from gen.prove.entail.unification import Unknowns
from gen.prove.state import assembly as made
from gen.prove.state.assembly import Assembly
from gen.prove.state.failures import Need, Unprovable
from gen.prove.state.path import State


class Goal(NamedTuple):
    """A part of an assertion that is still to be matched."""

    node: a.Assertion
    scale: a.Share
    stated: a.Assertion  # the conjunct of the annotation that it comes from
    depth: int = 0  # of the recursive predicates and the elements of ranges that led to it
    within: Need | None = None  # the outermost of those


@dataclass(frozen=True)
class Matcher:
    before: State  # the path as it was when the matching began
    state: State
    subject: str  # who needs the assertion, as in "the call of `drop`"
    unknowns: Unknowns = Unknowns()  # noqa: RUF009
    frugal: bool = False  # an unknown fraction is half of what is held, not all of it
    may_borrow: bool = True
    locate: bool = False  # a failure is reported at the assertion, not at the command
    wildcards: frozenset[str] = frozenset()  # the unknowns that stand for a `[_]`

    def knowing(self, unknowns: Unknowns | None) -> Matcher:
        return replace(self, unknowns=unknowns or self.unknowns)

    def inventing(self, *params: a.Param) -> tuple[Matcher, dict[str, a.Argument]]:
        """An unknown for each parameter, by the parameter's name."""
        variable = self.state.context.variable
        new = {p.name: variable(p.name.partition("'")[0] + "?", p.sort) for p in params}
        sorts = {**self.unknowns.sorts, **{x.name: x.sort for x in new.values()}}
        values = {name: substitution.as_argument(x) for name, x in new.items()}
        return self.knowing(replace(self.unknowns, sorts=sorts)), values

    def determine(self, *terms: a.Argument) -> Matcher:
        unknowns = self.unknowns.settle(self.unknowns.among(*terms))
        for name in sorted(unknowns.among(*terms)):
            raise self.failure(messages.undetermined(name))
        return self.knowing(unknowns)

    def finish(self) -> Matcher:
        """When all that could give the unknowns their values has been matched."""
        sorts = self.unknowns.sorts.items()
        done = self.determine(*(substitution.as_argument(a.Param(x, sort)) for x, sort in sorts))
        for equation in done.unknowns.postponed:
            if not self.state.entails(done.unknowns.integer(equation)):
                raise self.failure(f"needs `{messages.condition(equation)}`, which may be false")
        return done

    def resolved(self, assembly: Assembly) -> Assembly:
        """With the values of the unknowns in their places."""
        match assembly:
            case made.Give(chunk, wanted):
                return made.Give(chunk, substitution.atom(wanted, self.unknowns.values))
            case made.Both(parts):
                return made.Both(tuple([self.resolved(part) for part in parts]))
            case made.Witness(sort, value, rest):
                return made.Witness(sort, self.unknowns.value(value), self.resolved(rest))
            case made.Side() | made.Fold() | made.Extent():
                return assembly._replace(rest=self.resolved(assembly.rest))
        return assembly

    def failure(
        self, message: str, goal: Goal | None = None, *notes: str, about: Sequence[Expr] = ()
    ) -> Unprovable:
        """It shows what was held before the matching took anything."""
        if goal and (whole := messages.context(goal.stated, self.unknowns, message)):
            notes = (whole, *notes)
        span = goal.stated.span if goal and self.locate else None
        shown = replace(self.state, chunks=self.before.chunks, loans=self.before.loans)
        return shown.failure(f"{self.subject} {message}", *notes, about=about, span=span)


Progress = tuple[Matcher, Callable[..., Assembly], Sequence[Goal]]
"""How to assemble a goal from the assemblies of the goals that it leaves."""

Prover = Callable[[Matcher, a.Assertion], tuple[Matcher, Assembly]]
"""`structure.prove`, which sealing and repaying call back for what they hand over."""
