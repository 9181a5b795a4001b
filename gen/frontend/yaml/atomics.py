"""Reading one atomic specification with its lemmas."""

from __future__ import annotations

from collections.abc import Mapping

from gen.frontend.yaml import keys
from gen.frontend.yaml.arithmetic import Scope
from gen.frontend.yaml.components import Components, read_components
from gen.frontend.yaml.conditions import check_operations
from gen.frontend.yaml.document import Entry
from gen.frontend.yaml.operations import Parameters, read_condition, read_operation
from gen.frontend.yaml.reader import Reader, listing, unknown
from gen.ir.expr import Num
from gen.ir.spec import RESULT, Atomic, Defined, Lemma, Measure

HINT_STATE = ("cell", "dirty", "released", "seen", "past", RESULT)
HINT_PREFIXES = ("mine", "stale")


def read_atomic(reader: Reader, entry: Entry, defined: Mapping[str, Defined] | None) -> Atomic:
    """What comes out is partial if an error was reported."""
    fields = reader.fields(entry.value, keys.ATOMIC, entry.key.span)
    initial = reader.term(fields.get("initial"), "an integer", Scope().integer)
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
    read = {name: read_operation(components, item) for name, item in entries.items()}
    operations = {name: operation for name, (operation, _) in read.items() if operation}
    check_operations(reader, list(operations.values()))

    parameters = {name: names for name, (_, names) in read.items()}
    lemmas = reader.named(fields.get("lemmas"), "lemma")
    hints = reader.items(fields.get("hints"))
    return Atomic(
        name=entry.key.text,
        initial=initial.value if isinstance(initial, Num) else 0,
        components=components.declared,
        start=start.amounts,
        operations=operations,
        lemmas={name: _lemma(components, parameters, item) for name, item in lemmas.items()},
        span=entry.span,
        hints=tuple(read_condition(reader, hint, _hint_scope(components)) for hint in hints),
        start_elements=start.elements,
        description=reader.description(fields),
    )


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
    return Lemma(
        name=entry.key.text,
        at=name,
        when=read_condition(reader, fields.get("when"), scope),
        frame=read_condition(reader, fields.get("frame"), components.frame_scope(scope, measures)),
        span=entry.span,
        measures=measures,
        description=reader.description(fields),
    )
