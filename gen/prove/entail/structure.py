"""Proving an assertion from the chunks at hand, by following its structure.

Matching first does, while the goal is still a weakest precondition, every step that makes
the right hypotheses: splitting, borrowing, sealing. The `Assembly` that it returns then only
puts them together.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Expr, negate, show
from gen.prove import substitution
from gen.prove.entail import atoms, folding, messages
from gen.prove.entail.matcher import Goal, Matcher, Progress
from gen.prove.state.assembly import Arithmetic, Assembly, Side, Witness, both
from gen.prove.state.chunks import CONTENT, Atom, kind
from gen.prove.state.failures import Undecided, Unprovable


def prove(
    m: Matcher, node: a.Assertion, scale: a.Share = a.WHOLE, depth: int = 0
) -> tuple[Matcher, Assembly]:
    """The assembly may mention unknowns."""
    goals = [Goal(part, scale, part, depth) for part in walk.conjuncts(node) or (node,)]
    pending = list(range(len(goals)))
    roots, steps = pending.copy(), {}
    while pending:
        place = min(range(len(pending)), key=lambda i: _urgency(m, goals[pending[i]]))
        m, assemble, inner = _step(m, goals[pending[place]])
        numbers = range(len(goals), len(goals) + len(inner))
        steps[pending[place]] = assemble, numbers
        pending[place : place + 1] = numbers
        goals += inner

    def built(number: int) -> Assembly:
        assemble, numbers = steps[number]
        return assemble(*[built(inner) for inner in numbers])

    return m, both(*map(built, roots))


def _urgency(m: Matcher, goal: Goal) -> int:
    """Whatever needs no guess goes first, and so gives values to the unknowns."""
    unknowns = m.unknowns
    match goal.node:
        case a.Pure(condition) if unknowns.among(condition):
            return 4 if unknowns.use(condition) else 7
        case a.Choice(condition):
            return 7 if unknowns.among(condition) else 2
        case a.Or():
            return 6
        case a.Apply(a.Family(name, None)) if name in unknowns.among(goal.node):
            return 8
        case a.Ghost(name, value) if value and unknowns.among(value) and _may_change(m, name):
            return 5
        case a.Range() as node if unknowns.among(node):  # a condition may have to give its bounds
            return 6 if any(kind(chunk.atom) == kind(node) for chunk in m.state.chunks) else 8
        case a.Range():
            return 4
        case a.Apply(family) if m.state.context.is_recursive(family):
            return 6 if unknowns.among(family) else 4
        case a.PointsTo() | a.Tokens() | a.Handle() | a.Sole() | a.Apply(a.Family(_, None)):
            address = m.state.context.address(goal.node)
            if address and unknowns.among(address):
                return 5
            return 3 if unknowns.among(goal.scale) & m.wildcards else 1
    return 0


def _may_change(m: Matcher, name: Expr) -> bool:
    """Then an equation that gives the ghost variable a value comes before the one it has."""
    name = m.unknowns.integer(name)
    held = () if m.unknowns.among(name) else m.state.at(name, a.Ghost)
    return any(chunk.share == a.WHOLE for chunk in held)


def _step(m: Matcher, goal: Goal) -> Progress:
    node, context = goal.node, m.state.context
    if isinstance(node, Atom):
        node = substitution.atom(node, m.unknowns.values)
    match node:
        case a.Star(parts):
            return m, both, [goal._replace(node=part) for part in parts]
        case a.Exists(param, body):
            m, values = m.inventing(param)
            inner = goal._replace(node=context.instantiate(body, values))
            return m, partial(Witness, param.sort, values[param.name]), [inner]
        case a.PointsTo(_, None):  # Coq finds this witness by itself
            m, values = m.inventing(a.Param(CONTENT))
            assert isinstance(value := values[CONTENT], Expr)
            return m, both, [goal._replace(node=replace(node, value=value))]
        case a.Scaled(None, body):
            m, values = m.inventing(a.Param("q", a.Sort.FRAC))
            assert isinstance(share := values["q"], a.Share)
            m = replace(m, wildcards=m.wildcards.union(share.names))
            inner = goal._replace(node=body, scale=goal.scale * share)
            return m, partial(Witness, a.Sort.FRAC, share), [inner]
        case a.Scaled(a.Share() as factor, body):
            return m, both, [goal._replace(node=body, scale=goal.scale * factor)]
        case a.Apply(family) if definition := context.unfold(family):
            return m, both, [goal._replace(node=definition)]
        case a.Apply(family) if context.is_recursive(family):
            return folding.predicate(m, goal, node)
        case a.Range():
            return folding.elements(m, goal, node)
        case a.Choice():
            return _choose(m, goal, node)
        case a.Pure(condition):
            m, assembly = _pure(m, goal, condition)
        case a.Or():
            m, assembly = _either(m, goal, node)
        case _:
            assert isinstance(node, Atom)
            m, assembly = atoms.take(prove, m, goal, node)
    return m, partial(both, assembly), []


def _pure(m: Matcher, goal: Goal, stated: Expr) -> tuple[Matcher, Assembly]:
    stated = m.unknowns.integer(stated)
    m = m.knowing(m.unknowns.guess(m.state, stated))
    condition = m.unknowns.integer(stated)
    if m.state.entails(condition):
        return m, Arithmetic(condition)
    if condition != stated:
        message = f"needs `{messages.condition(stated)}`, and finds no value that fits"
        raise m.failure(message, goal, about=[condition])
    refuted = m.state.refutes(condition)
    message = f"needs `{show(condition)}`, which {'is false' if refuted else 'may be false'} here"
    failure = m.failure(message.replace("`0`", "`false`"), goal, about=[condition])
    raise replace(failure, doubt=None if refuted else condition)


def _choose(m: Matcher, goal: Goal, node: a.Choice) -> Progress:
    m = m.knowing(m.unknowns.settle(m.unknowns.among(node.condition)))
    condition = m.unknowns.integer(node.condition)
    for left, body in ((True, node.then), (False, node.otherwise)):
        if m.state.entails(fact := condition if left else negate(condition)):
            side = a.Star((a.Pure(fact, span=node.span), body), span=node.span)
            return m, partial(Side, left), [goal._replace(node=side)]
    raise Undecided(condition)


def _either(m: Matcher, goal: Goal, node: a.Or) -> tuple[Matcher, Assembly]:
    failures = []
    for left, side in ((True, node.left), (False, node.right)):
        try:
            found, assembly = prove(m, side, goal.scale, goal.depth)
            return found, Side(left, assembly)
        except Unprovable as failure:
            failures.append(failure)
    for doubt in (failure.doubt for failure in failures if failure.doubt):
        if m.before.knows(doubt):
            raise Undecided(doubt)
    reasons = (failure.diagnostic.message.removeprefix(m.subject) for failure in failures)
    sides = (f"its {s} side{why}" for s, why in zip(("left", "right"), reasons, strict=True))
    raise m.failure(f"needs `{messages.shown(node, m.unknowns)}`", goal, *sides)
