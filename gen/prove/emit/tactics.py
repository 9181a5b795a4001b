"""Each step of a proof as tactics of `Tied.auto.tactics`."""

from __future__ import annotations

from typing import assert_never

from gen.coq import assertions as coq
from gen.coq import names, terms
from gen.coq.assertions import Printer
from gen.ir import assertions as a
from gen.ir.checks.tokens import plain_tokens
from gen.ir.expr import TRUE, Expr, Num
from gen.ir.spec import Atomic
from gen.prove.emit import states
from gen.prove.emit.assemblies import Script, Shield, handing, hypotheses, pattern, proving
from gen.prove.protocols.contracts import RESULT
from gen.prove.protocols.layout import Layout, Rule, Transfer
from gen.prove.state import steps as s
from gen.prove.state.assembly import Assembly
from gen.prove.state.chunks import content

_LAWS: dict[s.Law, str] = {"nonnegative": "token_nonneg", "agree": "pointsto_same"}
_LAWS |= {"positive": "pointsto_positive", "apart": "pointsto_apart"}


def transfer(value: Transfer) -> str:
    return f"(Transfer {coq.amounts(value.tokens)} {coq.strings(value.resources)})"


def rule_name(kind: str, layout: Layout, rule: Rule) -> str:
    shown = [rule.shown] if rule.shown else []
    return names.declared(kind, layout.protocol.name, rule.operation.name, *shown)


