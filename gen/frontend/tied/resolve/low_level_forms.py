"""Resolving the low-level assertions. A declaration of the same name hides a form."""

from __future__ import annotations

from fractions import Fraction

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.applications import arity_message, family, token_counts
from gen.frontend.tied.resolve.expressions import integer, named, share
from gen.frontend.tied.resolve.scope import Environment, Scope
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.operators import shape
from gen.ir import assertions as a
from gen.ir import low_level as low
from gen.ir.expr import Num

CANCELLATION = "cinv_own"
_FORMS = {
    "atomic": ("address", "resource"),
    "cinv": ("tag", "content"),
    CANCELLATION: ("tag",),
    "auth": ("cell", "content"),
    "frag": ("cell", "part"),
}
_MEASURES = {"size": ("bag",), "count": ("resource", "token")}


def _is_built_in(term: s.Term, env: Environment, *names: str) -> bool:
    return (
        isinstance(term, s.Application)
        and term.qualifier is None
        and term.name.text in names
        and not env.declares(term.name.text)
    )


def is_form(term: s.Term, env: Environment) -> bool:
    return _is_built_in(term, env, *_FORMS)


def is_measure(term: s.Term, env: Environment) -> bool:
    """`size(F)` and `count(w, token)` are integers, though written like assertions."""
    return _is_built_in(term, env, *_MEASURES)


def form(term: s.Application, scope: Scope, env: Environment) -> a.LowLevel | None:
    name, span = term.name.text, term.span
    if not _has_arity(term, _FORMS[name], env):
        return None
    first, last = term.arguments[0], term.arguments[-1]
    if name == "atomic":
        address, resource = integer(first, scope, env), named(last, scope, env, a.Sort.TIED)
        if resource is None:
            return None
        return low.AtomicPointsTo(address, resource.atomic or "", resource.name, span=span)
    ghost = named(first, scope, env, a.Sort.GHOST)
    if ghost is None:
        return None
    if name == CANCELLATION:
        return low.Cancellation(ghost.name, a.Share(), span=span)
    if name == "cinv":
        content = family(last, scope, env)
        return low.Invariant(ghost.name, content, span=span) if content else None
    if name == "auth":
        whole = named(last, scope, env, a.Sort.TIED, a.Sort.BAG)
        return low.Authority(ghost.name, whole.name, whole.atomic, span=span) if whole else None
    if isinstance(last, s.Application):
        return _tied_fragment(ghost.name, last, scope, env)
    return low.BagFragment(ghost.name, share(last, scope, env), span=span)


def _tied_fragment(
    cell: str, part: s.Application, scope: Scope, env: Environment
) -> low.TiedFragment | None:
    atomic = env.atomics.get(part.name.text)
    if atomic is None or not all(isinstance(item, s.Labelled) for item in part.arguments):
        hint = "" if atomic else suggestion(part.name.text, env.atomics)
        message = f"expected an atomic with token counts, such as `counter(ref: 1)`{hint}"
        env.diagnostics.error(part.span, message)
        return None
    written = token_counts(part, atomic, scope, env)
    if None in written.values():
        env.diagnostics.error(part.span, "a fragment's counts are exact, so `_` cannot be one")
    counts = {token: n for token, n in written.items() if n is not None and n != Num(0)}
    bound = any(atomic.components[token].local for token in counts)
    return low.TiedFragment(cell, atomic.name, counts, bound, span=part.span)


def remainder(portion: s.Term, scope: Scope, env: Environment) -> tuple[str, Fraction] | None:
    """The bag and the factor of the share `1 - sum(F)` or `(1 - sum(F))/2`; None for others."""
    match portion:
        case s.Group(_, (inner,)):
            return remainder(inner, scope, env)
        case s.Chain():
            return remainder(shape(portion), scope, env)
        case s.Infix(_, s.Operator(text="/"), left, s.Number(value=divisor)) if divisor > 0:
            found = remainder(left, scope, env)
            return found and (found[0], found[1] / divisor)
        case s.Infix(
            _, s.Operator(text="-"), s.Number(value=1), s.Application(_, s.Name(_, "sum"), (bag,))
        ):
            param = named(bag, scope, env, a.Sort.BAG)
            return (param.name if param else "_"), Fraction(1)
    return None


def without_measures(
    term: s.Term, scope: Scope, env: Environment, measures: dict[str, low.Measure]
) -> s.Term:
    """Puts a name in the place of each measure, and enters it in `measures`."""
    match term:
        case s.Chain(span, parts) | s.Group(span, parts):
            return type(term)(span, tuple(without_measures(t, scope, env, measures) for t in parts))
        case s.Application() if is_measure(term, env):
            measure = _measure(term, scope, env)
            if measure is None:
                return s.Invalid(term.span)
            text = f"{term.name.text}({', '.join(filter(None, [measure.subject, measure.token]))})"
            measures[text] = measure
            return s.Name(term.span, text)
    return term


def _measure(term: s.Application, scope: Scope, env: Environment) -> low.Measure | None:
    if not _has_arity(term, _MEASURES[term.name.text], env):
        return None
    if term.name.text == "size":
        bag = named(term.arguments[0], scope, env, a.Sort.BAG)
        return low.Measure(bag.name, None) if bag else None
    resource, token = named(term.arguments[0], scope, env, a.Sort.TIED), term.arguments[1]
    if resource is None:
        return None
    atomic = env.atomics[resource.atomic or ""]
    if not (isinstance(token, s.Name) and token.text in atomic.components and atomic.counted):
        message = f"expected a token of `{atomic.name}`, whose components must all be `nat`"
        env.diagnostics.error(token.span, message)
        return None
    return low.Measure(resource.name, token.text)


def _has_arity(term: s.Application, params: tuple[str, ...], env: Environment) -> bool:
    if len(term.arguments) != len(params):
        env.diagnostics.error(term.span, arity_message(term.name.text, params, len(term.arguments)))
    return len(term.arguments) == len(params)
