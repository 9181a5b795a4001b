"""The Coq files that state a program's contracts, and that prove one function each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gen.coq import assertions as coq
from gen.coq import commands, names
from gen.coq.assertions import Printer
from gen.coq.names import proof_name
from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.ir import assertions as a
from gen.ir.program import MAIN, RESULT, Function, Program
from gen.ir.project import Project
from gen.prove import linking, pieces
from gen.prove.atomics import lemma_hypothesis
from gen.prove.functions import FunctionProof
from gen.prove.linking import Claim, LemmaName
from gen.prove.protocol_files import assertions_module, protocol_module
from gen.prove.triples import callee_hypothesis


@dataclass(frozen=True)
class FunctionText:
    string: str
    comment: str
    code: str
    body: str
    contract: str
    binders: str
    premises: list[str]
    requires: str
    call: str
    result: str
    ensures: str


def function_text(function: Function, printer: Printer) -> FunctionText:
    params = [*map(a.Param, function.params), *function.given]
    printer = printer.within(params)
    string = names.string(function.name)
    return FunctionText(
        string,
        function.comment,
        names.declared("fn", function.name),
        commands.text(commands.function(function), 2),
        names.declared("contract", function.name),
        coq.binders(params),
        [f"Fractional {names.variable(p.name)}" for p in params if p.sort is a.Sort.SHARED],
        printer.assertion(function.requires),
        f"call {string} {names.listed(map(names.variable, function.params))}",
        names.variable(RESULT),
        printer.assertion(function.ensures),
    )


def contract_text(text: FunctionText) -> str:
    return render("contract.v.j2", function=text).strip()


def program_file(
    project: Project,
    program: Program,
    texts: Mapping[str, FunctionText],
    claims: Mapping[str, Claim],
) -> CoqFile:
    imported = [names.program(p).module for p in project.closure[:-1] if p.program]
    text = render(
        "program.v.j2",
        imported=imported,
        assertions=assertions_module(project),
        functions=[texts[name] for name in program.functions],
        exported=[texts[name] for name in program.functions if name != MAIN],
        libraries=[f"{module}.exported'functions" for module in imported],
        claims=claims.values(),
        main=claims.get(MAIN),
    )
    return CoqFile(names.program(project).module, text, program.source.span())


def function_file(
    project: Project,
    function: Function,
    texts: Mapping[str, FunctionText],
    lemmas: Sequence[LemmaName],
    proof: FunctionProof,
) -> CoqFile:
    callees = linking.callees(function)
    protocols = sorted({protocol_module(project, protocol) for protocol in proof.protocols})
    body, named = pieces.cut(function.body)
    code = commands.text(commands.function(replace(function, body=body)), 2)
    text = render(
        "function.v.j2",
        pieces=[(name, commands.text(commands.command(piece), 2)) for name, piece in named],
        name=function.name,
        modules=[assertions_module(project), *protocols],
        function=replace(texts[function.name], body=code),
        contracts=[texts[name] for name in dict.fromkeys([*callees, function.name])],
        goal=linking.goal_text(function, lemmas, (texts[name].contract for name in callees)),
        premises=_premises(lemmas),
        pattern=_pattern(callees),
        script=commands.text(proof.lines, 2),
    )
    origins = commands.origins(proof.lines, text.count("\n") - len(proof.lines))
    return CoqFile(names.module(project, f"fn_{function.name}"), text, function.span, origins)


def skeleton(function: Function, lemmas: Sequence[LemmaName], claim: Claim) -> str:
    """The start of a hand-written proof."""
    return render(
        "function_skeleton.v.j2",
        lemma=proof_name(f"fn.{function.name}"),
        goal=claim.goal,
        premises=_premises(lemmas),
        pattern=_pattern(linking.callees(function)),
    )


def _premises(lemmas: Sequence[LemmaName]) -> list[str]:
    return [*(lemma_hypothesis(*lemma) for lemma in lemmas), "Σ", "G", "Hdefined"]


def _pattern(callees: Sequence[str]) -> str:
    return " ".join([*(f"#{callee_hypothesis(name)}" for name in callees), "!>"])
