"""The commands on an atomic location: `begin_atomic`, the operations, and `end_atomic`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir import parameters
from gen.ir.expr import TRUE, Expr, Num, Var, conjoin, evaluate, show, substitute
from gen.ir.operations import OPERANDS, Op
from gen.ir.spec import Operation
from gen.prove import logic
from gen.prove.entail import consume
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.protocols import any_count
from gen.prove.entail.structure import prove
from gen.prove.execute.calls import Postcondition, returning
from gen.prove.protocols import contracts
from gen.prove.protocols.layout import Instance, Layout, Rule, Transfer
from gen.prove.state.assembly import side_conditions
from gen.prove.state.chunks import content
from gen.prove.state.failures import Undecided, Unprovable
from gen.prove.state.path import State
from gen.prove.state.produce import produce
from gen.prove.state.steps import Access, BeginAtomic, Dissolve, Introduce, Operate
from gen.prove.substitution import expression


def begin(state: State, address: Expr, name: str) -> list[State]:
    atomic, subject = state.context.project.atomics[name], f"`begin_atomic` with `{name}`"
    if not atomic.counted:
        message = f"`{name}` has resources other than tokens, so this needs a proof by hand"
        raise state.failure(message)
    counts = {k: Num(evaluate(atomic.start.get(k, logic.ZERO), {})) for k in atomic.components}
    paths = []
    for path, cell in consume.cell(state, subject, address, whole=True):
        assert isinstance(cell.atom, a.PointsTo)
        if not path.equal(content(cell), Num(atomic.initial)):
            message = f"{subject} needs the cell to hold its initial value, {atomic.initial}"
            raise path.failure(message)
        sole = a.Sole(name, cell.atom.address, counts, span=path.span)
        same = logic.equals(address, sole.address), logic.equals(content(cell), Num(atomic.initial))
        path = path.step(BeginAtomic(cell, sole), TRUE, *same).exchanging(cell)
        chunk = path.context.chunk(sole)
        paths.append(path.step(Introduce((chunk.name,))).having(chunk).giving())
    return paths


def operate(state: State, address: Expr, op: Op, hint: str) -> list[State]:
    written = f"`{op.code}({', '.join(map(show, (address, *op.operands)))})`"

    def match(m: Matcher) -> tuple[State, Postcondition]:
        failure = None
        for layout in _layouts(m.state, address, op):
            try:
                return _operation(m, layout, address, op)
            except Unprovable as error:
                failure = failure or error
        raise failure or m.failure("needs a protocol for its atomic specification")

    return returning(consume.attempt(consume.settle(state, address), written, match), hint)


def _layouts(state: State, address: Expr, op: Op) -> list[Layout]:
    """The protocol that governs the location; or else all that could."""
    context = state.context
    for chunk in state.at(address, a.Tokens, a.Handle):
        assert isinstance(chunk.atom, a.Tokens | a.Handle)
        return [context.layouts[chunk.atom.protocol]]
    layouts = [i.layout for i in reversed(state.history) if state.equal(i.address, address)]
    declared = reversed(list(context.layouts.values()))
    layouts += sorted(declared, key=lambda x: x.protocol.name not in context.favoured)
    for chunk in state.at(address, a.Sole):
        assert isinstance(chunk.atom, a.Sole)
        return [layout for layout in layouts if layout.atomic.name == chunk.atom.atomic]
    return [x for x in layouts if any(o.op.code == op.code for o in x.atomic.operations.values())]


def _operation(m: Matcher, layout: Layout, address: Expr, op: Op) -> tuple[State, Postcondition]:
    operation, operands, conditions = _enabled(m, layout, op)
    rule, protocol = layout.rules[operation.name], layout.protocol
    if not isinstance(rule, Rule):
        raise m.state.failure(f"the protocol `{protocol.name}` cannot allow {m.subject}: {rule}")
    contract = contracts.contract(layout, rule)
    m, values = m.inventing(*contract.given)
    m = m.knowing(m.unknowns.match(m.state, [expression(protocol.address, values)], [address]))
    values |= zip(contract.rule.operation.params, operands, strict=True)
    m, assembly = prove(m, m.state.context.instantiate(contract.requires, values))
    m = m.finish()
    values = {name: m.unknowns.value(value) for name, value in values.items()}
    arguments, count = tuple(values.values()), len(protocol.params)
    step = Operate(
        Instance(layout, arguments[:count]), rule, arguments[count:], m.resolved(assembly)
    )
    conditions += [logic.equals(address, step.instance.address), *side_conditions(step.assembly)]
    state = replace(m.state.step(step, *conditions), history=(*m.state.history, step.instance))
    return state, Postcondition(contract.ensures, values, contracts.RESULT)


def _enabled(m: Matcher, layout: Layout, op: Op) -> tuple[Operation, list[Expr], list[Expr]]:
    """The operation of the specification that `op` is, its parameters' values, and why."""
    actual, undecided = dict(zip(OPERANDS, op.operands, strict=False)), None
    for operation in layout.atomic.operations.values():
        if operation.op.code == op.code:
            solved = parameters.solve(operation.op)
            values = {p: logic.simplified(substitute(solved[p], actual)) for p in operation.params}
            pairs = zip(operation.op.operands, op.operands, strict=True)
            conditions = [logic.equals(substitute(x, values), y) for x, y in pairs]
            conditions += [substitute(operation.where, values)] * (operation.where != TRUE)
            if m.state.entails(conjoin(conditions)):
                return operation, list(values.values()), conditions
            if not m.state.refutes(conjoin(conditions)):
                undecided = undecided or conjoin(conditions)
    if undecided:
        raise Undecided(undecided)
    enabled = ", ".join(f"`{o.op}`" for o in layout.atomic.operations.values())
    message = f"may not be an operation that `{layout.atomic.name}` enables"
    raise m.failure(message, None, f"enabled: {enabled}", about=op.operands)


