"""`begin_atomic` and the atomic operations."""

from __future__ import annotations

from collections.abc import Iterator

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir import parameters
from gen.ir.expr import Expr, Num, conjoin, evaluate, show, substitute
from gen.ir.operations import OPERANDS, Op
from gen.ir.spec import Atomic, Operation
from gen.prove import logic, rules, supply
from gen.prove.carving import take
from gen.prove.consume import attempt, settle_at
from gen.prove.failures import Undecided, Unprovable
from gen.prove.instantiation import expression
from gen.prove.matcher import Matcher
from gen.prove.produce import label
from gen.prove.protocols import Instance, Layout, Rule
from gen.prove.state import Chunk, State, address_of
from gen.prove.triples import Outcome, Triple, use


def begin(state: State, address: Expr, name: str) -> list[Outcome]:
    atomic = state.context.project.atomics[name]
    if not atomic.counted:
        raise state.failure(
            f"`{name}` has resources other than tokens, so this needs a proof by hand"
        )
    subject = f"`begin_atomic` with `{name}`"
    found = attempt(state, subject, lambda matcher: supply.cell(matcher, address, whole=True))
    return [_begin(path, chunk, address, atomic, subject) for path, chunk in found]


def _begin(state: State, chunk: Chunk, address: Expr, atomic: Atomic, subject: str) -> Outcome:
    name = atomic.name
    assert isinstance(chunk.atom, a.PointsTo) and chunk.atom.value
    if not state.equal(chunk.atom.value, Num(atomic.initial)):
        message = f"{subject} needs the cell to hold its initial value, {atomic.initial}"
        raise state.failure(message)
    take(state, chunk)
    counts = {k: Num(evaluate(atomic.start.get(k, logic.ZERO), {})) for k in atomic.components}
    sole = a.Sole(name, chunk.atom.address, counts, span=state.span)
    state.chunks.append(Chunk(label(state, sole), sole))
    lemma = f"exec_begin_atomic {names.declared('table', name)} {coq.amounts(counts)}"
    state.say(f'iApply ({lemma} with "{chunk.name}");')
    sides = [state.by("evaluates", address, chunk.atom), "same", state.by("counting", chunk.atom)]
    state.say(f'  [{"|".join(sides)}|]; iIntros "{state.chunks[-1].name}".')
    return state, logic.ZERO


def operate(state: State, address: Expr, op: Op, hint: str) -> list[Outcome]:
    written = f"{op.code}({', '.join(map(show, (address, *op.operands)))})"

    def match(matcher: Matcher) -> Triple:
        failure = None
        for layout in _layouts(matcher.state, address, op):
            trial = Matcher(matcher.state.trial(), matcher.subject, frugal=matcher.frugal)
            try:
                triple = _operation(trial, layout, address, op)
            except Unprovable as error:
                failure = failure or error
                continue
            matcher.state.adopt(trial.state)
            return triple
        raise failure or state.failure(f"`{written}` needs a protocol for its atomic specification")

    settle_at(state, address)
    sides = [[address], op.operands]
    found = attempt(state, f"`{written}`", match)
    return [x for path, triple in found for x in use(path, triple, "exec_atomic", sides, hint)]


def _layouts(state: State, address: Expr, op: Op) -> list[Layout]:
    """The protocol that governs the location; or else all that could."""
    context = state.context
    for chunk in state.at(address, a.Tokens, a.Handle):
        assert isinstance(chunk.atom, a.Tokens | a.Handle)
        return [context.layouts[chunk.atom.protocol]]
    layouts = [i.layout for i in reversed(state.history) if state.equal(address_of(i), address)]
    declared = reversed(list(context.layouts.values()))
    layouts += sorted(declared, key=lambda x: x.protocol.name not in context.favoured)
    for chunk in state.at(address, a.Sole):
        assert isinstance(chunk.atom, a.Sole)
        return [layout for layout in layouts if layout.atomic.name == chunk.atom.atomic]
    return [x for x in layouts if any(o.op.code == op.code for o in x.atomic.operations.values())]


def _operation(matcher: Matcher, layout: Layout, address: Expr, op: Op) -> Triple:
    state, context, unknowns = matcher.state, matcher.state.context, matcher.unknowns
    operation, operands = _enabled(matcher, layout, op)
    rule = layout.rules[operation.name]
    if not isinstance(rule, Rule):
        raise state.failure(
            f"the protocol `{layout.protocol.name}` cannot allow {matcher.subject}: {rule}"
        )
    contract = rules.contract(layout, rule)
    given = {param.name: unknowns.new(state, param) for param in contract.given}
    values = given | dict(zip(contract.operands, operands, strict=True))
    unknowns.match(state, [expression(layout.protocol.address, given)], [address])
    assembly = matcher.prove(context.instantiate(contract.requires, values))
    matcher.finish()
    values = {name: unknowns.value(value) for name, value in values.items()}
    state.history.append(Instance(layout, tuple(values[p.name] for p in layout.protocol.params)))
    context.protocols.add(layout.protocol.name)
    context.lemmas.update((layout.atomic.name, lemma.name) for lemma in rule.lemmas)
    words = [names.declared("rule", layout.protocol.name, operation.name)]
    words += [lemma_hypothesis(layout.atomic.name, lemma.name) for lemma in rule.lemmas]
    words += [
        state.thread,
        *(state.printer.argument(p.sort, values[p.name]) for p in contract.given),
    ]
    words += map(coq.integer, operands)
    if operation.where != logic.ONE:
        words.append(f"ltac:({state.by('numbers', *operands)})")
    steps = [f'iPoseProof ({" ".join(words)}) as "-#Hrule".']
    return Triple(steps, assembly, contract.ensures, values, rules.RESULT)


def lemma_hypothesis(atomic: str, lemma: str) -> str:
    return names.declared("H", atomic, lemma)


def _enabled(matcher: Matcher, layout: Layout, op: Op) -> tuple[Operation, list[Expr]]:
    """The operation of the specification that `op` is, with the values of its parameters."""
    state, undecided = matcher.state, None
    for operation, operands, condition in _readings(layout, op):
        if state.entails(condition):
            return operation, operands
        if not state.refutes(condition):
            undecided = undecided or condition
    if undecided:
        raise Undecided(undecided)
    enabled = ", ".join(f"`{o.op}`" for o in layout.atomic.operations.values())
    message = f"{matcher.subject} may not be an operation that `{layout.atomic.name}` enables"
    raise state.failure(message, f"enabled: {enabled}", about=op.operands)


def _readings(layout: Layout, op: Op) -> Iterator[tuple[Operation, list[Expr], Expr]]:
    actual = dict(zip(OPERANDS, op.operands, strict=False))
    for operation in layout.atomic.operations.values():
        if operation.op.code == op.code:
            solved = parameters.solve(operation.op)
            values = {p: logic.simplified(substitute(solved[p], actual)) for p in operation.params}
            pairs = zip(operation.op.operands, op.operands, strict=True)
            same = [logic.equals(substitute(x, values), y) for x, y in pairs]
            condition = conjoin([*same, substitute(operation.where, values)])
            yield operation, list(values.values()), condition
