"""The modules `spec_<atomic>` and `rules_<atomic>`, and the statements that they hold."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gen.base.source import Span
from gen.coq import atomic_terms, names, terms
from gen.coq.atomic_terms import Printer
from gen.coq.names import module_of, proof_name
from gen.coq.plan import CoqFile, Obligation, Part, Ref
from gen.coq.render import render
from gen.ir.expr import TRUE, Num
from gen.ir.operations import OPERANDS
from gen.ir.parameters import solve
from gen.ir.project import Project
from gen.ir.spec import BAG, Atomic, Lemma, Operation
from gen.ir.triples import triples

_DECLARATION = re.compile(r"\s*(?:Definition|Lemma) (\S+)")
_OPERANDS = dict(zip(OPERANDS, ("(operand1 o)", "(operand2 o)"), strict=True))


def spec_part(project: Project) -> Part:
    printers = [Printer(project, atomic) for atomic in project.spec.atomics.values()]
    return Part(files=tuple(make(p) for p in printers for make in (_spec_file, _rules_file)))


def statement(project: Project, atomic: Atomic, at: Operation, lemma: Lemma | None) -> Obligation:
    """The lemma, or without one the sufficiency of `at`, with no attempt yet."""
    printer = Printer(project, atomic)
    if lemma is None:
        obligation, span = f"{atomic.name}.sufficient.{at.name}", at.span
        name, text = printer.name("sufficient", at.name), printer.sufficient(at)
        intros = "t v ω Havailable Hconsistent"
    else:
        obligation, span = f"{atomic.name}.{lemma.name}", lemma.span
        name, text = printer.name("lemma", lemma.name), printer.lemma(lemma)
        intros = "t v pre frame Hpre Hconsistent Hwhen"
    skeleton = render(
        "atomic_skeleton.v.j2",
        atomic=atomic.name,
        proof=proof_name(obligation),
        statement=name,
        intros=[*map(names.variable, at.params), *["Hwhere"] * (at.where != TRUE), intros],
    )
    ref = Ref(names.spec_module(project, atomic.name), name)
    return Obligation(project.ident, obligation, span, ref, text, ref, None, skeleton=skeleton)


def _spec_file(printer: Printer) -> CoqFile:
    project, atomic = printer.project, printer.atomic
    definitions = () if atomic.tabular else project.spec.definitions
    more = (terms.integer(Num(cell.initial)) for cell in atomic.cells[1:])
    sourced = "true" if project.spec.consistency == "grounded" else "false"
    text = render(
        "atomic_spec.v.j2",
        **_common(printer),
        form="Paper" if project.spec.consistency == "paper" else "Prefix",
        extended=f"{names.listed(more)} {sourced}" if project.spec.format > 1 else "",
        families=any(component.monoid == BAG for component in printer.side(local=True)),
        initial=terms.integer(Num(atomic.initial), terms.ARGUMENT),
        definitions=[module_of(project, file) for file in definitions],
        locals=[names.string(component.name) for component in printer.side(local=True)],
        parameters={o.name: _parameters(o) for o in atomic.operations.values()},
        triples={o.name: triples(o) for o in atomic.operations.values()},
    )
    module = names.spec_module(project, atomic.name)
    return CoqFile(module, text, atomic.span, _origins(printer, text))


def _rules_file(printer: Printer) -> CoqFile:
    project, atomic = printer.project, printer.atomic
    spec_module = names.spec_module(project, atomic.name)
    text = render("atomic_rules.v.j2", **_common(printer), spec_module=spec_module)
    module = names.module(project, f"rules_{atomic.name}")
    return CoqFile(module, text, atomic.span, _origins(printer, text))


def _common(printer: Printer) -> dict[str, object]:
    atomic = printer.atomic
    guarded = [operation for operation in atomic.operations.values() if operation.guard != TRUE]
    return {
        "p": printer,
        "atomic": atomic,
        "terms": terms,
        "text": atomic_terms,
        "guarded": guarded,
    }


def _parameters(operation: Operation) -> dict[str, str]:
    """The parameters as they follow from the operands and ghost arguments of an operation `o`."""
    found = {x: f"(ghost_arg o {k})" for k, x in enumerate(operation.ghost_params)}
    for x, e in solve(operation.op).items():
        found[x] = terms.integer(e, terms.ARGUMENT, _OPERANDS.__getitem__)
    return {x: found[x] for x in operation.params}


def _origins(printer: Printer, text: str) -> Mapping[int, Span]:
    """Each declaration `kind'atomic'name` comes from the lemma, component or operation `name`."""
    atomic = printer.atomic
    spans = {
        "lemma": {name: lemma.span for name, lemma in atomic.lemmas.items()},
        "component": {name: component.span for name, component in atomic.components.items()},
    }
    operations = {name: operation.span for name, operation in atomic.operations.items()}
    origins = {}
    for number, line in enumerate(text.split("\n"), 1):
        if declared := _DECLARATION.match(line):
            kind, _, rest = declared[1].partition("'")
            origins[number] = spans.get(kind, operations).get(rest.partition("'")[2], atomic.span)
    return origins
