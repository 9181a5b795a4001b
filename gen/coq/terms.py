"""Expressions as Gallina terms in `Z_scope`: an integer, a proposition or a boolean."""

from __future__ import annotations

from collections.abc import Callable
from typing import assert_never

from gen.coq.names import listed, string, variable
from gen.ir.expr import CONNECTIVES, Binary, Expr, Num, Unary, Var, is_condition
from gen.ir.operations import Kind, Mode, Op, Opcode
from gen.ir.spec import Operation

Namer = Callable[[str], str]
"""Prints a variable. Its result must bind as tightly as an application's argument."""

ARGUMENT, APPLICATION, PRODUCT, SUM, COMPARISON = 9, 10, 40, 50, 70
NEGATION, AND, OR, TOP = 75, 80, 85, 200
"""Coq's notation levels. A printer adds parentheses when its term is above `level`."""

_INFIX = {"+": ("+", SUM), "-": ("-", SUM), "*": ("*", PRODUCT)}
_APPLIED = {"/": "div", "%": "modulo", "&": "land", "|": "lor", "^": "lxor"}
_APPLIED |= {"<<": "shiftl", ">>": "shiftr"}
_RELATIONS = {"==": "=", "!=": "≠", "<": "<", "<=": "≤"}


def integer(e: Expr, level: int = TOP, name: Namer = variable) -> str:
    match e:
        case _ if is_condition(e):
            text, own = f"Z.b2z {boolean(e, ARGUMENT, name)}", APPLICATION
        case Num(value):
            return str(value) if value >= 0 else f"({value})"
        case Var(x):
            return name(x)
        case Unary(_, operand):
            return f"(- {integer(operand, ARGUMENT, name)})"
        case Binary(op, left, right) if op in _INFIX:
            symbol, own = _INFIX[op]
            text = f"{integer(left, own, name)} {symbol} {integer(right, own - 1, name)}"
        case Binary(op, left, right):
            operands = (integer(x, ARGUMENT, name) for x in (left, right))
            text, own = " ".join([f"Z.{_APPLIED[op]}", *operands]), APPLICATION
    return _wrap(text, own, level)


def proposition(e: Expr, level: int = TOP, name: Namer = variable) -> str:
    match e:
        case Num(value):
            return "True" if value else "False"
        case Unary("not", operand):
            text, own = f"¬ {proposition(operand, COMPARISON - 1, name)}", NEGATION
        case Binary(op, left, right) if op in CONNECTIVES:
            symbol, own = ("∧", AND) if op == "and" else ("∨", OR)
            text = f"{proposition(left, own - 1, name)} {symbol} {proposition(right, own, name)}"
        case _:
            op, left, right = _comparison(e)
            text = f"{integer(left, SUM, name)} {_RELATIONS[op]} {integer(right, SUM, name)}"
            own = COMPARISON
    return _wrap(text, own, level)


def boolean(e: Expr, level: int = TOP, name: Namer = variable) -> str:
    match e:
        case Num(value):
            return "true" if value else "false"
        case Unary("not", operand):
            text, own = f"negb {boolean(operand, ARGUMENT, name)}", APPLICATION
        case Binary(op, left, right) if op in CONNECTIVES:
            symbol = "&&" if op == "and" else "||"
            sides = (boolean(x, APPLICATION, name) for x in (left, right))
            text, own = f" {symbol} ".join(sides), SUM
        case _:
            op, left, right = _comparison(e)
            symbol = {"<": "<?", "<=": "<=?"}.get(op, "=?")
            text = f"{integer(left, SUM, name)} {symbol} {integer(right, SUM, name)}"
            text, own = (f"negb ({text})", APPLICATION) if op == "!=" else (text, COMPARISON)
    return _wrap(text, own, level)


def mode(m: Mode) -> str:
    match m:
        case Mode.NA | Mode.RLX | Mode.ACQ | Mode.REL:
            return m.name.capitalize()
        case Mode.ACQREL:
            return "AcqRel"
        case Mode.SC:
            raise ValueError("the Coq model has no seq_cst")
    assert_never(m)


def constructor(kind: Kind) -> tuple[str, str | None]:
    """That of `Tied.model.operation.operation`, and for an `Rmw` that of `update`."""
    match kind:
        case Kind.READ | Kind.WRITE | Kind.FENCE | Kind.CAS:
            return kind.name.capitalize(), None
        case Kind.FAA:
            return "Rmw", "Add"
        case Kind.XCHG | Kind.OR | Kind.AND | Kind.XOR:
            return "Rmw", kind.name.capitalize()
    assert_never(kind)


def head(code: Opcode) -> str:
    """An operation without its operands: `Rmw Rel Add`."""
    name, change = constructor(code.kind)
    words = [name, mode(code.mode), code.failure and mode(code.failure), change]
    return " ".join(filter(None, words))


def operation(op: Op, level: int = TOP, name: Namer = variable) -> str:
    """A `Tied.model.operation.operation`."""
    text = " ".join([head(op.code), *(integer(x, ARGUMENT, name) for x in op.operands)])
    return _wrap(text, APPLICATION, level)


def role(declared: Operation, level: int = TOP, name: Namer = variable) -> str:
    """The operation as its specification lists it: in format 2, with cell, name and ghosts."""
    if not declared.is_role:
        return operation(declared.op, level, name)
    ghosts, op = listed(map(name, declared.ghost_params)), operation(declared.op, ARGUMENT, name)
    return _wrap(f"As {declared.cell} {string(declared.name)} {ghosts} {op}", APPLICATION, level)


def _comparison(e: Expr) -> tuple[str, Expr, Expr]:
    match e:
        case Binary(op, left, right) if op in (">", ">="):
            return op.replace(">", "<"), right, left
        case Binary(op, left, right) if op in _RELATIONS:
            return op, left, right
    return "!=", e, Num(0)


def _wrap(text: str, own: int, level: int) -> str:
    return f"({text})" if own > level else text
