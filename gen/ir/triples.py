"""An atomic specification as the paper's Hoare triples, in plain text."""

from __future__ import annotations

from dataclasses import dataclass

from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, show, variables
from gen.ir.operations import Kind
from gen.ir.spec import RESULT, Amounts, Atomic, Element, Elements, Operation, Row


@dataclass(frozen=True)
class Triple:
    """`{pre} op ⇝ result {post}` under `condition`, which may be empty."""

    pre: str
    op: str
    result: str
    post: str
    condition: str

    def __str__(self) -> str:
        triple = f"{{{self.pre}}} {self.op} ⇝ {self.result} {{{self.post}}}"
        return f"{triple}  if {self.condition}" if self.condition else triple


def triples(operation: Operation) -> list[Triple]:
    """One for each result row."""
    pre = resource(operation.pre, operation.pre_elements)
    return [_triple(operation, pre, row) for row in operation.rows]


def initial_values(atomic: Atomic) -> str:
    """Those of several cells come with their names."""
    if len(atomic.cells) == 1:
        return str(atomic.initial)
    return ", ".join(f"{cell.name} = {cell.initial}" for cell in atomic.cells)


def place(atomic: Atomic, operation: Operation) -> str:
    """` on CELL`, if there are several and the operation touches one."""
    if len(atomic.cells) == 1 or operation.op.code.kind is Kind.FENCE:
        return ""
    return f" on {atomic.cells[operation.cell].name}"


def resource(amounts: Amounts, elements: Elements) -> str:
    """As in YAML, without the braces."""
    parts = [f"{name}: {show(amount)}" for name, amount in amounts.items()]
    return ", ".join(parts + [f"{name}: {_element(e)}" for name, e in elements.items()])


def _triple(operation: Operation, pre: str, row: Row) -> Triple:
    post = resource(row.post, row.post_elements)
    result: Expr = Var(RESULT)
    when = row.when
    if not _mentions_result(row):
        match when:
            case Binary("==", Var(name), value) if name == RESULT and _is_fixed(value):
                result, when = value, TRUE
            case _ if when == TRUE and not operation.op.code.kind.reads:
                result = Num(0)
    condition = conjoin([operation.where, operation.guard, when])
    return Triple(
        pre, str(operation.op), show(result), post, "" if condition == TRUE else show(condition)
    )


def _is_fixed(e: Expr) -> bool:
    return RESULT not in variables(e)


def _mentions_result(row: Row) -> bool:
    arguments = [e for x in row.post_elements.values() for e in (*x.arguments, *x.copies)]
    return not all(map(_is_fixed, [*row.post.values(), *arguments]))


def member(index: Expr, amount: Expr) -> str:
    return show(index) if amount == Num(1) else f"{show(amount)} of {show(index)}"


def _element(element: Element) -> str:
    if element.function is None:
        return f"[{', '.join(member(*pair) for pair in element.members)}]"
    arguments = ", ".join(map(show, element.arguments))
    return f"{element.function.name}({arguments})" if arguments else element.function.name
