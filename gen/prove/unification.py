"""The unknowns of an assertion that is being proved, and what they turn out to be."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from gen.ir import assertions as a
from gen.ir.expr import Binary, Expr, Num, Var, variables
from gen.ir.linear import linear_form
from gen.prove import instantiation, logic
from gen.prove.failures import Atom
from gen.prove.state import State, names_in

_SLACK = {"==": 0, "<=": 0, ">=": 0, "<": 1, ">": -1, "!=": 1}
"""What to add to the left side so that, as an equation, it gives the comparison's nearest model."""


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
        for equation in self.postponed:
            self.use(equation)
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

    def use(self, condition: Expr) -> bool:
        """Whether it is an equation that gives an unknown its value."""
        match condition:
            case Binary("==", left, right):
                return self.solve(left, right)
        return False

    def guess(self, state: State, condition: Expr) -> None:
        """Gives every unknown in the condition a value: the nearest one, if there is a bound."""
        match condition:
            case Binary("and", left, right):
                for part in sorted((left, right), key=lambda part: not self.copy().use(part)):
                    self.guess(state, part)
            case Binary(op, left, right) if op in _SLACK:
                self.solve(logic.plus(left, Num(_SLACK[op])) if _SLACK[op] else left, right)
        if missing := self.among(condition):
            model = state.context.oracle.example([self.integer(condition)]) or {}
            self.values |= {name: Num(model[name]) for name in missing & model.keys()}
            self.settle(missing)

    def solve(self, left: Expr, right: Expr, exact: bool = False) -> bool:
        """Uses an equation that is linear in its one unknown.

        Where that takes a division, `exact` has the equation checked later.
        """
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
        if not factor or any(unknown.name in variables(part) for part in form):
            return False
        if all(k % factor == 0 for k in form.values()):
            self.values[unknown.name] = logic.from_form({p: -k // factor for p, k in form.items()})
        else:
            self.values[unknown.name] = Binary("/", logic.from_form(form), Num(-factor))
            self.postponed += [logic.equals(left, right)] * exact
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
        if not self.solve(wanted, had, exact=True):
            self.postponed.append(logic.equals(wanted, had))
        return True
