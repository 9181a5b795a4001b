"""Resolving the bodies of predicates, protocols and functions."""

from __future__ import annotations

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.expressions import integer
from gen.frontend.tied.resolve.formulas import Formulas, star
from gen.frontend.tied.resolve.lowering import lower
from gen.frontend.tied.resolve.scope import Environment, ProtocolHeader, Scope
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir.expr import TRUE
from gen.ir.program import RESULT, Clause, Function, Predicate, Protocol


def predicate(written: s.Predicate, env: Environment) -> Predicate:
    name, span = written.name.text, written.span
    params = env.predicates[name]
    body = Formulas(env).assertion([written.body], Scope().bind(*params), span)
    return Predicate(name, params, body, span)


def protocol(written: s.Protocol, env: Environment) -> Protocol:
    header = env.protocols[written.name.text]
    clauses: list[Clause] = []
    for clause in written.clauses:
        clauses.append(_clause(clause, header, {earlier.token for earlier in clauses}, env))
    atomic = header.atomic.name
    return Protocol(header.name, header.params, atomic, header.address, (*clauses,), written.span)


def _clause(
    clause: s.Clause, header: ProtocolHeader, sharing: set[str | None], env: Environment
) -> Clause:
    tokens = header.atomic.components
    token = clause.token.text if clause.token else None
    if token is not None and token not in tokens:
        message = f"`{header.atomic.name}` has no token `{token}`{suggestion(token, tokens)}"
        env.diagnostics.error(clause.span, message)
        token = None
    elif token is not None and token in sharing:
        env.diagnostics.error(clause.span, f"`{token}` already shares a clause; join them with `*`")
    resource = Formulas(env).assertion([clause.resource], Scope().bind(*header.params), clause.span)
    counts = Scope().bind(*map(a.Param, tokens))
    condition = integer(clause.condition, counts, env) if clause.condition else TRUE
    return Clause(token, resource, condition, clause.span)


def function(written: s.Function, env: Environment) -> Function:
    name, span = written.name.text, written.span
    header = env.functions[name]
    scope = Scope().bind(*map(a.Param, header.params))
    given = header.given
    requires: a.Assertion = a.Pure(TRUE, span=written.name.span)
    ensures = requires
    if not env.closed:
        scope = scope.bind(*given, ghost=True)
        formulas = Formulas(env)
        scope = scope.beside(formulas.instances(written.requires + written.reads, scope))
        requires = formulas.assertion(written.requires, scope, requires.span)
        ensures = formulas.assertion(written.ensures, scope.bind(a.Param(RESULT)), ensures.span)
        for term, share in zip(written.reads, env.fresh_names("q"), strict=False):
            body = formulas.assertion([term], scope, span)
            lent = a.Scaled(a.Share(names=(share,)), body, span=term.span)
            requires, ensures = (
                star([requires, lent], requires.span),
                star([lent, ensures], ensures.span),
            )
            given += (a.Param(share, a.Sort.FRAC),)
    command = lower(written.body, scope, env)
    return Function(name, header.params, given, requires, ensures, command, span, written.comment)
