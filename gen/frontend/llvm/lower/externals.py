"""The functions that no module defines and that the register code has instructions for."""

from __future__ import annotations

from collections.abc import Sequence

from gen.frontend.llvm.lower.body import Body, Ends
from gen.frontend.llvm.lower.scalars import Unmodelled, term
from gen.ir.flat.code import (
    Assign,
    Assume,
    Call,
    Caveat,
    Choose,
    Copy,
    Exit,
    Extent,
    Fill,
    Identify,
    Join,
    Release,
    Reserve,
    Return,
    Spawn,
)
from gen.ir.flat.values import Value


def external(body: Body, name: str, arguments: Sequence[Value]) -> Value:
    """The result, which is 0 where there is none."""
    match name, arguments:
        case "malloc", [size, *_]:
            return body.compute(Reserve((size,)))
        case "calloc", [count, size]:
            return body.compute(Reserve((term("*", count, size),), zeroed=True))
        case "free", [address, *_]:
            with body.when(address):
                body.emit(Release((address,)))
        case "memcpy" | "memmove", [target, source, size]:
            body.emit(Copy((target, source, size)))
            return target
        case "memset", [target, byte, size]:
            body.emit(Fill((target, term("&", byte, 0xFF), size)))
            return target
        case "abort", _:
            body.fail("abort")
        case "__assert_fail", [text, *_]:
            body.fail(f"assert({body.image.text(text) or '...'})")
        case "exit" | "_exit" | "_Exit" | "quick_exit", _:
            body.emit(Assume((0,)))
            raise Ends
        case "__tiedgen_assume" | "__VERIFIER_assume", [condition]:
            body.emit(Assume((condition,)))
        case _:
            return _primitive(body, name, arguments)
    return 0


def _primitive(body: Body, name: str, arguments: Sequence[Value]) -> Value:
    """What the runtimes are built on."""
    match name, arguments:
        case "__tiedgen_spawn", [function, argument]:
            spawn = body.code.here
            handle = body.compute(Spawn())
            body.emit(Return((body.compute(Call((function, argument))),)))
            body.code.land(spawn)
            return handle
        case "__tiedgen_join", [handle]:
            return body.compute(Join((handle,)))
        case "__tiedgen_exit", [value]:
            body.emit(Exit((value,)))
            raise Ends
        case "__tiedgen_self", _:
            return body.compute(Identify())
        case "__tiedgen_extent", [address]:
            return body.compute(Extent((address,)))
        case "__tiedgen_choose", _:
            choice = body.compute(Assign((1,)))
            skip = body.emit(Choose())
            body.move([choice], [0])
            body.code.land(skip)
            return choice
        case "__tiedgen_uses", [symbol]:
            own = body.image.linker.modules[0]
            return int(body.image.text(symbol) in own.linkages)
        case "__tiedgen_fail", [text, *_]:
            body.fail(body.image.text(text) or "failure")
        case "__tiedgen_unsupported", [text, *_]:
            raise Unmodelled(body.image.text(text) or "a library function")
        case "__tiedgen_woke_before", _:
            body.emit(Caveat(assumption="no thread wakes spuriously more than once"))
            return 0
        case "__tiedgen_panic", _:
            body.fail("panic")
        case "__tiedgen_nothing" | "__tiedgen_keep", _:
            return 0
    raise Unmodelled(f"the external function `{body.image.dialect.display(name)}`")
