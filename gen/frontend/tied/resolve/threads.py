"""A `fork` with an `ensures`, in terms of the functions of `gen/frontend/builtin/threads.tied`."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath

from gen.frontend.tied.resolve.applications import is_wildcard
from gen.frontend.tied.resolve.formulas import Formulas, star
from gen.frontend.tied.resolve.scope import Environment, Scope
from gen.frontend.tied.resolve.variables import names_in
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Var
from gen.ir.program import Predicate
from gen.ir.walk import argument_names


def joinable(fork: c.Fork, gives: s.Term, name: str, scope: Scope, env: Environment) -> c.Command:
    """Its value, here called `name`, is the address of a flag that the thread sets at its end."""
    span, flag, takes = fork.span, Var(name), fork.takes
    given: dict[str, a.Argument] = {}
    if is_wildcard(gives):  # a parameter that nothing binds, for the prover to fill
        given["P"] = a.Family(f"{name}'ensures", None)
    elif not env.closed:
        given["P"] = _family(gives, scope, env)
    if takes:
        running = a.Apply(a.Family("thread_runs", (flag, given["P"])), span=span)
        takes = star([takes, running], takes.span)
    end = c.Call("thread_exit", (flag,), given, span=gives.span)
    fork = replace(fork, body=c.Let(None, fork.body, end, span=span), takes=takes)
    started = c.Let(None, fork, c.Ret(flag, span=span), span=span)
    return c.Let(name, c.Call("thread_new", (), given, span=gives.span), started, span=span)


def _family(gives: s.Term, scope: Scope, env: Environment) -> a.Family:
    """Only a predicate can be an argument, so any other assertion gets one of its own."""
    body, span = Formulas(env).assertion([gives], scope, gives.span), gives.span
    if isinstance(body, a.Apply):
        return body.family
    implied = argument_names(x for instance in scope.instances for x in instance.arguments)
    used = dict.fromkeys([*names_in(gives), *implied])
    params = tuple(scope.variables[name] for name in used if name in scope.variables)
    stem = re.sub(r"[^A-Za-z0-9]", "_", PurePath(span.source.path).stem)
    fresh = env.fresh_names(f"ensures_{stem}_")
    name = next(x for x in fresh if x not in env.predicates)
    env.predicates[name] = params
    env.lifted.append(Predicate(name, params, body, span))
    return a.Family(name, tuple(map(a.as_argument, params)))
