"""The unknowns of an assertion that is being proved, and what they turn out to be."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gen.ir import assertions as a
from gen.ir.expr import Binary, Expr, Num, Var, variables
from gen.ir.linear import linear_form
from gen.prove import logic, substitution
from gen.prove.state.chunks import Atom, names_in
from gen.prove.state.path import State

_SLACK = {"==": 0, "<=": 0, ">=": 0, "<": 1, ">": -1, "!=": 1}
"""What to add to the left side so that, as an equation, it gives the comparison's nearest model."""


def stem(name: str) -> str:
    """The name that the user wrote, of which this is a fresh copy or an unknown."""
    return name.partition("'")[0].removesuffix("?")


@dataclass(frozen=True)
class Unknowns:
    """A method gives None where it finds no solution."""

    sorts: Mapping[str, a.Sort] = field(default_factory=dict)
    values: Mapping[str, a.Argument] = field(default_factory=dict)
    postponed: tuple[Expr, ...] = ()  # equations with several unknowns

    def among(self, *terms: a.Argument | Atom) -> set[str]:
        names = (name for term in terms for name in names_in(term))
        return {name for name in names if name in self.sorts and name not in self.values}

    def value(self, term: a.Argument) -> a.Argument:
        return substitution.argument(term, self.values)

    def integer(self, e: Expr) -> Expr:
        return substitution.expression(e, self.values)

    def binding(self, values: Mapping[str, a.Argument], *postponed: Expr) -> Unknowns:
        return Unknowns(self.sorts, {**self.values, **values}, self.postponed + postponed)

    def settle(self, names: Iterable[str]) -> Unknowns:
        """Any value will do for an integer or a fraction that nothing constrains."""
        found = self
        for equation in self.postponed:
            found = found.use(equation) or found
        defaults: dict[a.Sort, a.Argument] = {a.Sort.INT: logic.ZERO, a.Sort.FRAC: a.WHOLE}
        chosen = {x: defaults[self.sorts[x]] for x in names if self.sorts[x] in defaults}
        return replace(found, values={**chosen, **found.values})

    def match(
        self, state: State, wanted: Sequence[a.Argument], had: Sequence[a.Argument]
    ) -> Unknowns | None:
        """Makes the terms provably equal."""
        found: Unknowns | None = self
        for x, y in zip(wanted, had, strict=True):
            found = found and found._match(state, x, y)
        return found

    def use(self, condition: Expr) -> Unknowns | None:
        """An equation may give an unknown its value."""
        match condition:
            case Binary("==", left, right):
                return self.solve(left, right)
        return None

    def guess(self, state: State, condition: Expr) -> Unknowns:
        """Gives every unknown in the condition a value: the nearest one, if there is a bound."""
        found = self
        match condition:
            case Binary("and", left, right):
                for part in sorted((left, right), key=lambda part: not self.use(part)):
                    found = found.guess(state, part)
            case Binary(op, left, right) if op in _SLACK:
                nearest = logic.plus(left, Num(_SLACK[op])) if _SLACK[op] else left
                found = self.solve(nearest, right) or self
        if missing := found.among(condition):
            model = state.context.oracle.example([found.integer(condition)]) or {}
            return found.binding({x: Num(model[x]) for x in missing & model.keys()}).settle(missing)
        return found

    def solve(self, left: Expr, right: Expr, exact: bool = False) -> Unknowns | None:
        """Uses an equation that is linear in its one unknown.

        Where that takes a division, `exact` has the equation checked later.
        """
        left, right = self.integer(left), self.integer(right)
        if len(missing := self.among(left, right)) != 1:
            return None
        name = missing.pop()
        for one, other in ((left, right), (right, left)):
            if one == Var(name) and not self.among(other):
                return self.binding({name: other})
        form = linear_form(logic.minus(left, right))
        factor = form.pop(Var(name), 0)
        if not factor or any(name in variables(part) for part in form):
            return None
        if all(k % factor == 0 for k in form.values()):
            return self.binding({name: logic.from_form({p: -k // factor for p, k in form.items()})})
        quotient = Binary("/", logic.from_form(form), Num(-factor))
        return self.binding({name: quotient}, *[logic.equals(left, right)] * exact)

    def solve_share(self, wanted: a.Share, had: a.Share) -> Unknowns | None:
        """Uses an equation between fractions in which one factor is unknown."""
        wanted = substitution.share(wanted, self.values)
        missing, rest = self.among(wanted), list(had.names)
        known = [name for name in wanted.names if name not in missing]
        if len(wanted.names) - len(known) != 1:
            return self if wanted == had else None
        for name in known:
            if name not in rest:
                return None
            rest.remove(name)
        return self.binding({missing.pop(): a.Share(had.factor / wanted.factor, tuple(rest))})

    def _match(self, state: State, wanted: a.Argument, had: a.Argument) -> Unknowns | None:
        wanted = self.value(wanted)
        if not self.among(wanted):
            return self if state.same([wanted], [had]) else None
        match wanted, had:
            case a.Share(), a.Share():
                return self.solve_share(wanted, had)
            case a.Family(name, None), _:
                return self.binding({name: had})
            case a.Family(name, tuple(ours)), a.Family(other, tuple(theirs)) if name == other:
                return self.match(state, ours, theirs)
        if not (isinstance(wanted, Expr) and isinstance(had, Expr)):
            return None
        return self.solve(wanted, had, exact=True) or self.binding({}, logic.equals(wanted, had))
