"""Substitution in assertions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from typing import TypeVar, cast

from gen.ir import assertions as a
from gen.ir.assertions import as_argument as as_argument
from gen.ir.expr import Binary, Expr, Num, Var, substitute

Values = Mapping[str, a.Argument]
A = TypeVar("A", bound=a.Assertion)


def expression(e: Expr, values: Values) -> Expr:
    return substitute(e, cast(Mapping[str, Expr], values))


def share(value: a.Share, values: Values) -> a.Share:
    factors = (cast(a.Share, values.get(name, a.Share(names=(name,)))) for name in value.names)
    return reduce(a.Share.__mul__, factors, a.Share(value.factor))


def argument(value: a.Argument, values: Values) -> a.Argument:
    match value:
        case a.Share():
            return share(value, values)
        case a.Family(name, None):
            return values.get(name, value)
        case a.Family(name, tuple(old)):
            return a.Family(name, arguments(old, values))
    return expression(cast(Expr, value), values)


def arguments(old: tuple[a.Argument, ...], values: Values) -> tuple[a.Argument, ...]:
    return tuple(argument(value, values) for value in old)


def instantiate(node: a.Assertion, values: Values, fresh: Callable[[str], str]) -> a.Assertion:
    """Bound variables get `fresh` names, so that none captures a value."""

    def inside(part: a.Assertion) -> a.Assertion:
        return instantiate(part, values, fresh)

    match node:
        case a.Star(parts):
            return replace(node, parts=tuple(map(inside, parts)))
        case a.Exists(param, body):
            bound = replace(param, name=fresh(param.name))
            body = instantiate(body, {**values, param.name: as_argument(bound)}, fresh)
            return a.Exists(bound, body, span=node.span)
        case a.Choice(condition, then, otherwise):
            condition = expression(condition, values)
            return a.Choice(condition, inside(then), inside(otherwise), span=node.span)
        case a.Or(left, right):
            return a.Or(inside(left), inside(right), span=node.span)
        case a.Scaled(factor, body):
            return a.Scaled(factor and share(factor, values), inside(body), span=node.span)
    return atom(node, values)


def atom(node: A, values: Values) -> A:
    """For a range, or an assertion with no other inside it."""
    match node:
        case a.Pure(condition):
            return replace(node, condition=expression(condition, values))
        case a.PointsTo(address, value):
            value = value and expression(value, values)
            return replace(node, address=expression(address, values), value=value)
        case a.Apply(applied):
            return replace(node, family=cast(a.Family, argument(applied, values)))
        case a.Range(index, low, high, body):
            bound = index.partition("'")[0] + "'0"  # no variable of a proof has such a name
            body = atom(body, {**values, index: Var(bound)})
            low, high = expression(low, values), expression(high, values)
            return replace(node, index=bound, low=low, high=high, body=body)
        case a.Tokens(_, _, old, count):
            return replace(node, arguments=arguments(old, values), count=expression(count, values))
        case a.Handle(_, old):
            return replace(node, arguments=arguments(old, values))
        case a.Sole(_, address, counts):
            new = {token: count and _count(count, values) for token, count in counts.items()}
            return replace(node, address=expression(address, values), counts=new)
    return node


def element(node: a.Range, index: Expr) -> a.PointsTo | a.Apply:
    return atom(node.body, {node.index: index})


def _count(count: Expr, values: Values) -> Expr:
    # A literal 0 prints as a token that no thread holds, so substitution must not make one.
    value = expression(count, values)
    return Binary("+", value, value) if value == Num(0) and count != value else value
