"""LLVM's intrinsic functions."""

from __future__ import annotations

import re

from gen.frontend.llvm.lower import stack
from gen.frontend.llvm.lower.body import Body
from gen.frontend.llvm.lower.scalars import Unmodelled, cast, ones, real, signed, term, wrap
from gen.frontend.llvm.syntax.model import Operation
from gen.ir.flat.code import Copy, Fill
from gen.ir.flat.values import Value

_OVERLOAD = re.compile(r"(\.(v\d+)?[ipf]\d+)*$")
_IGNORED = frozenset(
    {"assume", "donothing", "sideeffect", "prefetch", "experimental.noalias.scope.decl"}
    | {"invariant.start", "invariant.end", "stacksave", "stackrestore", "is.constant"}
    | {"x86.sse2.pause", "aarch64.isb", "aarch64.hint", "riscv.pause", "var.annotation"}
)
_IDENTITIES = frozenset(
    {"expect", "expect.with.probability", "threadlocal.address", "launder.invariant.group"}
)
_OPERATORS = {"add": "+", "sub": "-", "mul": "*"}


def intrinsic(body: Body, full_name: str, call: Operation) -> list[Value]:
    name = _OVERLOAD.sub("", full_name.removeprefix("llvm."))
    if name in _IGNORED:
        return [0] * len(call.type.leaves)
    arguments = [body.all(operand) for operand in call.operands[1:]]
    if name in _IDENTITIES:
        return arguments[0]
    match name.removesuffix(".inline"):
        case "lifetime.start" | "lifetime.end":
            stack.mark(body, arguments[-1][0], starts=name == "lifetime.start")
        case "memcpy" | "memmove" | "memset":
            if arguments[2] != [0]:
                kind = Fill if name.startswith("memset") else Copy
                body.emit(kind(tuple(values[0] for values in arguments[:3])))
        case "trap" | "debugtrap" | "ubsantrap":
            body.fail("abort")
        case "objectsize":
            return [0 if arguments[1] == [1] else ones(call.type.bits)]
        case "va_start":
            raise Unmodelled("a function with a variable number of arguments")
        case _ if arguments and call.type.leaves:
            old, new = call.operands[1].type.scalar.bits, call.type.leaves[0][1].bits
            count = len(arguments[0])
            held = [[body.hold(v) for v in values] * (count // len(values)) for values in arguments]
            lanes = [_arithmetic(name, old, new, *lane) for lane in zip(*held, strict=False)]
            return [value for results in zip(*lanes, strict=True) for value in results]
        case _:
            raise Unmodelled(f"the intrinsic `llvm.{name}`")
    return []


def _arithmetic(
    name: str, bits: int, new: int, a: Value, b: Value = 0, *more: Value
) -> list[Value]:
    """`bits` is the width of the first argument, and `new` that of the result."""
    sign = 1 << bits - 1
    x, y = (signed(a, bits), signed(b, bits)) if name[0] == "s" else (a, b)
    low, high = (-sign, sign - 1) if name[0] == "s" else (0, ones(bits))
    match name[1:].split("."):
        case ["add" | "sub" | "mul" as op, "with", "overflow"]:
            exact = term(_OPERATORS[op], x, y)
            return [wrap(exact, bits), term("|", term("<", exact, low), term(">", exact, high))]
        case ["add" | "sub" as op, "sat"]:
            return [wrap(term("max", term("min", term(_OPERATORS[op], x, y), high), low), bits)]
        case ["min" | "max" as op]:
            return [wrap(term(op, x, y), bits)]
        case ["cmp"]:
            return [wrap(term("-", term(">", x, y), term("<", x, y)), new)]
    match name:
        case "ctpop" | "ctlz" | "cttz" | "bswap" | "bitreverse":
            return [term(name, a, bits)]
        case "fshl" | "fshr":
            both, by = term("|", term("<<", a, bits), b), term("%", more[0], bits)
            return [wrap(term(">>", both, term("-", bits, by) if name == "fshl" else by), bits)]
        case "abs":
            return [wrap(term("max", signed(a, bits), term("-", 0, signed(a, bits))), bits)]
        case "ptrmask":
            return [term("&", a, b)]
        case "fabs":
            return [term("&", a, sign - 1)]
        case "copysign":
            return [term("|", term("&", a, sign - 1), term("&", b, sign))]
        case "fmuladd":
            return [real("fadd", bits, real("fmul", bits, a, b), more[0])]
        case "minnum" | "maxnum" | "minimumnum" | "maximumnum":
            return [real(f"{name[:3]}num", bits, a, b)]
        case "sqrt" | "floor" | "ceil" | "trunc" | "round":
            return [real(name, bits, a)]
        case "rint" | "nearbyint" | "roundeven":
            return [real("rint", bits, a)]
        case "fptoui.sat" | "fptosi.sat":
            return [cast(name.removesuffix(".sat"), bits, new, a)]
    raise Unmodelled(f"the intrinsic `llvm.{name}`")
