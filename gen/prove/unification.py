"""The unknowns of an assertion that is being proved, and what they turn out to be."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from gen.program import assertions as a
from gen.program.arithmetic import linear_form
from gen.prove import instantiation, logic
from gen.prove.state import Atom, State, names_in
from gen.syntax.expr import Expr, Var, variables


def stem(name: str) -> str:
    """The name that the user wrote, of which this is a fresh copy or an unknown."""
    return name.partition("'")[0].removesuffix("?")


@dataclass
class Unknowns:
    sorts: dict[str, a.Sort] = field(default_factory=dict)
    values: dict[str, a.Argument] = field(default_factory=dict)
    postponed: list[Expr] = field(default_factory=list)  # equations with several unknowns

    def copy(self) -> Unknowns:
        return Unknowns(self.sorts.copy(), self.values.copy(), self.postponed.copy())

    def adopt(self, other: Unknowns) -> None:
        vars(self).update(vars(other))

    def new(self, state: State, param: a.Param) -> a.Argument:
        name = state.context.fresh(f"{stem(param.name)}?")
        self.sorts[name] = param.sort
        return instantiation.as_argument(replace(param, name=name))

    def among(self, *terms: a.Argument | Atom) -> set[str]:
        names = {name for term in terms for name in names_in(term)}
        return (names & self.sorts.keys()) - self.values.keys()

    def value(self, term: a.Argument) -> a.Argument:
        return instantiation.argument(term, self.values)

    def integer(self, e: Expr) -> Expr:
        return instantiation.expression(e, self.values)

    def settle(self, names: Iterable[str]) -> None:
        """Any value will do for an integer or a fraction that nothing constrains."""
        defaults: dict[a.Sort, a.Argument] = {a.Sort.INT: logic.ZERO, a.Sort.FRAC: a.Share()}
        for name in names:
            if self.sorts[name] in defaults:
                self.values.setdefault(name, defaults[self.sorts[name]])

    def match(self, state: State, wanted: Sequence[a.Argument], had: Sequence[a.Argument]) -> bool:
        """Makes the terms provably equal, or changes nothing."""
        trial = self.copy()
        if matched := all(trial._match(state, x, y) for x, y in zip(wanted, had, strict=True)):
            self.adopt(trial)
        return matched

    def solve(self, left: Expr, right: Expr) -> bool:
        """Uses an equation in which one unknown stands alone."""
        left, right = self.integer(left), self.integer(right)
        missing = self.among(left, right)
        if len(missing) != 1:
            return False
        unknown = Var(missing.pop())
        for one, other in ((left, right), (right, left)):
            if one == unknown and not self.among(other):
                self.values[unknown.name] = other
                return True
        form = linear_form(logic.minus(left, right))
        factor = form.pop(unknown, 0)
        if abs(factor) != 1 or any(unknown.name in variables(part) for part in form):
            return False
        self.values[unknown.name] = logic.from_form({p: -factor * k for p, k in form.items()})
        return True

    def solve_share(self, wanted: a.Share, had: a.Share) -> bool:
        """Uses an equation between fractions in which one factor is unknown."""
        wanted = instantiation.share(wanted, self.values)
        missing, rest = self.among(wanted), list(had.names)
        known = [name for name in wanted.names if name not in missing]
        if len(wanted.names) - len(known) != 1:
            return wanted == had
        for name in known:
            if name not in rest:
                return False
            rest.remove(name)
        self.values[missing.pop()] = a.Share(had.factor / wanted.factor, tuple(rest))
        return True

    def _match(self, state: State, wanted: a.Argument, had: a.Argument) -> bool:
        wanted = self.value(wanted)
        if not self.among(wanted):
            return state.same([wanted], [had])
        if isinstance(wanted, a.Share):
            return isinstance(had, a.Share) and self.solve_share(wanted, had)
        if isinstance(wanted, a.Family):
            assert isinstance(had, a.Family)
            if wanted.arguments is None:
                self.values[wanted.name] = had
                return True
            if wanted.name != had.name or had.arguments is None:
                return False
            return self.match(state, wanted.arguments, had.arguments)
        assert not isinstance(had, a.Share | a.Family)
        if not self.solve(wanted, had):
            self.postponed.append(logic.equals(wanted, had))
        return True
