"""Deciding linear conditions, and writing them as a person would."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from gen.ir.expr import (
    CONNECTIVES,
    FALSE,
    TRUE,
    Binary,
    Expr,
    Num,
    Var,
    conjoin,
    disjoin,
    evaluate,
    negate,
    variables,
)
from gen.ir.linear import linear
from gen.ir.spec import RESULT
from gen.lemmas.abstraction.formulas import conjuncts, tidy
from gen.prove.logic import without_products
from gen.solver import Session, Unsat
from gen.solver.decide import satisfy
from gen.solver.smtlib import operands

_FEW = 10


@dataclass(frozen=True)
class Judge:
    """What z3 cannot decide counts as possible."""

    session: Session
    _answers: dict[Expr, bool] = field(default_factory=dict)

    def possible(self, known: Iterable[Expr], *new: Expr) -> bool:
        """Whether `new` can hold beside `known`, which is taken to be satisfiable."""
        whole = tidy(without_products(conjoin([*_connected(known, new), *new])))
        if whole not in self._answers:
            self._answers[whole] = not isinstance(satisfy(self.session, whole), Unsat)
        return self._answers[whole]

    def entails(self, known: Iterable[Expr], conclusion: Expr) -> bool:
        return not self.possible(known, negate(conclusion))

    def simplified(self, condition: Expr, context: Sequence[Expr] = ()) -> Expr:
        """An equivalent condition where `context` holds."""
        condition = tidy(condition)
        if not self.possible(context, condition):
            return FALSE
        if self.entails(context, condition):
            return TRUE
        if (ranges := _as_ranges(condition)) is not None:
            return ranges
        if not isinstance(condition, Binary) or condition.op not in CONNECTIVES:
            return _oriented(condition)
        both = condition.op == "and"
        parts = _strict(operands("and", condition)) if both else operands("or", condition)
        for index in reversed(range(len(parts))):
            others = [x if both else negate(x) for i, x in enumerate(parts) if i != index]
            parts[index] = self.simplified(parts[index], [*context, *others])
        return (conjoin if both else disjoin)(parts)


def atoms(condition: Expr) -> Iterator[Expr]:
    """The comparisons in a tidy condition."""
    if isinstance(condition, Binary) and condition.op in CONNECTIVES:
        yield from atoms(condition.left)
        yield from atoms(condition.right)
    elif variables(condition):
        yield condition


def size(condition: Expr) -> int:
    return len(list(atoms(condition)))


def facts(condition: Expr) -> tuple[Expr, ...]:
    return conjuncts([condition])


def _connected(known: Iterable[Expr], new: Iterable[Expr]) -> list[Expr]:
    left, reached = [(x, variables(x)) for x in known], variables(conjoin(new))
    chosen: list[Expr] = []
    while near := [(x, names) for x, names in left if names & reached]:
        left = [item for item in left if item not in near]
        chosen += [x for x, _ in near]
        reached = reached.union(*(names for _, names in near))
    return chosen


def _strict(parts: list[Expr]) -> list[Expr]:
    """`n <= v` and `n != v` make one."""
    for part in parts:
        if (
            isinstance(part, Binary)
            and part.op == "<="
            and variables(part.left)
            and variables(part.right)
        ):
            differ = tidy(Binary("!=", part.left, part.right))
            if differ in parts:
                return [
                    tidy(Binary("<", part.left, part.right)) if x == part else x
                    for x in parts
                    if x != differ
                ]
    return parts


def _oriented(comparison: Expr) -> Expr:
    """With the result on the left, and otherwise no constant there."""
    if not isinstance(comparison, Binary):
        return comparison
    op, left, right = comparison.op, comparison.left, comparison.right
    if (
        op == "<="
        and variables(right)
        and isinstance(left, Binary)
        and (left.op, left.right) == ("+", Num(1))
    ):
        op, left = "<", left.left
    if RESULT in variables(right) or not variables(left):
        op, left, right = {"<=": ">=", "<": ">"}.get(op, op), right, left
    return Binary(op, left, right)


def _turning_points(condition: Expr, name: str) -> set[int]:
    """Each value at which the truth of a linear condition may change, with its neighbours."""
    points = set[int]()
    for atom in atoms(condition):
        assert isinstance(atom, Binary)
        if (form := linear(Binary("-", atom.left, atom.right))) is None:
            return set()
        root = -form.constant // form.coefficients.get(name, 1)
        points |= {root - 1, root, root + 1}
    return points


def _few_values(condition: Expr, name: str) -> set[int]:
    """All around a short range to which the linear parts confine the variable."""
    plain = conjoin(x for x in operands("and", condition) if _turning_points(x, name))
    ends = sorted(_turning_points(plain, name))
    if (
        not ends
        or ends[-1] - ends[0] > _FEW
        or any(evaluate(plain, {name: ends[i]}) for i in (0, -1))
    ):
        return set()
    return set(range(ends[0], ends[-1] + 1))


def _as_ranges(condition: Expr) -> Expr | None:
    """The shortest form of a linear condition on one variable that is neither true nor false."""
    if len(names := variables(condition)) != 1:
        return None
    (name,) = names
    points = _turning_points(condition, name) or _few_values(condition, name)
    if not points:
        return None
    ordered, x = sorted(points), Var(name)
    runs = [
        (bool(holds), list(run))
        for holds, run in groupby(ordered, lambda n: evaluate(condition, {name: n}))
    ]
    inside = [index for index, (holds, _) in enumerate(runs) if holds]

    def within(first: int, last: int) -> list[Expr]:
        low, high = runs[first][1][0], runs[last][1][-1]
        if first > 0 and last < len(runs) - 1 and high - low <= 1:
            return [disjoin(Binary("==", x, Num(n)) for n in range(low, high + 1))]
        ends = {
            Binary(">=", x, Num(low)): first > 0,
            Binary("<=", x, Num(high)): last < len(runs) - 1,
        }
        return [end for end, bounded in ends.items() if bounded]

    gaps = [run for holds, run in runs[inside[0] : inside[-1]] if not holds]
    ranges = disjoin(conjoin(within(index, index)) for index in inside)
    if not gaps or any(len(gap) > 1 for gap in gaps):
        return ranges
    holed = conjoin([*within(inside[0], inside[-1]), *(Binary("!=", x, Num(n)) for (n,) in gaps)])
    return min(ranges, holed, key=size)
