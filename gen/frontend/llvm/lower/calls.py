"""Calls, whatever they call."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.lower import printing
from gen.frontend.llvm.lower.body import Body, number
from gen.frontend.llvm.lower.externals import external
from gen.frontend.llvm.lower.intrinsics import intrinsic
from gen.frontend.llvm.lower.scalars import Unmodelled, undefined
from gen.frontend.llvm.syntax.model import Assembly, Function, Operation, Symbol
from gen.frontend.llvm.syntax.types import Type
from gen.ir.flat.code import Call
from gen.ir.flat.values import Value

_HARMLESS = re.compile(r"(\s|;|pause|yield|isb|rep|nop|/\*.*?\*/)*")


def call(body: Body, operation: Operation, used: bool) -> list[Value]:
    callee, returns = operation.operands[0], operation.type
    if isinstance(callee, Assembly):
        if used or not _HARMLESS.fullmatch(callee.text):
            raise Unmodelled("inline assembly")
        return undefined(returns)
    if isinstance(callee, Symbol) and callee.name.startswith("llvm."):
        return intrinsic(body, callee.name, operation)
    arguments = [value for operand in operation.operands[1:] for value in body.all(operand)]
    if isinstance(callee, Symbol):
        link = body.image.linker.find(body.link.module, callee.name)
        return call_directly(body, link, arguments, returns, used)
    return _emit(body, "", [body.one(callee), *arguments], len(returns.leaves))


def call_directly(
    body: Body, link: Link, arguments: Sequence[Value], returns: Type, used: bool
) -> list[Value]:
    if link.external in printing.FORMATTED:
        printing.print_formatted(body, link.external, arguments, used)
        return undefined(returns)
    if link.external:
        return [external(body, link.external, arguments)] * len(returns.leaves)
    function = link.item
    if not isinstance(function, Function):
        raise Unmodelled("a call of what is not a function")
    # C lets a declaration differ from the definition.
    count = sum(len(parameter.type.leaves) for parameter in function.parameters)
    given = [*arguments, *[0] * count][:count]
    results = _emit(body, body.image.function(link), given, len(function.returns.leaves))
    return (results + undefined(returns)[len(results) :])[: len(returns.leaves)]


def _emit(body: Body, function: str, operands: list[Value], width: int) -> list[Value]:
    results = body.registers(width)
    first = number(results[0]) if results else None
    body.emit(Call(tuple(operands), function, width=width, result=first))
    return results