def tactics(step: s.Step, printer: Printer, using: Shield) -> Script:
    """A join's own proof is not among them."""
    match step:
        case s.Introduce(patterns):
            return [f'iIntros "{" ".join(map(pattern, patterns))}"']
        case s.Return(value):
            return [using(f"exec_ret {coq.integer(value)}")]
        case s.Name(variable, fact):
            name = coq.integer(variable)
            return [f"exec_name {name} {fact.name}" if fact else using(f"exec_alias {name}")]
        case s.Tidy(unused):
            return [f"try clear {names.variable(unused.name)}" if unused else "fold_variables"]
        case s.Assert():
            return [using("exec_assert")]
        case s.Allocate(values):
            return [f"exec_cons {names.listed(map(terms.integer, values))}"]
        case s.Access(command, chunk):
            stored = f" {coq.integer(content(chunk))}" if command == "store" else ""
            return [using(f'exec_{command} "{chunk.name}"{stored}')]
        case s.BeginAtomic(cell, sole):
            table = names.declared("table", sole.atomic)
            return [using(f'exec_begin_atomic "{cell.name}" {table} {coq.amounts(sole.counts)}')]
        case s.Operate(instance) if instance.layout.state:
            return handing(f"exec_open {_triple(step, printer)}", step.assembly, printer, using)
        case s.Guard():
            return ["iSplit"]
        case s.Show():
            return [f"iPureIntro; {using('numbers')}"]
        case s.Close(assembly):
            return handing("exec_close", assembly, printer, using)
        case s.NameMembers(variable, unused):
            return [f'iMod elements_new as "{pattern((variable, unused.name))}"']
        case s.Call() | s.Operate():
            return handing(f"exec_apply {_triple(step, printer)}", step.assembly, printer, using)
        case s.Elaborate():
            return []
        case s.BeginCells(cells, sole, assembly):
            words = ["exec_begin_untouched" if sole.untouched else "exec_begin_cells"]
            words += [printer.closed(cells), names.declared("table", sole.atomic)]
            words += [coq.integer(sole.address), *[coq.amounts(sole.counts)] * (not sole.untouched)]
            return handing(" ".join(words), assembly, printer, using)
        case s.OperateOwned():
            return _owned(step, printer, using)
        case s.EndCells(sole, ensures, assembly):
            ending = _ending(sole.address, printer.project.atomics[sole.atomic])
            triple = _stated(printer.assertion(sole), ending, printer.assertion(ensures), printer)
            return _asserted("Hend", triple, "exact (end_sole _ _ _ _ _)", assembly, printer, using)
        case s.Dissolve():
            return _dissolve(step, printer, using)
        case s.Branch(bool(taken)):
            return [using("exec_then" if taken else "exec_else")]
        case s.Branch(sides):
            assert isinstance(sides, tuple)
            return [f"exec_if as {sides[0].name} | {sides[1].name}"]
        case s.Loop(invariant, counter, assembly):
            tactic = f"exec_while {printer.closed(invariant)}"
            if counter:
                bounds = " ".join(map(coq.integer, counter[1:]))
                tactic = f"exec_for {_function(counter[0], invariant, printer)} {bounds}"
            return handing(tactic, assembly, printer, using)
        case s.Unroll(low, high):
            return [using(f"exec_turn {coq.integer(Num(low))} {coq.integer(Num(high))}")]
        case s.Fork(takes, assembly):
            return handing(f"exec_fork {printer.closed(takes)}", assembly, printer, using)
        case s.Join(nesting, result, meeting):
            return [f"exec_join {nesting} {_function(result, meeting, printer)}"]
        case s.Finish(assembly):
            return ["iModIntro", *proving(assembly, printer, using)]
        case s.Contradict():
            return [f"exfalso; {using('numbers')}"]
        case s.Cases(name, sides, impossible):
            absurd = f"exfalso; {using('numbers')}"
            closing = {None: "", 0: f"; [{absurd}|]", 1: f"; [|{absurd}]"}[impossible]
            return [f'iDestruct "{name}" as "[{"|".join(map(pattern, sides))}]"{closing}']
        case s.Distinguish(yes, no):
            claim = terms.proposition(yes.condition, terms.COMPARISON - 1)
            return [f"assert ({claim} ∨ ¬ {claim}) as [{yes.name}|{no.name}] by (clear; numbers)"]
        case s.Define(variable, fact):
            x, equation = names.variable(variable.name), terms.proposition(fact.condition)
            return [f"assert (∃ {x}, {equation}) as [{x} {fact.name}] by (eexists; reflexivity)"]
        case s.Learn(law, chunks, fact):
            held, side = (
                " ".join(x.name for x in chunks),
                f"; [{using('same')}|]" * (len(chunks) > 1),
            )
            lemma = "ghost_same" if isinstance(chunks[0].atom, a.Ghost) else _LAWS[law]
            return [f'iDestruct ({lemma} with "{held}") as %{fact.name}{side}']
        case s.Divide():
            return [using(_divide(step, printer))]
        case s.Borrow(token, resource, loan, patterns):
            lemma = f"({printer.family(resource, None)}) {printer.tokens(loan.tokens)}"
            part = loan.share != a.WHOLE and f"token_share_borrow {lemma} {coq.share(loan.share)}"
            lemma = part or f"token_borrow {lemma}"
            parts = pattern((*patterns, loan.name))
            side = using(f'give "{token.name}"')
            return [f'iDestruct ({lemma} eq_refl with "[{token.name}]") as "{parts}"; [{side}|]']
        case s.Repay(loan, token, assembly):
            tactic = f'iDestruct ("{loan.name}" with "[{hypotheses(assembly)}]") as "{token.name}"'
            return [tactic, [*proving(assembly, printer, using)]]
        case s.Create(variable, ghost):
            parts = pattern((variable, ghost.name))
            return [f'iMod (ghost_new {coq.integer(content(ghost))}) as "{parts}"']
        case s.Assign(ghost):
            lemma = f'ghost_assign {coq.integer(content(ghost))} with "{ghost.name}"'
            return [f'iMod ({lemma}) as "{ghost.name}"; [same|]']
        case s.Cut(first, second, at):
            lemma, parts = f"range_cut {coq.integer(at)}", f"[{first.name} {second.name}]"
            return [f'iDestruct ({lemma} with "{first.name}") as "{parts}"; [{using("numbers")}|]']
        case s.Open():
            return [_open(step, printer, using)]
        case s.Seal():
            return _seal(step, printer, using)
    assert_never(step)


