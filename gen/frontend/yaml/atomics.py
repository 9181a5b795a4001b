"""Reading one atomic specification with its lemmas."""

from __future__ import annotations

from collections.abc import Mapping

from gen.frontend.yaml import keys
from gen.frontend.yaml.arithmetic import Scope
from gen.frontend.yaml.components import Components, read_components
from gen.frontend.yaml.conditions import check_operations
from gen.frontend.yaml.document import Entry, Node
from gen.frontend.yaml.operations import Parameters, read_condition, read_operation
from gen.frontend.yaml.reader import Reader, listing, unknown
from gen.ir.expr import Num
from gen.ir.spec import INFERABLE, RESULT, Atomic, Cell, Defined, Lemma, Measure

HINT_STATE = ("cell", "dirty", "released", "seen", "past", RESULT)
HINT_PREFIXES = ("mine", "stale")


def read_atomic(
    reader: Reader, entry: Entry, defined: Mapping[str, Defined] | None, inferable: bool
) -> Atomic:
    """What comes out is partial if an error was reported. `inferable`: there is a program."""
    before = reader.errors
    fields = reader.fields(entry.value, keys.ATOMIC, entry.key.span)
    readable = bool(fields) or reader.errors == before
    outline = inferable and not fields.keys() & {"operations", "lemmas"}
    if readable and not outline and "operations" not in fields:
        reader.error(entry.key.span, "an atomic needs the key `operations`")
    stated = not outline or fields.keys() & {"initial", "cells"}
    cells = _cells(reader, entry, fields) if readable and stated else ()
    components = read_components(reader, fields, defined)
    start = components.resource(fields.get("start"), Scope())
    for name, span in start.spans.items():
        if components.declared[name].local:
            reader.error(
                span, f"`{name}` is local, and no thread has a local resource at the start"
            )

    before = reader.errors
    entries = reader.named(fields.get("operations"), "operation")
    if "operations" in fields and not entries and reader.errors == before:
        reader.error(fields["operations"].span, "an atomic needs at least one operation")
    names = [cell.name for cell in cells]
    read = {name: read_operation(components, names, item) for name, item in entries.items()}
    operations = {name: operation for name, (operation, _) in read.items() if operation}
    if reader.format == 1 and "cells" not in fields:
        check_operations(reader, list(operations.values()))

    parameters = {name: names for name, (_, names) in read.items()}
    lemmas = reader.named(fields.get("lemmas"), "lemma")
    hints = reader.items(fields.get("hints"))
    atomic = Atomic(
        name=entry.key.text,
        cells=cells,
        components=components.declared,
        start=start.amounts,
        operations=operations,
        lemmas={name: _lemma(components, parameters, item) for name, item in lemmas.items()},
        span=entry.span,
        hints=tuple(read_condition(reader, hint, _hint_scope(components)) for hint in hints),
        start_elements=start.elements,
        description=reader.description(fields),
        missing=frozenset(INFERABLE - fields.keys() if inferable else ()),
    )
    if not atomic.tabular and any(x.copies for some in atomic.elements for x in some.values()):
        message = "`n of` a member cannot go with a monoid of your own, or a `size` in a guard"
        reader.error(entry.key.span, message)
    return atomic


def _cells(reader: Reader, entry: Entry, fields: Mapping[str, Node]) -> tuple[Cell, ...]:
    """There are none if an error hides their names."""

    def cell(name: str, node: Node) -> Cell:
        initial = reader.term(node, "an integer", Scope().integer)
        return Cell(name, initial.value if isinstance(initial, Num) else 0, node.span)

    if "cells" not in fields:
        if "initial" in fields:
            return (cell(entry.key.text, fields["initial"]),)
        either = ", or `cells` for several locations" * (reader.format > 1)
        reader.error(entry.key.span, f"an atomic needs the key `initial`{either}")
        return ()
    if "initial" in fields:
        reader.error(fields["initial"].span, "an atomic has `initial` or `cells`, not both")
    before = reader.errors
    wanted = "a mapping from each cell's name to its initial value, such as `{head: 0, tail: 0}`"
    entries = reader.entries(fields["cells"], wanted)
    if not entries and reader.errors == before:
        reader.error(fields["cells"].span, "an atomic needs at least one cell")
    for name, item in entries.items():
        reader.check_name(name, item.key.span)
    return tuple(cell(name, item.value) for name, item in entries.items())


def _hint_scope(components: Components) -> Scope:
    local = [name for name, component in components.declared.items() if component.local]
    state = [*HINT_STATE, *(f"{prefix}_{name}" for prefix in HINT_PREFIXES for name in local)]
    rule = f"a hint mentions components and {listing(state)}"
    return Scope([*components.declared, *state] if components.complete else None, rule)


def _lemma(components: Components, operations: Mapping[str, Parameters], entry: Entry) -> Lemma:
    reader = components.reader
    fields = reader.fields(entry.value, keys.LEMMA, entry.key.span)
    at = reader.scalar(fields.get("at"), "the name of an operation")
    if at and operations and at.text not in operations:
        reader.error(at.span, unknown("operation", at.text, operations))
    name = at.text if at else ""
    scope = operations.get(name, Parameters(None)).after
    measures: dict[str, Measure] = {}
    frame = components.counting("frame", scope, measures)
    return Lemma(
        name=entry.key.text,
        at=name,
        when=read_condition(reader, fields.get("when"), scope),
        frame=read_condition(reader, fields.get("frame"), frame),
        span=entry.span,
        measures=measures,
        description=reader.description(fields),
    )
