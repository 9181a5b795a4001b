"""What makes `pre` and `post` functions into the monoid: no overlap, and no negative amount."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from gen.base.source import Span
from gen.frontend.yaml.reader import Reader
from gen.ir.expr import (
    TRUE,
    Binary,
    Expr,
    Num,
    Var,
    conjoin,
    evaluate,
    negate,
    show,
    substitute,
    variables,
)
from gen.ir.operations import Op
from gen.ir.spec import RESULT, Amounts, Elements, Operation, Row
from gen.solver import Sat, Unknown
from gen.solver.decide import satisfy


def require_amounts(reader: Reader, operation: Operation) -> Operation:
    """Adds that each amount is not negative, unless that follows already.

    It joins the row's condition for an amount that mentions the result, and the side
    condition for any other.
    """
    where = operation.where
    if _impossible(reader, operation.span, where):
        reader.error(operation.span, f"the side condition `{show(where)}` never holds")
        return operation
    needed = _amounts(operation.pre, operation.pre_elements)
    where = _require(reader, operation.span, where, TRUE, needed)
    given = [(row, _amounts(row.post, row.post_elements)) for row in operation.rows]
    for row, amounts in given:
        fixed = [amount for amount in amounts if RESULT not in variables(amount)]
        where = _require(reader, row.span, where, row.when, fixed)
    rows = [
        replace(row, when=_require(reader, row.span, row.when, where, amounts))
        for row, amounts in given
    ]
    return replace(operation, where=where, rows=tuple(rows))


def _amounts(amounts: Amounts, elements: Elements) -> list[Expr]:
    return [*amounts.values(), *(n for element in elements.values() for n in element.copies)]


def _require(
    reader: Reader, span: Span, condition: Expr, given: Expr, amounts: Iterable[Expr]
) -> Expr:
    for amount in amounts:
        bound = Binary(">=", amount, Num(0))
        if isinstance(amount, Num) or _impossible(reader, span, condition, given, negate(bound)):
            continue
        if _impossible(reader, span, condition, given, bound):
            context = show(conjoin([given, condition]))
            reader.error(span, f"the amount `{show(amount)}` is negative whenever `{context}`")
        else:
            condition = conjoin([condition, bound])
    return condition


def check_rows(reader: Reader, operation: Operation) -> None:
    for index, row in enumerate(operation.rows):
        for earlier in operation.rows[:index]:
            model = _example(reader, row.span, operation.where, earlier.when, row.when)
            if model is not None:
                _report_rows(reader, operation, earlier, row, model)
                break


def _report_rows(
    reader: Reader, operation: Operation, earlier: Row, row: Row, model: Mapping[str, int]
) -> None:
    names = [RESULT, *(name for name in operation.params if name in model)]
    values = " and ".join(f"{name} = {model.get(name, 0)}" for name in names)
    reader.error(
        row.span,
        f"this row overlaps the one on line {earlier.span.line}: both cover {values}",
        "rows must be disjoint; a last row may say `when: otherwise`",
    )


def check_operations(reader: Reader, operations: Sequence[Operation]) -> None:
    for index, operation in enumerate(operations):
        for earlier in operations[:index]:
            if earlier.op.code == operation.op.code and (op := _shared(reader, earlier, operation)):
                reader.error(
                    operation.span,
                    f"`{operation.name}` overlaps `{earlier.name}` on line {earlier.span.line}: "
                    f"both cover `{op}`",
                    "a memory operation has one tied precondition; merge the two, or tell them "
                    "apart by their operands or orderings. In `format: 2` they would be two roles",
                )
                break


def _shared(reader: Reader, first: Operation, second: Operation) -> Op | None:
    apart = {name: Var(f"{name}'") for name in first.params}
    pairs = zip(first.op.operands, second.op.operands, strict=True)
    equal = [Binary("==", substitute(a, apart), b) for a, b in pairs]
    model = _example(reader, second.span, substitute(first.where, apart), second.where, *equal)
    if model is None:
        return None
    return Op(second.op.code, tuple(Num(evaluate(e, model)) for e in second.op.operands))


def _impossible(reader: Reader, span: Span, *conditions: Expr) -> bool:
    return _example(reader, span, *conditions) is None


def _example(reader: Reader, span: Span, *conditions: Expr) -> Mapping[str, int] | None:
    match satisfy(reader.solver, conjoin(conditions)):
        case Sat(model):
            return model
        case Unknown(reason):
            # Asking on would only wait for the solver again, for each later question.
            reader.error(span, f"cannot check these conditions: {reason}")
            reader.diagnostics.raise_errors()
    return None