def _open(step: s.Open, printer: Printer, using: Shield) -> str:
    atom, name, parts = step.chunk.atom, step.chunk.name, " ".join(map(pattern, step.patterns))
    if step.at:
        lemma = f'range_only {coq.integer(step.at)} with "{name}"'
        return f'iDestruct ({lemma}) as "{parts}"; [{using("numbers")}|]'
    assert isinstance(atom, a.Apply)
    arguments = printer.family(atom.family, None).partition(" ")[2]
    lemma = f"{names.declared('unfold', atom.family.name)} {arguments}".rstrip()
    side = using(f'give "{name}"')
    return f'iDestruct ({lemma} with "[{name}]") as "{parts}"; [{side}|]'


def _function(param: a.Param, body: a.Assertion, printer: Printer) -> str:
    return f"(λ {names.variable(param.name)}, {printer.assertion(body)})%I"


def _triple(step: s.Call | s.Operate, printer: Printer) -> str:
    if isinstance(step, s.Call):
        params = step.callee.variables
        words = [f'"{names.hypothesis(step.callee.name)}" $!', printer.thread]
        words += printer.arguments(params, step.arguments)
        premises = " ".join("[%]" for param in params if param.sort is a.Sort.SHARED)
        words += [f'with "{premises}"'] * bool(premises)
    else:
        protocol = step.instance.layout.protocol
        words = [rule_name("rule", step.instance.layout, step.rule)]
        words += [names.hypothesis(protocol.atomic, lemma.name) for lemma in step.rule.lemmas]
        words += [printer.thread, *printer.arguments(protocol.params, step.instance.arguments)]
        words += [printer.argument(a.Sort.INT, value) for value in step.arguments]
    return f"({' '.join(words)})"


def _divide(step: s.Divide, printer: Printer) -> str:
    whole, kept, other, splits = step
    atom, before = whole.atom, [whole] if splits else [kept, other]
    if isinstance(atom, a.Tokens) and kept.share == other.share == whole.share:
        total, left, given = (coq.integer(content(chunk)) for chunk in (whole, kept, other))
        if splits:
            return f'split_tokens "{whole.name}" {given} {left} as "{other.name}"'
        return f'join_tokens "{whole.name}" "{other.name}" {total}'
    total, left, given = (coq.share(chunk.share) for chunk in (whole, kept, other))
    if isinstance(atom, a.PointsTo):
        law = "ghost" if isinstance(atom, a.Ghost) else "pointsto"
        lemma = f"{law}_split {given} {left}" if splits else f"{law}_join {total}"
        held, sides = " ".join(chunk.name for chunk in before), "same.."
    else:
        lemma = (
            f"share_split {total} {given} {left}"
            if splits
            else f"share_join {total} {left} {given}"
        )
        lemma += f" {printer.divisible(atom)} ltac:(shareable) ltac:(fraction)"
        held = " ".join(f"[{chunk.name}]" for chunk in before)
        sides = "|".join(f'give "{chunk.name}"' for chunk in before)
    after = f"[{other.name} {kept.name}]" if splits else whole.name
    return f'iDestruct ({lemma} with "{held}") as "{after}"; [{sides}|]'


def _seal(step: s.Seal, printer: Printer, using: Shield) -> Script:
    instance, sole, paid, got, assembly = step
    name = instance.layout.protocol.name
    before = a.Star((sole, *instance.contents(paid)), span=sole.span)
    after = a.Star((*instance.access(a.WHOLE), *instance.contents(got)), span=sole.span)
    theorem, premises, more = "protocol_seal", "eq_refl eq_refl _ _", ""
    located = [coq.strings(printer.located(sole))]
    if instance.layout.state:
        state = instance.state({k: n for k, n in sole.counts.items() if n})
        before = a.Star((before, state, instance.unused()), span=sole.span)
        theorem, premises, more = "stateful_seal", f"eq_refl {premises} _", "|state_at_counts"
        if sole.untouched:
            theorem, premises, located = "stateful_seal_untouched", "eq_refl eq_refl _ _ _ _", []
            more += "|start_counts"
        theorem += f" {states.parameters(instance, printer)}"
        premises = f"{printer.closed(state)} {premises}"
    update = " ={⊤}=∗ ".join(printer.assertion(x, coq.STAR) for x in (before, after))
    words = [theorem, printer.protocol(name, instance.arguments), printer.thread]
    words += [*located, coq.amounts(sole.counts), transfer(paid), transfer(got)]
    sides = f"apply {names.declared('divisible', name)}; shareable|{using('counting')}"
    return [
        f"assert ({update}) as Hseal",
        [f"refine ({' '.join(words)} {premises}); [{sides}{more}]"],
        *handing("exec_update Hseal", assembly, printer, using),
        "clear Hseal",
    ]


