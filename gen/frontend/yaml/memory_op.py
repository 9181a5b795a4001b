"""The `op` of an operation, in the paper's spelling or in that of C, C++ or Rust."""

from __future__ import annotations

import re

from gen.frontend.yaml.arithmetic import Scope
from gen.frontend.yaml.expr_parser import Call, Name, Term, TermError
from gen.frontend.yaml.reader import unknown
from gen.ir.arithmetic import negative
from gen.ir.operations import GHOST, Kind, Op, OpcodeError, parse_opcode

_SUBTRACT = "fetch_sub"
_HEADS = {name: kind for kind in Kind for name in (kind.value.lower(), *kind.meaning.names)}
_HEADS[_SUBTRACT] = Kind.FAA
_NAME = re.compile(rf"(?:atomic_)?({'|'.join(_HEADS)})(?:_explicit)?(_.*)?")
_QUALIFIER = re.compile(r"(std|core|sync|atomic|ordering|memory_order)::")
_EXAMPLES = "FAA_rel(-1), XCHG_acq(1), CAS_acq_rlx(0, 1), R_acq, W_rel(0) or fence_acq"


def memory_op(term: Term, scope: Scope) -> Op:
    if not isinstance(term, Name | Call):
        raise TermError(0, f"expected a memory operation, such as {_EXAMPLES}")
    arguments = term.arguments if isinstance(term, Call) else ()
    if term.name == str(GHOST):
        if arguments:
            raise TermError(term.offset, "`ghost` takes no operand; list its arguments in `params`")
        return GHOST
    name = _NAME.fullmatch(_plain(term.name))
    if name is None:
        raise _unknown(term)
    kind, orderings = _HEADS[name[1]], name[2]
    if orderings is None:
        # As in `fetch_add(1, Relaxed)`.
        arguments, trailing = arguments[: kind.arity], arguments[kind.arity :]
        if not trailing or not all(isinstance(x, Name) for x in trailing):
            example = kind.opcodes()[0]
            raise TermError(term.offset, f"`{term.name}` needs its ordering, as in `{example}`")
        orderings = "".join(f"_{_plain(x.name)}" for x in trailing if isinstance(x, Name))
    try:
        code = parse_opcode(kind.value + orderings)
    except OpcodeError as error:
        raise TermError(term.offset, str(error)) from None
    if code is None:
        raise _unknown(term, kind.value + orderings)
    if len(arguments) != kind.arity:
        wanted = ("no operand", "one operand", "two operands")[kind.arity]
        raise TermError(term.offset, f"`{code}` takes {wanted} here, and no location")
    operands = tuple(map(scope.integer, arguments))
    if name[1] == _SUBTRACT:
        operands = tuple(map(negative, operands))
    return Op(code, operands)


def _plain(name: str) -> str:
    return _QUALIFIER.sub("", name.lower())


def _unknown(term: Name | Call, spelled: str | None = None) -> TermError:
    known = [str(code) for kind in Kind for code in kind.opcodes()] + [str(GHOST)]
    message = unknown("memory operation", spelled or term.name, known)
    if not message.endswith("?"):
        message = f"{message.partition(';')[0]}; expected one like {_EXAMPLES}"
    return TermError(term.offset, message)
