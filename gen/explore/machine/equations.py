"""What an execution assumes about the values that it reads from future writes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import cast

from gen.ir.expr import COMPARISONS
from gen.ir.flat.values import Bindings, Term, Unknown, Value, apply, resolve, unknowns
from gen.ir.linear import collect


@dataclass(frozen=True)
class Equations:
    """No bound unknown occurs in a binding or in a condition. Each condition is not 0."""

    bindings: Bindings = field(default_factory=dict)
    conditions: tuple[Value, ...] = ()

    def resolve(self, value: Value) -> Value:
        return value if isinstance(value, int) else resolve(value, self.bindings)

    def assume(self, condition: Value) -> Equations | None:
        """None when it is plain that the condition cannot hold."""
        match condition := self.resolve(condition):
            case int():
                return self if condition else None
            case Term("==", Term("!=", left, right), 0):
                return self.assume(Term("==", left, right))
            case Term("==", left, right):
                solved, result = self._solve(left, right)
                if solved:
                    return result
        if any(
            Term("==", condition, 0) == c or Term("==", c, 0) == condition for c in self.conditions
        ):
            return None
        return Equations(self.bindings, (*self.conditions, condition))

    def cases(self, condition: Value) -> Iterator[tuple[Equations, bool]]:
        for holds, assumed in ((True, condition), (False, apply("==", condition, 0))):
            if equations := self.assume(assumed):
                yield equations, holds

    def refinements(self) -> Iterator[Equations]:
        """Splits on each comparison that a condition uses as a number, which may solve it."""
        inner = (
            comparison
            for condition in self.conditions
            for operand in _operands(condition)
            for comparison in _comparisons(operand)
        )
        if (comparison := next(inner, None)) is None:
            yield self
            return
        for truth in (0, 1):
            result: Equations | None = Equations(self.bindings)
            decided = comparison if truth else Term("==", comparison, 0)
            for condition in (*(_replace(c, comparison, truth) for c in self.conditions), decided):
                result = result and result.assume(condition)
            yield from result.refinements() if result else ()

    def samples(self, free: Sequence[Unknown], domain: Sequence[int]) -> Iterator[Equations | None]:
        """Each way to give the free unknowns values in `domain`; None where it is no solution."""
        for values in product(domain, repeat=len(free)):
            yield self._bind(dict(zip(free, values, strict=True)))

    def _solve(self, left: Value, right: Value) -> tuple[bool, Equations | None]:
        form = collect(cast(Value, Term("-", left, right)), _view)
        match list(form.coefficients.items()):
            case []:
                return True, None if form.constant else self
            case [(Unknown() as unknown, factor)]:
                value, remainder = divmod(-form.constant, factor)
                return True, None if remainder else self._bind({unknown: value})
        for one, other in ((left, right), (right, left)):
            if isinstance(one, Unknown) and one not in unknowns(other):
                return True, self._bind({one: other})
        return False, None

    def _bind(self, new: Bindings) -> Equations | None:
        bindings = {name: resolve(value, new) for name, value in self.bindings.items()}
        result: Equations | None = Equations({**bindings, **new})
        for condition in self.conditions:
            result = result and result.assume(condition)
        return result


def _operands(condition: Value) -> tuple[Value, ...]:
    """Of the test that a condition makes or negates."""
    match condition:
        case Term("==", Term(op) as negated, 0) if op in COMPARISONS:
            return _operands(negated)
        case Term(_, left, right):
            return left, right
    return ()


def _comparisons(value: Value) -> Iterator[Term]:
    """The innermost first."""
    if isinstance(value, Term):
        yield from _comparisons(value.left)
        yield from _comparisons(value.right)
        if value.op in COMPARISONS:
            yield value


def _replace(value: Value, old: Term, new: int) -> Value:
    if not isinstance(value, Term):
        return value
    if value == old:
        return new
    return apply(value.op, _replace(value.left, old, new), _replace(value.right, old, new))


def _view(value: Value) -> int | tuple[str, Value, Value] | None:
    if isinstance(value, Term):
        return value.op, value.left, value.right
    return value if isinstance(value, int) else None