def _dissolve(step: s.Dissolve, printer: Printer, using: Shield) -> Script:
    instance, layout = step.instance, step.instance.layout
    requires, ensures = printer.assertion(step.requires), printer.assertion(step.ensures)
    triple = _stated(requires, _ending(instance.address, layout.atomic), ensures, printer)
    words = [printer.protocol(layout.protocol.name, instance.arguments), printer.thread]
    words += [coq.strings(layout.atomic.components), transfer(step.paid), transfer(step.got)]
    term = f"protocol_end {' '.join(words)} _"
    if step.fact:
        tokens = plain_tokens(layout.atomic)
        head = [states.parameters(instance, printer), *words[:2], coq.strings(tokens), words[3]]
        head.append(f"(λ c, {states.of_counts(step.fact, tokens)}) _ _ _ eq_refl (λ _, eq_refl) _")
        term = f"stateful_end {' '.join(head)} (protocol_end_with {' '.join(words)} _)"
    proof = f"refine ({term}); {using('counting')}"
    return _asserted("Hend", triple, proof, step.assembly, printer, using)


def _ending(address: Expr, atomic: Atomic) -> str:
    more = len(atomic.cells) - 1
    return (
        f"end_cells {more} {coq.integer(address)}" if more else f"end_atomic {coq.integer(address)}"
    )


def _owned(step: s.OperateOwned, printer: Printer, using: Shield) -> Script:
    operation, arguments, before, when, after, assembly = step
    values = dict(zip(operation.params, map(coq.integer, arguments), strict=True))
    op, address = (
        terms.role(operation, terms.ARGUMENT, values.__getitem__),
        coq.integer(before.address),
    )
    ensures = f"{coq.pure(when)} ∗ {printer.assertion(after)}"
    triple = _stated(printer.assertion(before), f"perform {op} {address}", ensures, printer)
    side = ["ltac:(numbers)"] * (operation.where != TRUE)
    pre, post = (
        " ".join([names.declared(kind, before.atomic, operation.name), *values.values(), *v, *side])
        for kind, v in (("pre", []), ("post", [RESULT]))
    )
    words = [names.declared("table", before.atomic), printer.thread, address, op]
    words += (coq.strings(printer.located(sole)) for sole in (before, after))
    words += (coq.amounts(sole.counts) for sole in (before, after))
    words += [f"(λ {RESULT}, {terms.proposition(when)})%Z _ _ eq_refl ({pre}) (λ {RESULT}, {post})"]
    proof = f"refine (owned_operation {' '.join(words)} _); {using('owned_cases')}"
    return _asserted("Howned", triple, proof, assembly, printer, using)


def _stated(requires: str, command: str, ensures: str, printer: Printer) -> str:
    return f"⊢ {{{{ {requires} }}}} {command} @ {printer.thread} {{{{ {RESULT}, {ensures} }}}}"


def _asserted(
    name: str, triple: str, proof: str, assembly: Assembly, printer: Printer, using: Shield
) -> Script:
    """Proves a triple on the spot, and runs the next command by it."""
    applied = handing(f"exec_apply {name}", assembly, printer, using)
    return [f"assert ({triple}) as {name}", [proof], *applied, f"clear {name}"]
