"""The Coq files that state a program's contracts, and that prove one function each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gen.coq import assertions as coq
from gen.coq import commands, layout, names
from gen.coq.assertions import Printer
from gen.coq.plan import CoqFile
from gen.coq.render import render
from gen.ir.program import MAIN, RESULT, Function, Program
from gen.ir.project import Project
from gen.prove import linking
from gen.prove.emit import pieces, scripts
from gen.prove.emit.protocol_files import assertions_module, protocol_module
from gen.prove.execute.functions import FunctionProof
from gen.prove.linking import Claim, LemmaName
from gen.prove.state.steps import Dissolve, Operate, Seal, steps_of

FunctionText = Mapping[str, object]
"""What the macros of `declarations.v.j2` print."""


def function_text(function: Function, printer: Printer) -> FunctionText:
    printer, string = printer.within(function.given), names.string(function.name)
    return {
        "string": string,
        "comment": function.comment,
        "code": names.declared("fn", function.name),
        "body": commands.function(function),
        "contract": names.declared("contract", function.name),
        "binders": coq.binders(function.variables),
        "premises": coq.premises(function.given),
        "requires": printer.assertion(function.requires),
        "call": f"call {string} {names.listed(map(names.variable, function.params))}",
        "result": names.variable(RESULT),
        "ensures": printer.assertion(function.ensures),
    }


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
    printer: Printer,
    function: Function,
    texts: Mapping[str, FunctionText],
    lemmas: Sequence[LemmaName],
    found: FunctionProof,
) -> CoqFile:
    project, callees, proof = printer.project, linking.callees(function), found.steps
    own = {predicate.name: predicate for predicate in found.predicates}
    printer = replace(printer, predicates={**printer.predicates, **own})
    used = (x.instance for x in steps_of(proof) if isinstance(x, Operate | Seal | Dissolve))
    protocols = sorted({protocol_module(project, x.layout.protocol.name) for x in used})
    lines = scripts.lines(proof, printer.within(function.given), function.span.line)
    script = [x._replace(text=part) for x in lines for part in layout.broken(x.text)]
    body, named = pieces.cut(function.body)
    text = render(
        "function.v.j2",
        pieces=[(name, commands.command(piece)) for name, piece in named],
        predicates=[
            (names.declared("pred", x), coq.binders(p.params), inside.assertion(p.body))
            for x, p in own.items()
            for inside in [printer.within(p.params)]
        ],
        name=function.name,
        modules=[assertions_module(project), *protocols],
        function=function_text(replace(function, body=body), printer),
        contracts=[texts[name] for name in dict.fromkeys([*callees, function.name])],
        goal=linking.goal_text(function, lemmas, (names.declared("contract", x) for x in callees)),
        lemmas=[names.hypothesis(*lemma) for lemma in lemmas],
        callees=map(names.hypothesis, callees),
        variables=["t", *(names.variable(x.name) for x in function.variables)],
        shared=coq.premises(function.given),
        script="\n".join(line.text for line in script),
    )
    origins = dict(enumerate((line.span for line in script), text.count("\n") - len(script)))
    return CoqFile(names.module(project, f"fn_{function.name}"), text, function.span, origins)


def skeleton(function: Function, lemmas: Sequence[LemmaName], claim: Claim) -> str:
    """The start of a hand-written proof."""
    return render(
        "function_skeleton.v.j2",
        lemma=names.proof_name(f"fn.{function.name}"),
        goal=claim.goal,
        lemmas=[names.hypothesis(*lemma) for lemma in lemmas],
        callees=map(names.hypothesis, linking.callees(function)),
    )
