"""The Coq files that define a program's predicates and protocols, and prove their rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gen.coq import assertions as coq
from gen.coq import ghost, names, terms
from gen.coq.assertions import Printer
from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import TRUE, conjoin
from gen.ir.program import Predicate, Program
from gen.ir.project import Project
from gen.ir.properties import is_low_level
from gen.prove import rules
from gen.prove.atomics import lemma_hypothesis
from gen.prove.instantiation import as_argument
from gen.prove.protocols import Case, Layout, Pool, Rule
from gen.prove.sealing import parcel

_SHARE = a.Param("share'0", a.Sort.FRAC)


def assertions_module(project: Project) -> str:
    return names.module(project, "assertions")


def protocol_module(project: Project, protocol: str) -> str:
    return names.module(project.owner(project.protocols[protocol]), f"protocol_{protocol}")


@dataclass(frozen=True)
class _PredicateText:
    name: str
    binders: str
    body: str


@dataclass(frozen=True)
class _ProtocolText:
    name: str
    binders: str
    shape: str
    table: str
    guarded: str
    pools: list[str]
    invariant: str
    address: str
    resources: list[str]


def assertions_file(program: Program, printer: Printer, layouts: Mapping[str, Layout]) -> CoqFile:
    project = printer.project
    modules = [assertions_module(p) for p in project.closure[:-1] if p.program]
    modules += [names.spec_module(project, atomic) for atomic in project.atomics]
    if any(is_low_level(assertion, project) for assertion in _stated(program)):
        modules.append(ghost.MODULE)
    definitions: list[_PredicateText | _ProtocolText] = []
    for definition in program.definitions:
        if isinstance(definition, Predicate):
            definitions.append(_predicate(definition, printer))
        else:
            layout = layouts[definition.name]
            definitions += [_predicate(p.resource, printer) for p in layout.pools if p.resource]
            definitions.append(_protocol(layout, printer.within(definition.params)))
    modules.append("Tied.auto.assertions")
    text = render("assertions.v.j2", modules=modules, definitions=definitions)
    return CoqFile(assertions_module(project), text, program.source.span())


def _stated(program: Program) -> Iterator[a.Assertion]:
    for definition in program.definitions:
        yield from walk.bodies(definition)
    for function in program.functions.values():
        yield from (function.requires, function.ensures)


def _predicate(predicate: Predicate, printer: Printer) -> _PredicateText:
    params = [*predicate.params, *[_SHARE] * predicate.shareable]
    scale = a.Share(names=(_SHARE.name,) * predicate.shareable)
    return _PredicateText(
        names.declared("pred", predicate.name),
        " (t : tid)" * predicate.thread_bound + coq.binders(params),
        printer.within(params).assertion(predicate.body, scale=scale),
    )


def _protocol(layout: Layout, printer: Printer) -> _ProtocolText:
    def count(token: str) -> str:
        return f"(c {names.string(token)})"

    def pool(p: Pool) -> str:
        condition = terms.boolean(p.open, name=count)
        return f"Pool {names.string(p.name)} {str(p.carried).lower()} (λ c, {condition})"

    protocol = layout.protocol
    return _ProtocolText(
        names.declared("protocol", protocol.name),
        coq.binders(protocol.params),
        names.declared("shape", protocol.name),
        names.declared("table", protocol.atomic),
        str(layout.guarded).lower(),
        list(map(pool, layout.pools)),
        terms.proposition(conjoin(layout.invariant), name=count),
        coq.integer(protocol.address),
        [f"({names.string(p.name)}, {_resource(p, printer)})" for p in layout.pools if p.resource],
    )


def _resource(pool: Pool, printer: Printer) -> str:
    """As a function of the fraction."""
    if pool.resource is None:
        return "(λ _ : Qp, emp : iProp Σ)%I"
    family = a.Family(pool.resource.name, tuple(map(as_argument, pool.resource.params)))
    return f"({'' if pool.carried else 'λ _, '}{printer.family(family, None)})"


def protocol_file(layout: Layout, printer: Printer) -> CoqFile:
    protocol, project = layout.protocol, printer.project
    printer = printer.within(protocol.params)
    derived = (rule for rule in layout.rules.values() if isinstance(rule, Rule))
    text = render(
        "protocol.v.j2",
        name=protocol.name,
        assertions=assertions_module(project),
        divisible=names.declared("divisible", protocol.name),
        binders=coq.binders(protocol.params),
        premises=[f"Fractional {names.variable(p)}" for p in _shared(protocol.params)],
        protocol=printer.protocol(protocol.name, list(map(as_argument, protocol.params))),
        resources=[pool.carried and _resource(pool, printer) for pool in layout.pools],
        shape=names.declared("shape", protocol.name),
        table=names.declared("table", protocol.atomic),
        tokens=coq.strings(layout.atomic.components),
        address=coq.integer(protocol.address),
        share="1" if layout.guarded else rules.SHARE,
        result=rules.RESULT,
        rules=[_rule(rules.contract(layout, rule), printer) for rule in derived],
    )
    return CoqFile(protocol_module(project, protocol.name), text, protocol.span)


def _shared(params: tuple[a.Param, ...]) -> list[str]:
    return [param.name for param in params if param.sort is a.Sort.SHARED]


@dataclass(frozen=True)
class _RuleText:
    name: str
    checked: str  # the lemma with the arithmetic
    checked_applied: str
    lemmas: str
    instances: list[str]
    given: str
    operands: str
    op: str
    pre: str
    paid: str
    cases: list[str]
    read_pre: str
    read_post: str
    requires: str
    ensures: str


def _rule(contract: rules.Contract, printer: Printer) -> _RuleText:
    layout, operation = contract.layout, contract.rule.operation.name
    atomic = layout.atomic.name
    lemmas = {
        lemma_hypothesis(atomic, lemma.name): names.declared("lemma", atomic, lemma.name)
        for lemma in contract.rule.lemmas
    }
    where = ["Hwhere"] * (contract.where != TRUE)
    checked = names.declared("checked", layout.protocol.name, operation)

    def applied(head: str, *middle: str) -> str:
        return " ".join([head, *contract.operands, *middle, *where])

    def case(x: Case) -> str:
        sole = "None"
        if x.sole is not None:
            node = a.Sole(atomic, layout.protocol.address, x.sole, span=layout.protocol.span)
            mine = coq.strings(printer.located(node))
            sole = f"(Some ({mine}, {coq.amounts(x.sole)}))"
        return f"Case ({terms.proposition(x.when)})%Z {parcel(x.parcel)} {sole}"

    return _RuleText(
        names.declared("rule", layout.protocol.name, operation),
        checked,
        applied(" ".join([checked, *lemmas])),
        "".join(f"\n    ({name} : {statement})" for name, statement in lemmas.items()),
        list(map(applied, lemmas)),
        coq.binders(contract.given),
        coq.binders(map(a.Param, contract.operands))
        + "".join(f" ({name} : ({terms.proposition(contract.where)})%Z)" for name in where),
        terms.operation(contract.op, terms.ARGUMENT),
        coq.amounts(contract.pre),
        parcel(contract.paid),
        list(map(case, contract.cases)),
        f"({applied(names.declared('pre', atomic, operation))})",
        f"({applied(names.declared('post', atomic, operation), 'v')})",
        printer.assertion(contract.requires),
        printer.assertion(contract.ensures),
    )
