"""`printf`, which reads its arguments and discards the text."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gen.frontend.llvm.lower.body import Body
from gen.frontend.llvm.lower.scalars import Unmodelled, ones, signed, term, wrap
from gen.ir.flat.code import Call
from gen.ir.flat.values import Value

FORMATTED = ("printf", "fprintf")

_CONVERSION = re.compile(r"%[-+ #0']*(\*|\d*)(?:\.(\*|\d*))?[hlqjztL]*(.)")


def print_formatted(body: Body, name: str, arguments: Sequence[Value], used: bool) -> None:
    if used:
        raise Unmodelled(f"the result of `{name}`")
    rest = iter(arguments)
    if name == "fprintf":
        _runtime(body, "__tiedgen_check_stream", next(rest, 0))
    template = body.image.text(next(rest, 0))
    if template is None:
        raise Unmodelled(f"`{name}` with a format that is not a literal")
    for conversion in _CONVERSION.finditer(template):
        width, precision, letter = conversion.groups()
        if letter in "n$":
            raise Unmodelled(f"`{name}` with `{conversion[0]}`")
        if width == "*":
            next(rest, 0)
        limit: Value = ones(64)
        if precision is not None:
            limit = wrap(signed(next(rest, 0), 32), 64) if precision == "*" else int(precision or 0)
        value = 0 if letter in "%m" else next(rest, 0)
        if letter != "s":
            body.hold(term("==", value, 0))  # a fault unless it is initialised
        elif body.image.text(value) is None:
            _runtime(body, "strnlen", value, limit)


def _runtime(body: Body, name: str, *arguments: Value) -> None:
    if (link := body.image.linker.exported(name)) is None:
        raise Unmodelled("printing without the C runtime")
    body.compute(Call(arguments, function=body.image.function(link)))
