"""LLVM's intrinsics, and the functions of the C library and of Rust's runtime."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from gen.frontend.annotated.layouts import MAX_CELLS, WORD, Leaf, Refused
from gen.frontend.annotated.lower import memory, payloads, printing
from gen.frontend.annotated.lower.context import Context
from gen.frontend.annotated.lower.integers import both, negation
from gen.frontend.annotated.lower.paths import Path
from gen.frontend.annotated.lower.values import (
    ZERO,
    Block,
    Piece,
    Pointer,
    Reference,
    Undefined,
    Value,
)
from gen.frontend.annotated.text import Branch
from gen.frontend.llvm.syntax.model import Operation
from gen.ir.expr import FALSE, Binary, Expr, Num, Var

DROP_PAYLOAD = "__tiedgen_drop_payload"
ANY_PAYLOAD = "__tiedgen_any_payload"
_PAYLOAD = replace(Leaf.integer(WORD, signed=True), payload=True)

_WITHOUT_EFFECT = re.compile(
    r"llvm\.(donothing|sideeffect|prefetch|experimental\.noalias|x86\.sse2\.pause|aarch64\.isb|dbg\.).*"
    r"|__rust_no_alloc_shim_is_unstable_v2|__tiedgen_rust_(observe_\w+|\w+_observed)|sched_yield|thrd_yield"
    r"|tiedgen_std::threads::(yield_now|sleep)|u?sleep"
)
_STOPS = re.compile(r"llvm\.trap|(std::process::)?(abort|exit)|_[Ee]xit|quick_exit")
_OVERFLOW = re.compile(r"llvm\.([su])(add|sub|mul)\.with\.overflow\..*")


def is_built_in(name: str) -> bool:
    """Whether a call is lowered here even though the function has a body."""
    return any(pattern.fullmatch(name) for pattern in (_WITHOUT_EFFECT, _STOPS, printing.FUNCTIONS))


def external(
    context: Context, path: Path, name: str, call: Operation, arguments: Sequence[Value]
) -> list[Value]:
    if _STOPS.fullmatch(name):
        raise path.stop()
    if printing.FUNCTIONS.fullmatch(name):
        printing.print_all(context, path, arguments)
        return [Undefined()] * len(call.type.leaves)
    if found := _OVERFLOW.fullmatch(name):
        a, b = map(memory.number, arguments)
        return [*path.facts.exact(found[2], a, b, call.operands[1].type.bits, found[1] == "s")]
    match re.sub(r"(?<=.)(\.inline)?(\.[ip]\d+)*$", "", name), arguments:
        case "llvm.expect", [value, _]:
            return [value]
        case "llvm.assume" | "__tiedgen_assume", [condition]:
            _assume(path, path.facts.related("==", memory.number(condition), ZERO))
        case "llvm.lifetime.start", [*_, Reference(block)]:
            memory.revive(path, block)
        case "llvm.lifetime.end", [*_, Reference(block)]:
            memory.release(path, block)
        case "llvm.memcpy" | "llvm.memmove", [target, source, size, _]:
            if count := _size(size):
                memory.write(path, target, count, memory.read(path, source, count))
        case "llvm.memset", [target, Undefined(), size, _]:
            memory.write(path, target, _size(size), [])
        case "llvm.memset", [target, Num(byte), size, _]:
            memory.write(path, target, _size(size), _filled(byte, _size(size)))
        case "llvm.umax" | "llvm.umin" | "llvm.ctpop", [Num(), *rest] if all(
            isinstance(y, Num) for y in rest
        ):
            numbers = [e.value % (1 << call.type.bits) for e in arguments if isinstance(e, Num)]
            return [
                Num(
                    numbers[0].bit_count() if not rest else (max if "max" in name else min)(numbers)
                )
            ]
        case "malloc" | "__rust_alloc", [size, *_]:
            return [_allocate(context, path, _size(size), zeroed=False)]
        case "__rust_alloc_zeroed", [size, _]:
            return [_allocate(context, path, _size(size), zeroed=True)]
        case "calloc", [count_, size]:
            return [_allocate(context, path, _size(count_) * _size(size), zeroed=True)]
        case "realloc" | "__rust_realloc", [Reference(block, 0) as old, *_, size]:
            new, kept = (
                _allocate(context, path, _size(size), False),
                min(path.blocks[block].size, _size(size)),
            )
            memory.write(path, new, kept, memory.read(path, old, kept))
            _free(context, path, old, None)
            return [new]
        case "free", [pointer]:
            _free_unless_null(context, path, pointer)
        case "__rust_dealloc", [pointer, size, _]:
            _free(context, path, pointer, _size(size))
        case _ if name == DROP_PAYLOAD:
            _drop_payload(path, arguments[0])
        case _ if name == ANY_PAYLOAD:
            return [memory.arbitrary(path, _PAYLOAD)]
        case _ if not _WITHOUT_EFFECT.fullmatch(name):
            raise Refused(f"a call of `{name}`, whose code is not in sight")
    return [ZERO] * len(call.type.leaves)


def _assume(path: Path, fault: Expr) -> None:
    """A pointer is not null if it is one that was just accessed, which a proof may not know."""
    demanded, origin = fault, path.variables.origin
    match fault:
        case Binary("==", Var() as pointer, Num(0)):
            for other, (low, _) in path.facts.known.items():
                if low > 0 and isinstance(other, Var) and origin(other) == origin(pointer):
                    demanded = both(demanded, Binary("!=", pointer, other))
    path.exclude(demanded, "what the compiler assumes here may be false")
    path.facts.assume(fault, False)


def _size(value: Value) -> int:
    memory.require(value)
    if not isinstance(value, Num):
        raise Refused("a block whose size is not a constant")
    if not 0 <= value.value <= MAX_CELLS * 2 * WORD:
        raise Refused(f"a value of more than {MAX_CELLS} scalars")
    return value.value


def _filled(byte: int, size: int) -> memory.Pieces:
    return [(0, Piece(size, Num(int.from_bytes(bytes([byte % 256]) * size, "little"))))] * bool(
        size
    )


def _allocate(context: Context, path: Path, size: int, zeroed: bool) -> Value:
    plumbing = context.is_plumbing(path.frame.function)
    context.trusted |= set() if plumbing else {"allocation"}
    block = Block("heap", size, dict(_filled(0, size * zeroed)), plumbing=plumbing, span=path.span)
    return Reference(path.allocate(block))


def _free(context: Context, path: Path, pointer: Value, size: int | None) -> None:
    if not isinstance(pointer, Reference):
        context.trusted.add("freeing")
    memory.free(path, pointer, size)


def _free_unless_null(context: Context, path: Path, pointer: Value) -> None:
    null = path.facts.related("==", pointer.base, ZERO) if isinstance(pointer, Pointer) else FALSE
    if pointer == ZERO or null == Num(1):
        return
    if null == FALSE:
        return _free(context, path, pointer, None)
    inner = path.fork()
    _free(context, inner, pointer, None)
    path.out.append(Branch(negation(null), inner.out, [], path.span))


def _drop_payload(path: Path, pointer: Value) -> None:
    path.frame.inspecting = False
    pointer = memory.resolved(path, pointer)
    if isinstance(pointer, Pointer):
        for address, leaf in memory.covered(path, pointer, WORD):
            payloads.take(path, address, leaf)
            payloads.forget(path, address)
        return
    memory.require(value := memory.load(path, pointer, WORD))
    if isinstance(value, Undefined):
        raise path.fail("this may drop a payload that is not initialised")
    payloads.spend(path, value)
