"""The Coq files that define a program's predicates and protocols, and prove their rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from gen.coq import assertions as coq
from gen.coq import names, terms
from gen.coq.assertions import Printer
from gen.coq.atomic_terms import listed_tokens
from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.ir import assertions as a
from gen.ir import spec, walk
from gen.ir.checks.tokens import held_bags
from gen.ir.expr import TRUE, Var, conjoin
from gen.ir.program import Predicate, Program
from gen.ir.project import Project
from gen.ir.properties import is_low_level
from gen.prove.emit import states
from gen.prove.emit.tactics import rule_name, transfer
from gen.prove.logic import ZERO
from gen.prove.protocols import contracts
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Case, Layout, Pool
from gen.prove.substitution import as_argument

_SHARE = a.Param("share'0", a.Sort.FRAC)


def assertions_module(project: Project) -> str:
    return names.module(project, "assertions")


def protocol_module(project: Project, protocol: str) -> str:
    return names.module(project.owner(project.protocols[protocol]), f"protocol_{protocol}")


def assertions_file(program: Program, printer: Printer, layouts: Mapping[str, Layout]) -> CoqFile:
    project = printer.project
    modules = [assertions_module(p) for p in project.closure[:-1] if p.program]
    modules += [names.spec_module(project, atomic) for atomic in project.atomics]
    if any(is_low_level(assertion, project) for assertion in _stated(program)):
        modules.append(coq.LOW_LEVEL)
    definitions = []
    for definition in program.definitions:
        if isinstance(definition, Predicate):
            definitions.append(_predicate(definition, printer))
        else:
            layout = layouts[definition.name]
            definitions += [_predicate(predicate, printer) for predicate in layout.predicates]
            definitions.append(_protocol(layout, printer.within(definition.params)))
    modules += ["Tied.auto.states.stateful"] * any(layout.state for layout in layouts.values())
    modules.append("Tied.auto.assertions")
    text = render("assertions.v.j2", modules=modules, definitions=definitions)
    return CoqFile(assertions_module(project), text, program.source.span())


def _stated(program: Program) -> Iterator[a.Assertion]:
    for definition in program.definitions:
        yield from walk.bodies(definition)
    for function in program.functions.values():
        yield from (function.requires, function.ensures)


def _predicate(predicate: Predicate, printer: Printer) -> dict[str, object]:
    params = [*predicate.params, *[_SHARE] * predicate.shareable]
    scale = a.Share(names=(_SHARE.name,) * predicate.shareable)
    variables = ["t"] * predicate.thread_bound + [names.variable(p.name) for p in params]
    return {
        "name": names.declared("pred", predicate.name),
        "recursive": predicate.recursive and predicate.name,
        "variables": variables,
        "binders": " (t : tid)" * predicate.thread_bound + coq.binders(params),
        "body": printer.within(params).assertion(predicate.body, scale=scale),
    }


def _protocol(layout: Layout, printer: Printer) -> dict[str, object]:
    def count(token: str) -> str:
        return f"(c {names.string(token)})"

    def pool(p: Pool) -> str:
        condition = terms.boolean(p.open, name=count)
        return f"Pool {names.string(p.name)} {str(p.carried).lower()} (λ c, {condition})"

    protocol = layout.protocol
    filled = (p for p in layout.pools if p.resource)
    return {
        "name": names.declared("protocol", protocol.name),
        "binders": coq.binders(protocol.params),
        "shape": names.declared("shape", protocol.name),
        "table": names.declared("table", protocol.atomic),
        "guarded": str(layout.guarded).lower(),
        "pools": list(map(pool, layout.pools)),
        "invariant": terms.proposition(conjoin(layout.invariant), name=count),
        "address": coq.integer(protocol.address),
        "state": layout.state and states.parameters(_general(layout), printer),
        "resources": [f"({names.string(p.name)}, {_resource(p, printer)})" for p in filled],
    }


def _general(layout: Layout) -> Instance:
    return Instance(layout, tuple(map(as_argument, layout.protocol.params)))


def _resource(pool: Pool, printer: Printer) -> str:
    """As a function of the fraction."""
    if pool.resource is None:
        return "(λ _ : Qp, emp : iProp Σ)%I"
    family = a.Family(pool.resource.name, tuple(map(as_argument, pool.resource.params)))
    return f"({'' if pool.carried else 'λ _, '}{printer.family(family, None)})"


def protocol_file(layout: Layout, printer: Printer) -> CoqFile:
    protocol, project = layout.protocol, printer.project
    printer = printer.within(protocol.params)
    text = render(
        "protocol.v.j2",
        name=protocol.name,
        assertions=assertions_module(project),
        divisible=names.declared("divisible", protocol.name),
        binders=coq.binders(protocol.params),
        premises=coq.premises(protocol.params),
        protocol=printer.protocol(protocol.name, list(map(as_argument, protocol.params))),
        resources=[pool.carried and _resource(pool, printer) for pool in layout.pools],
        shape=names.declared("shape", protocol.name),
        table=names.declared("table", protocol.atomic),
        clause=names.declared("clause", protocol.name),
        each=layout.each and states.each(_general(layout), printer),
        counted_bags=coq.strings(protocol.counted_bags),
        address=coq.integer(protocol.address),
        share="1" if layout.guarded else contracts.SHARE,
        result=contracts.RESULT,
        state=layout.state and states.parameters(_general(layout), printer),
        bags=coq.strings(held_bags(layout.atomic)),
        rules=[_rule(layout, contracts.contract(layout, rule), printer) for rule in layout.derived],
    )
    return CoqFile(protocol_module(project, protocol.name), text, protocol.span)


def _rule(layout: Layout, contract: contracts.Contract, printer: Printer) -> dict[str, object]:
    rule, own, told = contract.rule, contract.rule.operation, contract.telling
    atomic, operation = layout.atomic.name, own.name
    lemmas = {
        names.hypothesis(atomic, lemma.name): names.declared("lemma", atomic, lemma.name)
        for lemma in rule.lemmas
    }
    where = ["Hwhere"] * (own.where != TRUE)
    checked = rule_name("checked", layout, rule)

    def applied(head: str, *middle: str) -> str:
        return " ".join([head, *own.params, *middle, *where])

    def case(x: Case) -> str:
        sole = "None"
        if x.sole is not None:
            node = a.Sole(atomic, layout.protocol.address, x.sole, span=layout.protocol.span)
            mine = coq.strings(printer.located(node))
            sole = f"(Some ({mine}, {coq.amounts(x.sole)}))"
        return f"Case ({terms.proposition(x.when)})%Z {transfer(x.got)} {sole}"

    tokens = list(map(names.string, layout.atomic.components)) + states.keys(told, ZERO)
    condition = f"({terms.proposition(own.where)})%Z"
    return {
        "name": rule_name("rule", layout, rule),
        "checked": checked,  # the lemma with the arithmetic
        "checked_applied": applied(" ".join([checked, *lemmas])),
        "lemmas": "".join(f"\n    ({name} : {statement})" for name, statement in lemmas.items()),
        "instances": list(map(applied, lemmas)),
        "given": coq.binders(contract.given),
        "operands": coq.binders(map(a.Param, own.params))
        + "".join(f" ({name} : {condition})" for name in where),
        "op": terms.role(own, terms.ARGUMENT),
        "shown": f"(Some {names.string(rule.shown)})" if rule.shown else "None",
        "part": contracts.SHOWN if rule.shown else "1",
        "pre": listed_tokens(own.pre, own.pre_elements),
        "guard_tokens": names.listed(tokens),
        "tokens": names.listed(dict.fromkeys(tokens + states.keys(told, Var(spec.RESULT)))),
        "telling": told and states.telling(told),
        "told": rule_name("told", layout, rule),
        "told_applied": " ".join([rule_name("told", layout, rule), *own.params]),
        "true": rule_name("true", layout, rule),
        "true_applied": applied(" ".join([rule_name("true", layout, rule), *lemmas])),
        "params": coq.binders(map(a.Param, own.params)),
        "step": told and states.step(told, _general(layout), printer),
        "paid": transfer(rule.paid),
        "cases": list(map(case, rule.cases)),
        "read_pre": f"({applied(names.declared('pre', atomic, operation))})",
        "read_post": f"({applied(names.declared('post', atomic, operation), 'v')})",
        "requires": printer.assertion(contract.requires),
        "ensures": printer.assertion(contract.ensures),
    }
