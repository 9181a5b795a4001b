"""A program's files and obligations: one for each function, and `safe` if it has a `main`."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from math import inf

from gen.base.diagnostics import Diagnostic
from gen.coq import names, plan
from gen.coq.assertions import Printer
from gen.coq.plan import Attempt, Failure, Link, Obligation, Part, Proof, Ref, Unattempted
from gen.coq.render import render
from gen.ir import walk
from gen.ir.assertions import LowLevel
from gen.ir.legend import Legend
from gen.ir.program import MAIN, Function
from gen.ir.project import Project
from gen.ir.properties import is_low_level
from gen.prove import elaboration, linking
from gen.prove.emit import program_files, protocol_files
from gen.prove.execute.functions import FunctionProof, prove, stated
from gen.prove.logic import Oracle, OutOfTime
from gen.prove.protocols.derivation import lay_out
from gen.prove.state.context import Context
from gen.prove.state.failures import Unprovable
from gen.prove.state.steps import Operate, steps_of
from gen.solver import Session, clock

_ADEQUACY = Ref("Tied.auto.contracts", "meets_safe")
_RULEBOOK = Ref("Tied.auto.tactics.opaque_rules", "the_rulebook")
_BY_HAND = Unattempted("its low-level assertions need a hand-written proof")


class Searcher:
    """Seeks the proofs of a project's functions, each within `timeout` seconds."""

    def __init__(self, project: Project, session: Session, timeout: float) -> None:
        self._project, self._session, self._timeout = project, session, timeout
        self.layouts = {
            name: lay_out(protocol, project.atomics[protocol.atomic], self._oracle())
            for name, protocol in project.protocols.items()
        }
        resources = (p for layout in self.layouts.values() for p in layout.predicates)
        predicates = {**project.predicates, **{p.name: p for p in resources}}
        self.printer = Printer(project, predicates)

    def search(self, function: Function, by_hand: Collection[str] = ()) -> FunctionProof | Attempt:
        context = Context(self._project, self.layouts, self.printer.predicates, self._oracle())
        return _search(function, by_hand, context, self._timeout)

    def _oracle(self) -> Oracle:
        return Oracle(self._session, clock.now() + self._timeout)


def program_part(project: Project, by_hand: Collection[str] = (), timeout: float = inf) -> Part:
    """No proof is sought for the obligations `by_hand`. `timeout` is for each other search."""
    program = project.program
    if program is None:
        return Part()
    with Session() as session:
        searcher = Searcher(project, session, timeout)
        searched = {name: searcher.search(f, by_hand) for name, f in program.functions.items()}
    layouts, printer = searcher.layouts, searcher.printer

    proofs_of = {k: x.steps for k, x in searched.items() if isinstance(x, FunctionProof)}
    code = {
        name: elaboration.filled(project, f, proofs_of.get(name, []))
        for name, f in project.functions.items()
    }
    texts = {name: program_files.function_text(f, printer) for name, f in code.items()}
    possible = {name: linking.possible_lemmas(project, f) for name, f in program.functions.items()}
    lemmas = {name: _used(possible[name], found) for name, found in searched.items()}
    linker = linking.Linker(project, lemmas)
    claims = {name: linker.claim(name) for name in program.functions}
    files = [
        protocol_files.assertions_file(program, printer, layouts),
        *(protocol_files.protocol_file(layouts[name], printer) for name in program.protocols),
        program_files.program_file(project, program, texts, claims),
    ]
    module = names.program(project).module
    obligations = []
    for name, found in searched.items():
        function, claim = code[name], claims[name]
        if isinstance(found, FunctionProof):
            files.append(program_files.function_file(printer, function, texts, lemmas[name], found))
            found = Proof(Ref(files[-1].module, "proof"), (_RULEBOOK,))
        obligations.append(
            Obligation(
                project.ident,
                f"fn.{name}",
                function.span,
                Ref(module, claim.statement),
                render("contract.v.j2", function=texts[name]).strip(),
                Ref(module, claim.goal),
                found,
                claim.needs,
                claim.term,
                skeleton=program_files.skeleton(function, possible[name], claim),
            )
        )
    if MAIN in program.functions:
        obligations.append(_safe(project, program.functions[MAIN], linker.key(MAIN)))
    proofs = (found for found in searched.values() if isinstance(found, FunctionProof))
    late = f"the search for this protocol's invariant ran out of time after {timeout:g} s"
    hurried = (layouts[name].protocol.span for name in program.protocols if layouts[name].hurried)
    warnings = [Diagnostic(span, late, "warning", ("raise `--timeout`",)) for span in hurried]
    warnings += (warning for proof in proofs for warning in proof.warnings)
    return Part(tuple(files), tuple(obligations), tuple(warnings))


def _search(
    function: Function, by_hand: Collection[str], context: Context, timeout: float
) -> FunctionProof | Attempt:
    project = context.project
    legend = project.program.legend if project.program else Legend()
    if f"fn.{function.name}" in by_hand:
        return Unattempted("it has a hand-written proof")
    parts = (part for x in stated(project, function) for part in walk.subassertions(x))
    if any(isinstance(part, LowLevel) for part in parts):
        return _BY_HAND
    try:
        proof = prove(function, context)
    except OutOfTime:
        message = f"the search for a proof ran out of time after {timeout:g} s"
        advice = "raise `--timeout`, or split the function into calls"
        return Failure(Diagnostic(function.span, message, notes=(advice,)))
    except Unprovable as failure:
        # A low-level predicate can be passed around, but not looked into.
        if any(is_low_level(x, project) for x in (function.requires, function.ensures)):
            return _BY_HAND
        return Failure(legend.translated(function.name, failure.diagnostic))
    lasts = legend.lasting and function.name == MAIN
    warnings = (x for x in proof.warnings if not (lasts and x.span == function.span))
    return replace(proof, warnings=[legend.translated(function.name, x) for x in warnings])


def _used(
    possible: list[linking.LemmaName], found: FunctionProof | Attempt
) -> list[linking.LemmaName]:
    if not isinstance(found, FunctionProof):
        return possible
    steps = (step for step in steps_of(found.steps) if isinstance(step, Operate))
    used = {(x.instance.layout.atomic.name, lemma.name) for x in steps for lemma in x.rule.lemmas}
    return [lemma for lemma in possible if lemma in used]


def _safe(project: Project, main: Function, key: str) -> Obligation:
    module = names.program(project).module
    return Obligation(
        project.ident,
        "safe",
        main.span,
        Ref(module, "statement'safe"),
        """Definition statement'safe : Prop := safe the'program (Call "main" []).""",
        None,
        None,
        (key,),
        Link(_ADEQUACY, ("_", "_", "_", plan.theorem_name(key), Link(Ref(module, "link'safe")))),
    )
