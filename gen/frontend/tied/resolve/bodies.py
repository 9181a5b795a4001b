"""Resolving the bodies of predicates, protocols and functions."""

from __future__ import annotations

from dataclasses import replace

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.expressions import integer, named
from gen.frontend.tied.resolve.formulas import Formulas, star
from gen.frontend.tied.resolve.lowering import lower
from gen.frontend.tied.resolve.members import each_member
from gen.frontend.tied.resolve.scope import Environment, ProtocolHeader, Scope
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir.checks.tokens import plain_tokens
from gen.ir.expr import TRUE, variables
from gen.ir.program import RESULT, Clause, Function, Predicate, Protocol
from gen.ir.walk import free_names


def predicate(written: s.Predicate, env: Environment) -> Predicate:
    name, span = written.name.text, written.span
    params = env.predicates[name]
    body = Formulas(env).assertion([written.body], Scope().bind(*params), span)
    return Predicate(name, params, body, span)


def protocol(written: s.Protocol, env: Environment) -> Protocol:
    header = env.protocols[written.name.text]
    clauses: list[Clause] = []
    state: list[a.Assertion] = []
    hidden = {*(param.name for param in header.params), *env.constants, *env.predicates}
    counts = [token for token in plain_tokens(header.atomic) if token not in hidden]
    for clause in written.clauses:
        found = _clause(clause, header, {earlier.token for earlier in clauses}, counts, env)
        if free_names(found.resource).isdisjoint(counts):
            clauses.append(found)
        elif found.token or not variables(found.condition) <= set(counts):
            message = "a resource that mentions a count cannot be shared by a token"
            if not found.token:
                message = "this condition counts a token whose name means something else here"
            env.diagnostics.error(clause.span, message)
        elif found.condition == TRUE:
            state.append(found.resource)
        else:
            nothing = a.Pure(TRUE, span=clause.span)
            state.append(a.Choice(found.condition, found.resource, nothing, span=clause.span))
    whole = star(state, written.span) if state else None
    name = written.named and named(written.named, Scope().bind(*header.params), env, a.Sort.INT)
    return Protocol(
        header.name,
        header.params,
        header.atomic.name,
        header.address,
        tuple(clauses),
        written.span,
        whole,
        tuple(token for token in counts if whole and token in free_names(whole)),
        name.name if name else None,
        each_member(written.member_clauses, header, env),
    )


def _clause(
    clause: s.Clause,
    header: ProtocolHeader,
    sharing: set[str | None],
    counted: list[str],
    env: Environment,
) -> Clause:
    tokens = plain_tokens(header.atomic)
    token = clause.token.text if clause.token else None
    if token is not None and token not in tokens:
        message = f"`{header.atomic.name}` has no token `{token}`{suggestion(token, tokens)}"
        env.diagnostics.error(clause.span, message)
        token = None
    elif token is not None and token in sharing:
        env.diagnostics.error(clause.span, f"`{token}` already shares a clause; join them with `*`")
    scope = Scope().bind(*header.params, *map(a.Param, counted))
    resource = Formulas(env).assertion([clause.resource], scope, clause.span)
    counts = Scope().bind(*map(a.Param, tokens))
    condition = integer(clause.condition, counts, env) if clause.condition else TRUE
    return Clause(token, resource, condition, clause.span)


def function(written: s.Function, env: Environment) -> Function:
    name, span = written.name.text, written.span
    header = env.functions[name]
    scope = replace(Scope().bind(*map(a.Param, header.params)), passed=frozenset(header.ghosts))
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
    return Function(
        name, header.params, given, requires, ensures, command, span, written.comment, header.ghosts
    )
