"""The built-in commands that are written like calls."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.applications import arity_message
from gen.frontend.tied.resolve.scope import Environment
from gen.frontend.tied.syntax import surface as s
from gen.ir import commands as c
from gen.ir.expr import Expr, Num
from gen.ir.operations import Kind, Op, OpcodeError, parse_opcode

BEGIN_ATOMIC = "begin_atomic"
ABORT = "abort"
_PARAMS = {
    "cons": ("value", "..."),
    "free": ("address",),
    BEGIN_ATOMIC: ("address", "atomic"),
    "end_atomic": ("address",),
    "R_na": ("address",),
    "W_na": ("address", "value"),
}
_OPERANDS = {0: (), 1: ("value",), 2: ("old", "new")}


def is_primitive(name: str) -> bool:
    try:
        return name in _PARAMS or parse_opcode(name) is not None
    except OpcodeError:
        return True


def primitive_names() -> list[str]:
    return [*_PARAMS, *(str(code) for kind in Kind for code in kind.opcodes())]


def primitive(call: s.Call, values: Sequence[Expr], env: Environment) -> c.Command:
    """`values` are the call's arguments, but for the atomic that `begin_atomic` names."""
    name, span = call.name.text, call.span
    try:
        code = None if name in _PARAMS else parse_opcode(name)
    except OpcodeError as error:
        env.diagnostics.error(call.name.span, str(error))
        return c.Ret(Num(0), span=span)
    params = _PARAMS[name] if code is None else ("address", *_OPERANDS[code.kind.arity])
    if call.instances and not call.role:
        notes = [f"to give ghost arguments, name the role: `{name}(...) as ROLE with (...)`"]
        message = "only a function call takes `with`"
        env.diagnostics.error(call.instances[0].span, message, *notes * (code is not None))
    if name == "cons" and values:
        return c.Cons(tuple(values), span=span)
    if code is not None and code.kind is Kind.FENCE and not values:
        return c.AtomicOp(c.NOWHERE, Op(code), span=span)
    if len(call.arguments) != len(params):
        message = arity_message(name, params, len(call.arguments))
        env.diagnostics.error(
            span, "`cons` needs at least one value" if name == "cons" else message
        )
        return c.Ret(Num(0), span=span)
    if code is not None:
        return c.AtomicOp(values[0], Op(code, tuple(values[1:])), span=span)
    if name == BEGIN_ATOMIC:
        return c.BeginAtomic(values[0], _atomic_named(call.arguments[1], env), span=span)
    if name == "W_na":
        return c.Store(values[0], values[1], span=span)
    if name == "R_na":
        return c.Load(values[0], span=span)
    return c.Free(values[0], span=span) if name == "free" else c.EndAtomic(values[0], span=span)


def abort(call: s.Call, env: Environment) -> c.Command:
    """It is built in unless the program has a function of that name."""
    if call.arguments or call.instances:
        env.diagnostics.error(call.span, arity_message(ABORT, (), len(call.arguments)))
    forever, nothing = (c.Ret(Num(value), span=call.span) for value in (1, 0))
    return c.While(forever, nothing, None, aborts=True, span=call.span)


def _atomic_named(term: s.Term, env: Environment) -> str:
    if not isinstance(term, s.Name):
        env.diagnostics.error(term.span, "expected the name of an atomic specification")
        return ""
    if not env.closed and term.text not in env.atomics:
        hint = suggestion(term.text, env.atomics)
        env.diagnostics.error(term.span, f"the specification has no atomic `{term.text}`{hint}")
    return term.text
