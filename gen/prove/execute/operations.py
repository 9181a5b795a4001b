"""An atomic operation: by a rule of its protocol, or on a location of one's own."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir import spec
from gen.ir.checks.tokens import is_guarded, required_tokens
from gen.ir.expr import Expr, Var, conjoin, substitute
from gen.prove import logic
from gen.prove.entail import consume
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.protocols import any_count
from gen.prove.entail.structure import prove
from gen.prove.execute import roles, states
from gen.prove.execute.calls import Postcondition, returning
from gen.prove.execute.roles import Access, Candidate
from gen.prove.protocols import contracts
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Layout, Rule
from gen.prove.state.assembly import Give, side_conditions
from gen.prove.state.chunks import Chunk
from gen.prove.state.failures import Unprovable
from gen.prove.state.path import State
from gen.prove.state.steps import Operate, OperateOwned
from gen.prove.substitution import Values, expression

_Done = tuple[State, Postcondition]


def operate(state: State, command: c.AtomicOp, scope: Values, hint: str) -> list[State]:
    access = Access(command, scope)

    def match(m: Matcher) -> _Done:
        failure = None
        for layout, cell in roles.layouts(m.state, access):
            try:
                return _in_some_role(m, access, layout, cell)
            except Unprovable as error:
                failure = failure or error
        raise failure or m.failure("needs a protocol for its atomic specification")

    for cell in access.cells(state):
        state = consume.settle(state, access.first(cell))
    paths = []
    for path, post in consume.attempt(state, f"`{access}`", match):
        step = path.last and path.last.step
        if isinstance(step, Operate) and step.instance.layout.state:
            paths += states.operate(path, step, post, f"`{access}`", hint)
        else:
            paths += returning([(path, post)], hint)
    return paths


def _in_some_role(m: Matcher, access: Access, layout: Layout, cell: int) -> _Done:
    """The first whose needs are met."""
    done: dict[str, _Done] = {}
    failures: dict[str, Unprovable] = {}
    for candidate in roles.candidates(m, access, layout.atomic, cell):
        try:
            done[candidate.operation.name] = _in_role(m, access, layout, candidate)
        except Unprovable as failure:
            failures[candidate.operation.name] = failure
    if not done:
        raise _in_no_role(m, failures)
    (chosen, (state, post)), *others = done.items()
    if others:
        taken = f"{m.subject} in line {state.span.line} was taken for `{chosen}`"
        choices = " or ".join(f"`as {name}`" for name, _ in others)
        state = replace(state, advice=(*state.advice, f"{taken}; {choices} after it would choose"))
    return state, post


def _in_no_role(m: Matcher, failures: dict[str, Unprovable]) -> Unprovable:
    first, *others = failures.values()
    if not others:
        return first
    reasons = (
        f"as `{name}` it{failure.diagnostic.message.removeprefix(m.subject)}"
        for name, failure in failures.items()
    )
    return _needing(m.failure("can have none of its roles", None, *reasons), first, *others)


def _needing(failure: Unprovable, first: Unprovable, *others: Unprovable) -> Unprovable:
    """A thread whose needs are inferred may get what any of the attempts lacked."""
    needs = (*first.others, *(need for x in others for need in (x.need, *x.others) if need))
    return replace(failure, need=first.need, others=needs)


def _in_role(m: Matcher, access: Access, layout: Layout, candidate: Candidate) -> _Done:
    for chunk in m.state.at(access.first(candidate.operation.cell), a.Sole):
        if done := _owned(m.state, access, layout.atomic, candidate, chunk):
            return done
    rules = layout.rules[candidate.operation.name]
    if isinstance(rules, str):
        name = layout.protocol.name
        raise m.state.failure(f"the protocol `{name}` cannot allow {m.subject}: {rules}")
    failures = []
    for rule in rules:
        try:
            return _by_rule(m, access, layout, candidate, rule)
        except Unprovable as failure:
            failures.append(failure)
    if not (shown := " or a ".join(f"`{rule.shown}`" for rule in rules[1:])):
        raise failures[0]
    raise _needing(failures[0].noting(f"a share of a {shown} would do"), *failures)


def _by_rule(m: Matcher, access: Access, layout: Layout, candidate: Candidate, rule: Rule) -> _Done:
    operation, protocol = candidate.operation, layout.protocol
    contract, address = contracts.contract(layout, rule), access.first(operation.cell)
    m, values = m.inventing(*contract.given)
    m, ghosts = m.inventing(*(a.Param(k) for k in operation.params if k not in candidate.values))
    m = m.knowing(m.unknowns.match(m.state, [expression(protocol.address, values)], [address]))
    params = [{**candidate.values, **ghosts}[name] for name in operation.params]
    values |= zip(contract.rule.operation.params, params, strict=True)
    m, assembly = prove(m, m.state.context.instantiate(contract.requires, values))
    sought = {roles.left_out(name): value for name, value in ghosts.items()}
    conditions = [expression(condition, sought) for condition in candidate.conditions]
    if ghosts:
        m, _ = prove(m, a.Pure(conjoin(conditions), span=m.state.span))
    m = m.finish()
    values = {name: m.unknowns.value(value) for name, value in values.items()}
    found = {
        k: cast(Expr, m.unknowns.value(x)) for k, x in zip(operation.params, params, strict=True)
    }
    arguments, count = tuple(values.values()), len(protocol.params)
    step = Operate(
        Instance(layout, arguments[:count]), rule, arguments[count:], m.resolved(assembly)
    )
    conditions = list(map(m.unknowns.integer, conditions))
    conditions += [logic.equals(address, step.instance.address), *side_conditions(step.assembly)]
    state = roles.performing(m.state, access, layout.atomic, operation, found)
    state = state.step(step, *conditions, about=[found[k] for k in ghosts])
    state = replace(state, history=(*state.history, step.instance))
    return state, Postcondition(contract.ensures, values, contracts.RESULT)


def _owned(
    state: State, access: Access, atomic: spec.Atomic, candidate: Candidate, chunk: Chunk
) -> _Done | None:
    """A location that was given back stays its thread's own, where the counts after are plain.

    An operation that moves a bookkeeping token is left to the protocol: a loop of such
    operations would not find the location as it was.
    """
    operation, values, before = candidate.operation, candidate.values, chunk.atom
    assert isinstance(before, a.Sole)
    if before.untouched:  # a clause for each member needs it to stay so
        return None
    if len(operation.rows) != 1 or len(values) < len(operation.params) or not is_guarded(atomic):
        return None
    (row,), result = operation.rows, {**values, spec.RESULT: Var(contracts.RESULT)}
    moved = {*operation.pre, *row.post, *operation.pre_elements, *row.post_elements}
    if not moved <= required_tokens(atomic) or any(before.counts[k] is None for k in moved):
        return None
    counts = {k: count or any_count(k) for k, count in before.counts.items()}
    pre = {k: substitute(amount, values) for k, amount in operation.pre.items()}
    needs = [logic.at_most(amount, counts[k]) for k, amount in pre.items()]
    if not state.entails(conjoin([*needs, substitute(operation.guard, {**counts, **values})])):
        return None
    left = {k: logic.minus(counts[k], pre.get(k, logic.ZERO)) for k in moved}
    new = {k: logic.plus(left[k], substitute(row.post.get(k, logic.ZERO), result)) for k in moved}
    after, when = replace(before, counts={**before.counts, **new}), substitute(row.when, result)
    arguments = tuple(values[name] for name in operation.params)
    step = OperateOwned(operation, arguments, before, when, after, Give(chunk, before))
    about = [access.address, before.address, *candidate.conditions, *left.values(), *arguments]
    state = roles.performing(state, access, atomic, operation, values).step(step, about=about)
    ensures = a.Star((a.Pure(when, span=state.span), after), span=state.span)
    return state.exchanging(chunk), Postcondition(ensures, {}, contracts.RESULT)
