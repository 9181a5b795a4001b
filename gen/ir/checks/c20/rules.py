"""What `model: c20` allows of a shape."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.source import Span
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value
from gen.ir.checks.c20.operands import Operands
from gen.ir.checks.c20.shapes import Block, Shape
from gen.ir.spec import Atomic
from gen.solver import Unknown, Unsat

_USE_YC20 = "`model: yc20` has no such limit"
NEVER_ENDED = ("under `model: c20` an atomic location is never ended", _USE_YC20)
BEGUN_LATE = (
    "under `model: c20` a location is atomic from its allocation on",
    "write `begin_atomic(a, ...)` after `let a = cons(...)`, before any other use of `a`",
)

_Fault = tuple[Span, str, str]
"""A place, a message and a note."""


def begin(block: Block, index: int, atomic: Atomic, span: Span, diagnostics: Diagnostics) -> None:
    """Makes a cell of a fresh block atomic."""
    values = block.command.values
    if not 0 <= index < len(values):
        diagnostics.error(span, _outside(index, block))
    elif index in block.atomics:
        diagnostics.error(span, f"this cell is already an atomic `{block.atomics[index]}`")
    else:
        block.atomics[index] = atomic.name
        if constant_value(values[index]) != atomic.initial:
            message = f"`cons` must give this cell the initial value of `{atomic.name}`"
            diagnostics.error(span, f"{message}, the constant {atomic.initial}")


def judge(
    shape: Shape, atomics: Mapping[str, Atomic], operands: Operands, diagnostics: Diagnostics
) -> None:
    for span, message, note in _faults(shape, atomics, operands):
        diagnostics.error(span, f"under `model: c20` {message}", note)


def _faults(shape: Shape, atomics: Mapping[str, Atomic], operands: Operands) -> Iterator[_Fault]:
    accesses = [(offset, access.command) for offset, access in shape.accesses]
    if shape.computed is not None:
        message = "an address is the result of a `cons`, plus a constant"
        note = f"this one may be the integer made at {shape.computed}"
        yield from ((step.span, message, note) for _, step in accesses)
        return
    # Without a block in sight, an atomic operation is what shows that a cell is atomic.
    atomic_at = {offset: step.span for offset, step in accesses if isinstance(step, c.AtomicOp)}
    for block, start in shape.blocks.items():
        atomic_at |= {start + index: block.command.span for index in block.atomics}
    if shape.leaked is not None and atomic_at:
        message = "the address of an atomic location must not escape as an integer"
        yield shape.leaked, message, f"see {next(iter(atomic_at.values()))}"
    for offset, step in accesses:
        if not isinstance(step, c.AtomicOp) and offset in atomic_at:
            fate = "is never freed" if isinstance(step, c.Free) else "has only atomic accesses"
            yield step.span, f"an atomic location {fate}", f"see {atomic_at[offset]}"
        for block, start in shape.blocks.items():
            yield from _against_block(step, offset - start, block, atomics, operands)


def _against_block(
    step: c.Command, index: int, block: Block, atomics: Mapping[str, Atomic], operands: Operands
) -> Iterator[_Fault]:
    if not 0 <= index < len(block.command.values):
        yield step.span, "an access stays inside its block", _outside(index, block)
    elif isinstance(step, c.AtomicOp) and index not in block.atomics:
        note = f"no `begin_atomic` follows the `cons` at {block.command.span}"
        yield step.span, "an atomic operation needs an atomic location", note
    elif isinstance(step, c.AtomicOp):
        atomic = atomics[block.atomics[index]]
        if not isinstance(answer := operands.stray(step, atomic), Unsat):
            message = f"`{step.op}` must be an operation of `{atomic.name}`, whatever its variables"
            if isinstance(answer, Unknown):
                # Asking on would only wait for the solver again, for each later access.
                message = f"cannot check that {message}: {answer.reason}"
                raise InputError(Diagnostic(step.span, message))
            enabled = ", ".join(str(operation.op) for operation in atomic.operations.values())
            yield step.span, message, f"enabled: {enabled}"


def _outside(index: int, block: Block) -> str:
    size = len(block.command.values)
    return f"offset {index} is outside the block of size {size} from {block.command.span}"
