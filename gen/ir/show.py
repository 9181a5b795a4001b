"""Assertions as source text, which parses back to the same assertion."""

from __future__ import annotations

from collections.abc import Iterable

from gen.ir import assertions as a
from gen.ir import expr
from gen.ir import low_level as low
from gen.ir.expr import PRECEDENCE, Binary, Expr, Num, Unary, Var

OPEN, OR, STAR, CONJUNCT = range(4)
"""How tightly an assertion binds; `exists` and `if` reach as far to the right as they can."""


def show(assertion: a.Assertion, level: int = OPEN) -> str:
    """In parentheses if it binds less tightly than `level`."""
    text, own = _show(assertion)
    return f"({text})" if own < level else text


def show_share(share: a.Share | None) -> str:
    if share is None:
        return "_"
    top, bottom = share.factor.numerator, share.factor.denominator
    factors = share.names if top == 1 and share.names else (str(top), *share.names)
    return "*".join(factors) + (f"/{bottom}" if bottom != 1 else "")


def show_argument(argument: a.Argument) -> str:
    match argument:
        case a.Share():
            return show_share(argument)
        case a.Family(name, arguments):
            return name if arguments is None else _applied(name, arguments)
    return expr.show(argument)


def show_param(param: a.Param) -> str:
    sort = param.atomic or param.sort.value
    return param.name if param.sort is a.Sort.INT else f"{param.name}: {sort}"


def _show(assertion: a.Assertion) -> tuple[str, int]:
    match assertion:
        case a.Pure(condition):
            return _condition(condition)
        case a.PointsTo(address, value):
            arrow = "~>" if isinstance(assertion, a.Ghost) else "|->"
            return f"{_operand(address)} {arrow} {_operand(value)}", CONJUNCT
        case a.Range(index, start, end, body):
            return f"for {index} in {_operand(start)}..{_operand(end)} do {show(body)}", OPEN
        case a.Star(parts):
            return " * ".join(show(part, CONJUNCT) for part in parts) or "true", STAR
        case a.Exists(param, body):
            return f"exists {show_param(param)}. {show(body)}", OPEN
        case a.Choice(condition, then, otherwise):
            return f"if {expr.show(condition)} then {show(then, OR)} else {show(otherwise)}", OPEN
        case a.Or(left, right):
            return f"{show(left, OR)} or {show(right, STAR)}", OR
        case a.Scaled(share, body):
            return f"[{show_share(share)}] {show(body, CONJUNCT)}", CONJUNCT
        case a.Apply(family):
            return show_argument(family), CONJUNCT
        case a.Tokens(_, token, arguments, count):
            many = "" if count == Num(1) else f"{_operand(count)} of "
            return many + _applied(token, arguments), CONJUNCT
        case a.Handle(protocol, arguments):
            return _applied(protocol, arguments), CONJUNCT
        case a.Sole(atomic, address, counts):
            listed = {token: n for token, n in counts.items() if n != Num(0)} or counts
            items = (f"{token}: {_operand(n)}" for token, n in listed.items())
            return f"{atomic}({', '.join([expr.show(address), *items])})", CONJUNCT
        case a.Member(name, bag, value):
            return _applied(bag or "unused", filter(None, (name, value))), CONJUNCT
        case low.Measured(condition):
            return _condition(condition)
    return _low_level(assertion), CONJUNCT


def _low_level(assertion: a.LowLevel) -> str:
    match assertion:
        case low.AtomicPointsTo(address, _, resource):
            return f"atomic({expr.show(address)}, {resource})"
        case low.Invariant(tag, content):
            return f"cinv({tag}, {show_argument(content)})"
        case low.Cancellation(tag, share):
            return ("" if share == a.Share() else f"[{show_share(share)}] ") + f"cinv_own({tag})"
        case low.Authority(cell, whole):
            return f"auth({cell}, {whole})"
        case low.TiedFragment(cell, atomic, counts):
            listed = ", ".join(f"{token}: {expr.show(n)}" for token, n in counts.items())
            return f"frag({cell}, {atomic}({listed}))"
        case low.BagFragment(cell, element):
            return f"frag({cell}, {show_share(element)})"
    assert isinstance(assertion, low.Remainder)
    scaled, _, body = show(assertion.body).partition("] ")
    _, slash, divisor = scaled.partition("/")
    rest = f"1 - sum({assertion.bag})"
    return f"[({rest})/{divisor}] {body}" if slash else f"[{rest}] {body}"


def _condition(condition: Expr) -> tuple[str, int]:
    if isinstance(condition, Num):
        return ("true" if condition.value else "false"), CONJUNCT
    if not expr.is_condition(condition):
        condition = Binary("!=", condition, Num(0))
    text = expr.show(_enclosed(condition))
    is_plain = not any(sign in text for sign in (" * ", " and ", " or "))
    return text, CONJUNCT if is_plain else OPEN


def _enclosed(e: Expr) -> Expr:
    """Brackets each product that has a condition as a factor, which would read as a conjunct."""
    match e:
        case Binary("*", left, right) if _is_test(left) or _is_test(right):
            return Var(f"({expr.show(e)})")
        case Binary(op, left, right):
            return Binary(op, _enclosed(left), _enclosed(right))
        case Unary(op, operand):
            return Unary(op, _enclosed(operand))
    return e


def _is_test(factor: Expr) -> bool:
    if isinstance(factor, Binary) and factor.op == "*":
        return _is_test(factor.left) or _is_test(factor.right)
    return expr.is_condition(factor)


def _operand(e: Expr | None) -> str:
    if e is None:
        return "_"
    text = expr.show(e, PRECEDENCE["|"])
    return f"({expr.show(e)})" if " * " in text else text


def _applied(name: str, arguments: Iterable[a.Argument]) -> str:
    return f"{name}({', '.join(map(show_argument, arguments))})"
