"""Commands as Coq terms of type `cmd`, in the notation of `Tied.lang.notation`.

The term has one constructor for each node of the command. The file that holds it must have
`spec'A` in scope for each atomic `A` that the command begins.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from textwrap import indent
from typing import assert_never

from gen.coq import names, terms
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.arithmetic import offset
from gen.ir.expr import Binary, Expr, Num, Unary, Var
from gen.ir.operations import Op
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
class Named(c.Ret):
    """Stands for a command that Coq knows by a name. Its value means nothing."""

    name: str


def command(body: c.Command) -> str:
    """To be read in `expr_scope`: where a `cmd` is expected, or under `%E`."""
    lines = []
    while isinstance(body, c.Let):
        first = _statement(body.first)
        lines.append(
            f"let: {names.string(body.name)} := {first} in" if body.name else f"{first} ;;"
        )
        body = body.body
    return "\n".join([*lines, _statement(body)])


def function(declared: Function) -> str:
    """A term of type `function`."""
    return f"Function {names.listed(map(names.string, declared.params))} {_block(declared.body)}"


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


def _statement(step: c.Command) -> str:
    match step:
        case c.Let():
            return _block(step)
        case c.If(condition, then, otherwise):
            rest = _statement(otherwise) if isinstance(otherwise, c.If) else _part(otherwise)
            return f"if: {_part(condition)} then {_part(then)} else {rest}"
        case c.While(condition, body):
            return f"while: {_part(condition)} do: {_part(body)}"
        case c.For(name, low, high, body):
            bounds = f"from: {expression(low)} below: {expression(high)}"
            return f"for: {names.string(name)} {bounds} do: {_part(body)}"
        case c.Fork(body):
            return f"Fork {_block(body)}" if _is_compound(body) else f"Fork ({_statement(body)})"
        case Named(name=name):
            return name
        case c.Ret(value):
            return expression(value)
        case c.Cons(values):
            return f"cons:({_listed(values)})"
        case c.Load(address):
            return f"{_cell(address)}_na"
        case c.Store(address, value):
            return f"{_cell(address)} :=_na {expression(value)}"
        case c.Free(address):
            return _applied("Free", address)
        case c.BeginAtomic(address, atomic):
            return f"{_applied('BeginAtomic', address)} {names.declared('spec', atomic)}"
        case c.EndAtomic(address, 1):
            return _applied("EndAtomic", address)
        case c.EndAtomic(address, cells):
            return f"{_applied('EndCells', address)} {cells}"
        case c.AtomicOp(address, op, c.Role() as role):
            return _performing(address, op, role)
        case c.AtomicOp(address, op):
            return _applied(str(op.code.without_seq_cst), address, *op.operands)
        case c.Assert(condition):
            return _applied("Assert", condition)
        case c.Call(name, arguments):
            return f"call: {names.string(name)}({_listed(arguments) or ' '})"
        case c.Have():
            return "#0"
    assert_never(step)


def _performing(address: Expr, op: Op, role: c.Role) -> str:
    """Coq has the address of the first cell. The ghost arguments are in the operation's order."""
    bare = _applied(f"E{terms.head(op.code)}", *op.operands)
    ghosts = f"(ghosts:({_listed(role.arguments.values())}))" if role.arguments else "nil"
    named = f"EAs {role.cell} {names.string(role.operation)} {ghosts} ({bare})"
    return _applied(f"AtomicOp ({named})", offset(address, -role.cell))


def _is_compound(step: c.Command) -> bool:
    return bool(walk.inner_commands(step)) and not isinstance(step, c.Fork)


def _part(step: c.Command) -> str:
    return _block(step) if _is_compound(step) else _statement(step)


def _block(body: c.Command) -> str:
    return f"(\n{indent(command(body), '  ')}\n)"


def _cell(address: Expr) -> str:
    term = expression(address)
    return f"[ {term} ]" if term.startswith("#") else f"[{term}]"  # std++ has a token `[#`


def _applied(head: str, *arguments: Expr) -> str:
    return " ".join([head, *(expression(e, ARGUMENT) for e in arguments)])


def _listed(values: Iterable[Expr]) -> str:
    return ", ".join(map(expression, values))
