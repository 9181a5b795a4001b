"""Asking Spacer, z3's solver of Horn clauses, for an inductive invariant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

from gen.ir.expr import (
    FALSE,
    TRUE,
    Binary,
    Expr,
    Num,
    Unary,
    Var,
    conjoin,
    disjoin,
    is_condition,
    negate,
)
from gen.lemmas.abstraction.formulas import conjuncts, mentioned
from gen.lemmas.abstraction.system import FLAGS, Clauses, System, Values, raised
from gen.solver import smtlib
from gen.solver.effort import afresh, satisfiable
from gen.solver.process import Process, SolverError
from gen.solver.smtlib import SExpr

# Without global guidance Spacer counts upwards for ever; the transformations that are turned off
# would give the invariant back with quantifiers.
_OPTIONS = """\
(set-option :fp.engine spacer)
(set-option :fp.spacer.global true)
(set-option :fp.xform.slice false)
(set-option :fp.xform.subsumption_checker false)
(set-option :fp.xform.inline_eager false)
(set-option :fp.xform.inline_linear false)
"""

_OPERATORS = {"=": "==", "distinct": "!=", "div": "/", "mod": "%"}
_OPERATORS |= {op: op for op in ("<", "<=", ">", ">=", "+", "-", "*")}


@dataclass(frozen=True)
class Reachable:
    """The abstraction has a run to a bad state, so it has no invariant that proves the case."""


def solve(
    process: Process, system: System, *, steps: int, seed: int, timeout: float
) -> Clauses | Reachable:
    """`steps` is z3's own count of work, which unlike time is the same on every run."""
    options = f"{_OPTIONS}(set-option :fp.spacer.random_seed {seed})\n"
    if not satisfiable(process, f"{afresh(steps)}{options}{script(system)}(check-sat)", timeout):
        return Reachable()
    try:
        return _invariant(process.ask("(get-model)", timeout), system)
    except (ValueError, KeyError) as error:
        raise SolverError(f"z3 gave an answer that cannot be used: {str(error)[:80]}") from None


def script(system: System) -> str:
    """Flags are booleans, which Spacer generalises over better than over integers."""
    sorts = " ".join("Bool" if x in FLAGS else "Int" for x in system.state)
    clauses = [_clause(system, "true", (), (), _holds(system, system.start))]
    for rule in (*system.rules, system.bad):
        instances = [{}, *map(system.instance, rule.points)]
        now = " ".join(_holds(system, instance) for instance in instances)
        guard = (*system.known, *system.instances(system.known, rule), *rule.conditions)
        more = (e for values in (rule.updates, *instances) for e in values.values())
        then = "false" if rule is system.bad else _holds(system, rule.updates)
        clauses.append(_clause(system, now, guard, more, then))
    return f"(set-logic HORN)\n(declare-fun invariant ({sorts}) Bool)\n{''.join(clauses)}"


def _holds(system: System, values: Values) -> str:
    arguments = (
        (smtlib.formula if x in FLAGS else smtlib.integer)(values.get(x, Var(x)))
        for x in system.state
    )
    return f"(invariant {' '.join(arguments)})"


def _clause(
    system: System, now: str, guard: Iterable[Expr], more: Iterable[Expr], then: str
) -> str:
    guard = list(guard)
    names = sorted(mentioned([*guard, *more]).union(system.state))
    binders = " ".join(f"({smtlib.symbol(x)} {'Bool' if x in FLAGS else 'Int'})" for x in names)
    body = f"(=> (and {now} {smtlib.formula(conjoin(guard))}) {then})"
    for flag in (smtlib.symbol(x) for x in names if x in FLAGS):
        body = f"(let (({flag} (ite {flag} 1 0))) {body})"
    return f"(assert (forall ({binders}) {body}))\n"


def _invariant(answers: list[SExpr], system: System) -> Clauses:
    match answers:
        case [[["define-fun", "invariant", list(binders), "Bool", body]]]:
            values = [raised(x) if x in FLAGS else Var(x) for x in system.state]
            names = [str(binder[0]) for binder in binders if isinstance(binder, list)]
            return conjuncts([_read(body, dict(zip(names, values, strict=True)))])
    raise ValueError(answers)


def _read(term: SExpr, scope: Mapping[str, Expr]) -> Expr:
    match term:
        case int():
            return Num(term)
        case "true" | "false":
            return TRUE if term == "true" else FALSE
        case str():
            return scope[term]
        case ["let", list(bindings), body]:
            pairs = (binding for binding in bindings if isinstance(binding, list))
            return _read(body, {**scope, **{str(x): _read(e, scope) for x, e in pairs}})
        case ["!", body, *_]:
            return _read(body, scope)
        case [str(head), *arguments] if head not in ("exists", "forall"):
            return _apply(head, [_read(argument, scope) for argument in arguments])
    raise ValueError(term)


def _apply(head: str, arguments: list[Expr]) -> Expr:
    match head, arguments:
        case "and", _:
            return conjoin(arguments)
        case "or", _:
            return disjoin(arguments)
        case "not", [a]:
            return negate(a)
        case "=>", [a, b]:
            return disjoin([negate(a), b])
        case "=", [a, b] if is_condition(a) or is_condition(b):
            return _apply("ite", [a, b, negate(b)])
        case "ite", [test, a, b] if is_condition(a) or is_condition(b):
            return conjoin([disjoin([negate(test), a]), disjoin([test, b])])
        case "-", [a]:
            return Num(-a.value) if isinstance(a, Num) else Unary("-", a)
    return reduce(lambda a, b: Binary(_OPERATORS[head], a, b), arguments)