def end(state: State, address: Expr) -> list[State]:
    """It needs the location to itself, or every token of its protocol."""
    state = consume.settle(state, address)
    for chunk in state.at(address, a.Sole):
        assert isinstance(chunk.atom, a.Sole)
        state = state.step(Access("end_atomic", chunk), logic.equals(address, chunk.atom.address))
        cell = a.PointsTo(chunk.atom.address, None, span=state.span)
        return produce(state.exchanging(chunk).giving(), cell)
    for chunk in state.at(address, a.Tokens, a.Handle):
        assert isinstance(chunk.atom, a.Tokens | a.Handle)
        dissolve = partial(_dissolve, state.context.instance(chunk.atom), address)
        return returning(consume.attempt(state, "`end_atomic`", dissolve), "ended")
    message = f"`end_atomic` needs the atomic location `{show(address)}`, which is not held"
    raise state.failure(message, about=[address])


def _dissolve(instance: Instance, written: Expr, m: Matcher) -> tuple[State, Postcondition]:
    state, layout, address, span = m.state, instance.layout, instance.address, m.state.span
    tokens = (chunk.atom for chunk in state.at(address, a.Tokens))
    paid = Transfer({x.token: x.count for x in tokens if isinstance(x, a.Tokens)})
    counts = {token: any_count(token) for token in layout.atomic.components}
    mine = {token: paid.tokens.get(token, logic.ZERO) for token in counts}
    invariant = (substitute(fact, counts) for fact in layout.invariant)
    known = conjoin([*invariant, *(logic.at_most(mine[token], counts[token]) for token in counts)])
    for name in (pool.name for pool in layout.pools if pool.carried):
        if not state.entails(logic.implies(known, logic.equals(counts[name], mine[name]))):
            raise state.failure(
                f"`end_atomic` needs `{show(address)}` to itself, but another thread may still "
                f"hold a `{name}`",
                *_advice(layout, paid, name),
            )
    opened = (p for p in layout.pools if p.resource)
    kept = (p for p in opened if state.entails(logic.implies(known, substitute(p.open, counts))))
    got = Transfer({}, tuple(pool.name for pool in kept))
    before = a.Star((*instance.access(a.WHOLE), *instance.contents(paid)), span=span)
    zero = a.Pure(logic.equals(Var(contracts.RESULT), logic.ZERO), span=span)
    after = a.Star((zero, a.PointsTo(address, None, span=span), *instance.contents(got)), span=span)
    state, assembly = consume.finished(*prove(m, before))
    about = [written, address, *mine.values(), *side_conditions(assembly)]
    state = state.step(Dissolve(instance, paid, got, before, after, assembly), about=about)
    return state, Postcondition(after, {}, contracts.RESULT)


def _advice(layout: Layout, held: Transfer, token: str) -> Iterator[str]:
    if not layout.guarded:
        yield f"a `{token}` may outlive its handle; take it yourself first, as by locking a lock"
        return
    yield "an operation gives the location back when its lemmas rule out all other tokens"
    for rule in (rule for rule in layout.rules.values() if isinstance(rule, Rule) and rule.lemmas):
        leading_here = (case for case in rule.cases if case.got.tokens.keys() & held.tokens)
        if others := dict.fromkeys(other for case in leading_here for other in case.others):
            listed = " or ".join(f"`{other}`" for other in others)
            yield f"those at `{rule.operation.name}` do not rule out another {listed}"
