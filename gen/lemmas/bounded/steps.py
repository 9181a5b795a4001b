"""An atomic's operations with concrete arguments and results."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

from gen.ir.expr import TRUE, Binary, Expr, Num, Unary, evaluate, variables
from gen.ir.operations import Kind, Mode, Op
from gen.ir.spec import RESULT, Atomic, Operation
from gen.lemmas.bounded.tokens import Tokens, covers, minus, observed, tokens

_SAMPLES_TRIED, _SAMPLES_KEPT = 1000, 16


@dataclass(frozen=True)
class Step:
    """What an event does, whichever thread performs it."""

    operation: str
    cell: int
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


def guard_holds(atomic: Atomic, step: Step, total: Tokens) -> bool:
    operation = atomic.operations[step.operation]
    if operation.guard is TRUE:
        return True
    return bool(evaluate(operation.guard, observed(atomic, total, operation.measures, step.values)))


def can_run(atomic: Atomic, step: Step, total: Tokens) -> bool:
    """Whatever thread holds the local tokens."""
    return covers(total, step.pre) and guard_holds(atomic, step, total)


def perform(atomic: Atomic, operation: Operation, arguments: Mapping[str, int], old: int) -> Step:
    """The step of `operation` when the latest write to its cell is of `old`."""
    code = operation.op.code
    op = Op(code, tuple(Num(evaluate(e, arguments)) for e in operation.op.operands))
    result = old if code.kind.reads else 0
    _, mode, written = next(o for o in op.outcomes(Num(result)) if evaluate(o.when, {}))
    values = {**arguments, RESULT: result}
    row = next((row for row in operation.rows if evaluate(row.when, values)), None)
    return Step(
        operation.name,
        operation.cell,
        tuple(arguments.items()),
        op,
        result,
        None if written is None else evaluate(written, {}),
        mode,
        tokens(atomic, operation.pre, operation.pre_elements, arguments),
        None if row is None else tokens(atomic, row.post, row.post_elements, values),
    )


def clues(atomic: Atomic, operation: Operation, total: Tokens) -> tuple[int, ...]:
    """The numbers in `total` that the operation's parameters may have to match."""
    if not operation.params or (operation.guard is TRUE and not operation.pre_elements):
        return ()
    measured = {measure.component for measure in operation.measures.values()}
    counted = measured | variables(operation.guard)
    found: list[int] = []
    for position, name in enumerate(atomic.components):
        found += total.bag(position) if name in measured or name in operation.pre_elements else ()
        found += [total.counts[position]] if name in counted else ()
    return tuple(dict.fromkeys(found))


def steps_of(
    atomic: Atomic, operation: Operation, old: int, near: tuple[int, ...] = ()
) -> Iterator[Step]:
    """Its steps when its cell holds `old`; with parameters, only a sample."""
    likely = [n + offset for offset in (0, 1, -1) for n in near]
    likely += [1, 2, 0, old, -1, old - 1, old + 1, -old, atomic.cells[operation.cell].initial]
    likely += _numbers(operation.where) + _numbers(operation.guard) * (operation.guard != TRUE)
    choices = product(dict.fromkeys(likely), repeat=len(operation.params))
    named = (dict(zip(operation.params, c, strict=True)) for c in islice(choices, _SAMPLES_TRIED))
    for arguments in islice((a for a in named if evaluate(operation.where, a)), _SAMPLES_KEPT):
        yield perform(atomic, operation, arguments, old)


def _numbers(e: Expr) -> list[int]:
    match e:
        case Num(value):
            return [value, value + 1, value - 1]
        case Unary(op, operand):
            return [-n if op == "-" else n for n in _numbers(operand)]
        case Binary(_, left, right):
            return _numbers(left) + _numbers(right)
    return []
