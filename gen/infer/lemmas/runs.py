"""Sequential runs of a specification. What holds of them all is a guess for the lemma prover."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product

from gen.ir.expr import TRUE, Num, Var, evaluate
from gen.ir.spec import RESULT, Amounts, Atomic, Operation
from gen.lemmas.abstraction.formulas import subterms

_STATES, _FEW_STATES, _ARGUMENTS = 160, 24, 10

Counts = Mapping[str, int]


@dataclass(frozen=True)
class Sample:
    """One step: `values` are the parameters and the result, and the counts are of all tokens."""

    values: Counts
    frame: Counts
    before: Counts
    after: Counts
    early: bool  # a bound that later steps break is only due to the search's own


Samples = Mapping[tuple[str, int], list[Sample]]
"""By operation and row."""


def run(atomic: Atomic, brief: bool = False) -> Samples:
    limit = _FEW_STATES if brief else _STATES
    samples: dict[tuple[str, int], list[Sample]] = {
        (name, index): [] for name, o in atomic.operations.items() for index in range(len(o.rows))
    }
    start = _counts(atomic, atomic.start, {})
    states = [(tuple(cell.initial for cell in atomic.cells), start)]
    seen = {(states[0][0], *start.values())}
    steps: list[tuple[tuple[str, int], int, Counts, Counts, Counts, Counts]] = []
    for number, (cells, before) in enumerate(islice(states, limit)):  # it grows
        for operation in atomic.operations.values():
            for values in _arguments(operation, cells[operation.cell]):
                pre = _counts(atomic, operation.pre, values)
                frame = {token: before[token] - pre[token] for token in before}
                rows = (i for i, row in enumerate(operation.rows) if evaluate(row.when, values))
                if (index := next(rows, None)) is None or min(frame.values(), default=0) < 0:
                    continue
                if operation.guard != TRUE and not evaluate(operation.guard, {**before, **values}):
                    continue
                post = _counts(atomic, operation.rows[index].post, values)
                after = {token: frame[token] + post[token] for token in frame}
                steps.append(((operation.name, index), number, values, frame, before, after))
                written = _written(operation, values, cells)
                if (key := (written, *after.values())) not in seen:
                    seen.add(key)
                    states.append((written, after))
    early = limit // 3 if len(states) > limit else limit
    for row, number, *rest in steps:
        samples[row].append(Sample(rest[0], rest[1], rest[2], rest[3], number < early))
    return samples


def _counts(atomic: Atomic, amounts: Amounts, values: Counts) -> dict[str, int]:
    return {
        k: max(0, evaluate(amounts[k], values)) if k in amounts else 0 for k in atomic.components
    }


def _arguments(operation: Operation, content: int) -> Iterator[dict[str, int]]:
    """Those near the cell's value, so that a CAS succeeds, and small ones."""
    result = content if operation.op.code.kind.reads else 0
    near = [content, content - 1, content + 1] * operation.op.code.kind.may_fail
    bounds = [e.value for e in subterms(operation.where) if isinstance(e, Num)]
    pool = dict.fromkeys([*near, 1, 2, 0, -1, *(n + d for n in bounds for d in (0, 1))])
    tried = (
        dict(zip(operation.params, x, strict=True))
        for x in product(pool, repeat=len(operation.params))
    )
    allowed = (
        values for values in islice(tried, 50 * _ARGUMENTS) if evaluate(operation.where, values)
    )
    return ({**values, RESULT: result} for values in islice(allowed, _ARGUMENTS))


def _written(operation: Operation, values: Counts, cells: tuple[int, ...]) -> tuple[int, ...]:
    for when, _, written in operation.op.outcomes(Var(RESULT)):
        if written is not None and evaluate(when, values):
            index = operation.cell
            return (*cells[:index], evaluate(written, values), *cells[index + 1 :])
    return cells
