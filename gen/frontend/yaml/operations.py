"""Reading an operation: its memory operation, parameters, tied precondition and result rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gen.frontend.yaml import keys
from gen.frontend.yaml.arithmetic import Scope
from gen.frontend.yaml.components import RESERVED, Components
from gen.frontend.yaml.conditions import check_rows, require_amounts
from gen.frontend.yaml.document import Entry, Node, Scalar
from gen.frontend.yaml.memory_op import memory_op
from gen.frontend.yaml.reader import Reader, listing, unknown
from gen.ir.expr import TRUE, Expr, disjoin, negate, variables
from gen.ir.operations import Kind, Op
from gen.ir.parameters import solve
from gen.ir.spec import RESULT, Measure, Operation, Row

OTHERWISE = "otherwise"


@dataclass(frozen=True)
class Parameters:
    """An operation's parameters; None where an error hides them."""

    names: tuple[str, ...] | None

    @property
    def before(self) -> Scope:
        return Scope(self.names, "before the result is known, only parameters of `op` have values")

    @property
    def after(self) -> Scope:
        names = None if self.names is None else (RESULT, *self.names)
        return Scope(names, "only the result `v` and parameters of `op` have values here")


def read_operation(
    components: Components, cells: Sequence[str], entry: Entry
) -> tuple[Operation | None, Parameters]:
    """There is no operation if it has an error."""
    reader, before = components.reader, components.reader.errors
    fields = reader.fields(entry.value, keys.OPERATION, entry.key.span)
    op, parameters = _signature(components, fields)
    where = read_condition(reader, fields.get("where"), parameters.before)
    cell = _cell(reader, cells, fields.get("cell"), op, entry)
    measures: dict[str, Measure] = {}
    counts = components.counting("guard", parameters.before, measures)
    guard = read_condition(reader, fields.get("guard"), counts)
    pre = components.resource(fields.get("pre"), parameters.before)
    if "post" in fields and "results" in fields:
        reader.error(fields["post"].span, "an operation has `post` or `results`, not both")
    if "results" in fields:
        rows = _rows(components, fields["results"], parameters.after)
    else:
        post = components.resource(fields.get("post"), parameters.after)
        span = fields["post"].span if "post" in fields else entry.span
        rows = [Row(TRUE, post.amounts, span, post.elements)]
    description = reader.description(fields)
    if op is None or parameters.names is None or reader.errors > before:
        return None, parameters
    operation = Operation(
        name=entry.key.text,
        op=op,
        pre=pre.amounts,
        rows=tuple(rows),
        span=entry.span,
        params=parameters.names,
        where=where,
        pre_elements=pre.elements,
        description=description,
        is_role=reader.format > 1,
        cell=cell,
        ghost_params=tuple(name for name in parameters.names if name not in solve(op)),
        guard=guard,
        measures=measures,
    )
    operation = require_amounts(reader, operation)
    check_rows(reader, operation)
    return operation, parameters


def read_condition(reader: Reader, node: Node | None, scope: Scope) -> Expr:
    return reader.term(node, "a condition", scope.condition) or TRUE


def _cell(
    reader: Reader, cells: Sequence[str], node: Node | None, op: Op | None, entry: Entry
) -> int:
    """A fence or a ghost step touches no cell, so it need not name one."""
    if named := reader.scalar(node, "the name of a cell"):
        if named.text in cells:
            return cells.index(named.text)
        if cells and reader.format > 1:
            reader.error(named.span, unknown("cell", named.text, cells))
    elif node is None and len(cells) > 1 and op and op.code.kind is not Kind.FENCE:
        message = f"`{entry.key.text}` needs the key `cell`, with one of {listing(cells)}"
        reader.error(entry.key.span, message)
    return 0


def _signature(components: Components, fields: Mapping[str, Node]) -> tuple[Op | None, Parameters]:
    reader = components.reader
    listed = [s for x in reader.items(fields.get("params")) if (s := reader.scalar(x, "a name"))]
    scope = Scope([s.text for s in listed] if "params" in fields else None, "it is not in `params`")
    op = reader.term(fields.get("op"), "a memory operation", lambda term: memory_op(term, scope))
    if op is None:
        return None, Parameters(None)
    if op.code.ghost:
        reader.needs_format_2(fields["op"].span, "a ghost step")
    spans = {scalar.text: scalar.span for scalar in listed}
    if len(spans) < len(listed):
        reader.error(fields["params"].span, "a parameter is listed twice")
    for operand in op.operands:
        spans |= {x: fields["op"].span for x in sorted(variables(operand)) if x not in spans}
    solved = solve(op)
    for name, span in spans.items():
        reader.check_name(name, span)
        if name in RESERVED:
            reader.error(span, f"`{name}` cannot name a parameter: {RESERVED[name]}")
        elif name in components.declared:
            reader.error(span, f"`{name}` is a component, so it cannot name a parameter")
        elif name not in solved and (reader.format == 1 or not listed):
            note = f"some operand must be linear in `{name}`, and in no other open parameter"
            ghost = f"in `format: 2`, a `{name}` that is listed in `params` is a ghost argument"
            reader.error(span, f"the operands of `{op}` do not determine `{name}`", note, ghost)
    return op, Parameters(tuple(spans))


def _rows(components: Components, node: Node, scope: Scope) -> list[Row]:
    reader = components.reader
    rows: list[Row] = []
    items = reader.items(node)
    for item in items:
        fields = reader.fields(item, keys.ROW, item.span)
        post = components.resource(fields.get("post"), scope)
        row = Row(TRUE, post.amounts, item.span, post.elements)
        when = fields.get("when")
        if not (isinstance(when, Scalar) and when.text == OTHERWISE):
            row = replace(row, when=read_condition(reader, when, scope))
        elif item is not items[-1]:
            reader.error(when.span, f"only the last row can be `{OTHERWISE}`")
        elif rows:
            row = replace(row, when=negate(disjoin(earlier.when for earlier in rows)))
        rows.append(row)
    return rows
