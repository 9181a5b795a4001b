"""Commands as Coq terms of type `cmd`, in the notation of `Tied.lang.notation`.

The term has one constructor for each node of the command. The file that holds it must have
`spec'A` in scope for each atomic `A` that the command begins.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from gen.base.source import Span
from gen.coq import names
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.expr import Binary, Expr, Num, Unary, Var
from gen.ir.program import Function

ARGUMENT, APPLICATION, NEGATION, NOT, STATEMENT = 9, 10, 35, 75, 99
"""Coq's notation levels."""

_LEFT, _RIGHT, _NEITHER = (0, 1), (1, 0), (1, 1)  # how much tighter each operand must bind
_INFIX = {
    "/": ("`div`", 35, _NEITHER),
    "%": ("`mod`", 35, _NEITHER),
    "<<": ("≪", 35, _NEITHER),
    ">>": ("≫", 35, _NEITHER),
    "*": ("*", 40, _LEFT),
    "+": ("+", 50, _LEFT),
    "-": ("-", 50, _LEFT),
    "==": ("=", 70, _NEITHER),
    "!=": ("≠", 70, _NEITHER),
    "<": ("<", 70, _NEITHER),
    "<=": ("≤", 70, _NEITHER),
    ">": (">", 70, _NEITHER),
    ">=": ("≥", 70, _NEITHER),
    "and": ("∧", 80, _RIGHT),
    "or": ("∨", 85, _RIGHT),
}
_APPLIED = {"&": "BitAnd", "|": "BitOr", "^": "BitXor"}


@dataclass(frozen=True)
class Line:
    text: str
    span: Span  # of the command that the line starts or ends


@dataclass(frozen=True)
class Named(c.Ret):
    """Stands for a command that Coq knows by a name. Its value means nothing."""

    name: str


def command(body: c.Command) -> list[Line]:
    """To be read in `expr_scope`: where a `cmd` is expected, or under `%E`."""
    lines: list[Line] = []
    while isinstance(body, c.Let):
        first = _statement(body.first)
        if body.name is None:
            lines += _join(body.span, first, " ;;")
        else:
            lines += _join(body.span, f"let: {names.string(body.name)} := ", first, " in")
        body = body.body
    return lines + _statement(body)


def function(declared: Function) -> list[Line]:
    """A term of type `function`."""
    params = "; ".join(map(names.string, declared.params))
    return _join(declared.span, f"Function [{params}] ", _block(declared.body))


def text(lines: Iterable[Line], indent: int = 0) -> str:
    return "\n".join(" " * indent + line.text for line in lines)


def expression(e: Expr, level: int = STATEMENT) -> str:
    """A term of type `expr`, in parentheses if it is above `level`."""
    match e:
        case Num(value):
            return f"#{value}" if value >= 0 else f"#({value})"
        case Var(name):
            return names.string(name)
        case Unary(op, operand):
            sign, own = ("-", NEGATION) if op == "-" else ("~", NOT)
            term = f"{sign} {expression(operand, ARGUMENT)}"
        case Binary(op, left, right) if op in _APPLIED:
            term, own = _applied(_APPLIED[op], left, right), APPLICATION
        case Binary(op, left, right):
            sign, own, (on_left, on_right) = _INFIX[op]
            term = f"{expression(left, own - on_left)} {sign} {expression(right, own - on_right)}"
    return f"({term})" if own > level else term


def _statement(step: c.Command) -> list[Line]:
    span = step.span
    match step:
        case c.Let():
            return _block(step)
        case c.If(condition, then, otherwise):
            rest = _statement(otherwise) if isinstance(otherwise, c.If) else _part(otherwise)
            return _join(span, "if: ", _part(condition), " then ", _part(then), " else ", rest)
        case c.While(condition, body):
            return _join(span, "while: ", _part(condition), " do: ", _part(body))
        case c.For(name, low, high, body):
            bounds = f"from: {expression(low)} below: {expression(high)}"
            return _join(span, f"for: {names.string(name)} {bounds} do: ", _part(body))
        case c.Fork(body):
            inner = _block(body) if _is_compound(body) else _join(span, "(", _statement(body), ")")
            return _join(span, "Fork ", inner)
        case Named(name=name):
            term = name
        case c.Ret(value):
            term = expression(value)
        case c.Cons(values):
            term = f"cons:({_listed(values)})"
        case c.Load(address):
            term = f"{_cell(address)}_na"
        case c.Store(address, value):
            term = f"{_cell(address)} :=_na {expression(value)}"
        case c.Free(address):
            term = _applied("Free", address)
        case c.BeginAtomic(address, atomic):
            term = f"{_applied('BeginAtomic', address)} {names.declared('spec', atomic)}"
        case c.EndAtomic(address):
            term = _applied("EndAtomic", address)
        case c.AtomicOp(address, op):
            term = _applied(str(op.code.without_seq_cst), address, *op.operands)
        case c.Assert(condition):
            term = _applied("Assert", condition)
        case c.Call(name, arguments):
            term = f"call: {names.string(name)}({_listed(arguments) or ' '})"
        case c.Have():
            term = "#0"
        case _:
            assert_never(step)
    return [Line(term, span)]


def _is_compound(step: c.Command) -> bool:
    return bool(walk.inner_commands(step)) and not isinstance(step, c.Fork)


def _part(step: c.Command) -> list[Line]:
    return _block(step) if _is_compound(step) else _statement(step)


def _block(body: c.Command) -> list[Line]:
    inner = [replace(line, text=f"  {line.text}") for line in command(body)]
    return [Line("(", body.span), *inner, Line(")", body.span)]


def _join(span: Span, *pieces: str | Sequence[Line]) -> list[Line]:
    """Each piece starts on the line where the one before it ends."""
    lines = [Line("", span)]
    for piece in pieces:
        first, *rest = [Line(piece, span)] if isinstance(piece, str) else piece
        lines[-1] = replace(lines[-1], text=lines[-1].text + first.text)
        lines += rest
    return lines


def _cell(address: Expr) -> str:
    term = expression(address)
    return f"[ {term} ]" if term.startswith("#") else f"[{term}]"  # std++ has a token `[#`


def _applied(head: str, *arguments: Expr) -> str:
    return " ".join([head, *(expression(e, ARGUMENT) for e in arguments)])


def _listed(values: Iterable[Expr]) -> str:
    return ", ".join(map(expression, values))
