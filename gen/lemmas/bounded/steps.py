"""An atomic's operations with concrete arguments and results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

from gen.ir.expr import Binary, Expr, Num, Unary, evaluate
from gen.ir.operations import Kind, Mode, Op
from gen.ir.spec import RESULT, Amounts, Atomic, Operation

Tokens = tuple[int, ...]
"""An amount for each component, in the order of their declaration."""

_SAMPLES_TRIED, _SAMPLES_KEPT = 1000, 16


@dataclass(frozen=True)
class Step:
    """What an event does, whichever thread performs it."""

    operation: str
    arguments: tuple[tuple[str, int], ...]
    op: Op  # its operands are numbers
    result: int
    written: int | None
    mode: Mode  # a CAS has two
    pre: Tokens
    post: Tokens | None  # None when no row enables the result

    @property
    def reads(self) -> bool:
        return self.op.code.kind.reads

    @property
    def fence(self) -> bool:
        return self.op.code.kind is Kind.FENCE

    @property
    def values(self) -> dict[str, int]:
        """What the conditions of a row or a lemma may mention."""
        return {**dict(self.arguments), RESULT: self.result}

    @property
    def gain(self) -> Tokens:
        """The net effect on the tokens; a result that is not enabled has none."""
        return minus(self.pre if self.post is None else self.post, self.pre)


def has_parameters(atomic: Atomic) -> bool:
    return any(operation.params for operation in atomic.operations.values())


def tokens(atomic: Atomic, amounts: Amounts, values: Mapping[str, int]) -> Tokens:
    """As in Coq, a negative amount counts as none."""
    return tuple(max(0, evaluate(amounts.get(c, Num(0)), values)) for c in atomic.components)


def plus(a: Tokens, b: Tokens) -> Tokens:
    return tuple(map(int.__add__, a, b))


def minus(a: Tokens, b: Tokens) -> Tokens:
    return tuple(map(int.__sub__, a, b))


def covers(a: Tokens, b: Tokens) -> bool:
    return all(map(int.__ge__, a, b))


def local_part(atomic: Atomic, amounts: Tokens) -> Tokens:
    return tuple(n * c.local for n, c in zip(amounts, atomic.components.values(), strict=True))


def perform(atomic: Atomic, operation: Operation, arguments: Mapping[str, int], cell: int) -> Step:
    """The step of `operation` when the latest write is of `cell`."""
    code = operation.op.code
    op = Op(code, tuple(Num(evaluate(e, arguments)) for e in operation.op.operands))
    result = cell if code.kind.reads else 0
    _, mode, written = next(o for o in op.outcomes(Num(result)) if evaluate(o.when, {}))
    values = {**arguments, RESULT: result}
    row = next((row for row in operation.rows if evaluate(row.when, values)), None)
    return Step(
        operation.name,
        tuple(arguments.items()),
        op,
        result,
        None if written is None else evaluate(written, {}),
        mode,
        tokens(atomic, operation.pre, arguments),
        None if row is None else tokens(atomic, row.post, values),
    )


def steps_at(atomic: Atomic, cell: int) -> Iterator[Step]:
    """Every step from `cell`; of an operation with parameters, only a sample."""
    for operation in atomic.operations.values():
        for arguments in _samples(atomic, operation, cell):
            yield perform(atomic, operation, arguments, cell)


def _samples(atomic: Atomic, operation: Operation, cell: int) -> Iterator[dict[str, int]]:
    likely = [1, 2, 0, cell, -1, cell - 1, cell + 1, -cell, atomic.initial]
    likely += _numbers(operation.where)
    choices = product(dict.fromkeys(likely), repeat=len(operation.params))
    named = (dict(zip(operation.params, c, strict=True)) for c in islice(choices, _SAMPLES_TRIED))
    return islice((a for a in named if evaluate(operation.where, a)), _SAMPLES_KEPT)


def _numbers(e: Expr) -> list[int]:
    match e:
        case Num(value):
            return [value, value + 1, value - 1]
        case Unary(op, operand):
            return [-n if op == "-" else n for n in _numbers(operand)]
        case Binary(_, left, right):
            return _numbers(left) + _numbers(right)
    return []
