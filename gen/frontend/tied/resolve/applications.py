"""Resolving `name(arguments)` in an assertion: a predicate, a protocol, a token or an atomic."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.diagnostics import suggestion
from gen.base.source import Span
from gen.frontend.tied.resolve.expressions import PLACEHOLDER, integer, named, share
from gen.frontend.tied.resolve.scope import Environment, Instance, ProtocolHeader, Scope
from gen.frontend.tied.syntax import surface as s
from gen.ir import assertions as a
from gen.ir.expr import TRUE, Expr, Num, Var, show, substitute
from gen.ir.linear import linear_form
from gen.ir.spec import Atomic


def is_wildcard(term: s.Term) -> bool:
    return isinstance(term, s.Name) and term.text == "_"


def names_assertion(name: str, scope: Scope, env: Environment) -> bool:
    if name in scope.variables:
        return scope.sort(name) in (a.Sort.PROP, a.Sort.SHARED)
    return name in env.predicates and name not in env.constants


def is_instance(term: s.Term, env: Environment) -> bool:
    return (
        isinstance(term, s.Application)
        and term.qualifier is None
        and term.name.text in env.protocols
        and not _has_labels(term)
    )


def instance(term: s.Application, scope: Scope, env: Environment) -> Instance | None:
    header = env.protocols[term.name.text]
    resolved = _arguments(term, header.params, scope, env)
    return None if resolved is None else Instance(header.name, resolved)


def application(term: s.Application, scope: Scope, env: Environment) -> a.Assertion:
    """Any but a protocol's, which `instance` resolves."""
    name = term.name.text
    found: a.Assertion | None
    if term.qualifier is None and name in env.predicates and not _has_labels(term):
        applied = family(term, scope, env)
        found = None if applied is None else a.Apply(applied, span=term.span)
    elif term.qualifier is None and name in env.atomics and _is_sole(term, env):
        found = _sole(term, scope, env)
    else:
        found = tokens(term, Num(1), term.span, scope, env)
    return found or a.Pure(TRUE, span=term.span)


def family(term: s.Term, scope: Scope, env: Environment) -> a.Family | None:
    match term:
        case s.Group(_, (inner,)):
            return family(inner, scope, env)
        case s.Name(_, text) if text in scope.variables and names_assertion(text, scope, env):
            return a.Family(text, None)
        case s.Name(span, text) if names_assertion(text, scope, env):
            return family(s.Application(span, term, ()), scope, env)
        case s.Application(_, name, _, None) if name.text in env.predicates:
            resolved = _arguments(term, env.predicates[name.text], scope, env)
            return None if resolved is None else a.Family(name.text, resolved)
        case s.Name(_, text) | s.Application(name=s.Name(_, text)) if text in env.unreadable:
            return None
        case s.Name(span, text) if text in scope.variables:
            message = f"`{text}` is not an assertion; declare it as `{text}: prop` or `: shared`"
            env.diagnostics.error(span, message)
            return None
    head = term.name if isinstance(term, s.Application) else term
    known = [*env.predicates, *scope.variables]
    hint = suggestion(head.text, known) if isinstance(head, s.Name) else ""
    env.diagnostics.error(
        term.span,
        f"expected a predicate, or a `prop` or `shared` parameter{hint}",
        "to pass any other assertion, name it with `pred`",
    )
    return None


def argument(term: s.Term, param: a.Param, scope: Scope, env: Environment) -> a.Argument | None:
    match param.sort:
        case a.Sort.INT:
            return integer(term, scope, env)
        case a.Sort.FRAC:
            return share(term, scope, env)
        case a.Sort.PROP | a.Sort.SHARED:
            return family(term, scope, env)
    found = named(term, scope, env, param.sort)
    if found is not None and found.atomic != param.atomic:
        message = f"`{found.name}` is a tied resource of `{found.atomic}`, not of `{param.atomic}`"
        env.diagnostics.error(term.span, message)
    return Var(found.name) if found else None


def arity_message(name: str, params: Sequence[str], found: int) -> str:
    wanted = f"{len(params)} argument{'' if len(params) == 1 else 's'}"
    return f"`{name}({', '.join(params)})` takes {wanted}, not {found}"


def _arguments(
    term: s.Application, params: Sequence[a.Param], scope: Scope, env: Environment
) -> tuple[a.Argument, ...] | None:
    if len(term.arguments) != len(params):
        message = arity_message(term.name.text, [p.name for p in params], len(term.arguments))
        env.diagnostics.error(term.span, message)
        return None
    resolved = [argument(t, p, scope, env) for t, p in zip(term.arguments, params, strict=True)]
    return None if None in resolved else tuple(r for r in resolved if r is not None)


def _has_labels(term: s.Application) -> bool:
    return any(isinstance(t, s.Labelled) for t in term.arguments)


def _is_sole(term: s.Application, env: Environment) -> bool:
    """A token may have its atomic's name; then only a count makes it the atomic."""
    return _has_labels(term) or not _protocols_with(term.name.text, env)


def _sole(term: s.Application, scope: Scope, env: Environment) -> a.Sole | None:
    atomic = env.atomics[term.name.text]
    addresses = [t for t in term.arguments if not isinstance(t, s.Labelled)]
    if len(addresses) != 1 or isinstance(term.arguments[0], s.Labelled):
        example = ", ".join(["a", *(f"{name}: 1" for name in list(atomic.components)[:1])])
        message = f"an atomic takes an address and token counts, as in `{atomic.name}({example})`"
        env.diagnostics.error(term.span, message)
        return None
    counts = token_counts(term, atomic, scope, env)
    return a.Sole(atomic.name, integer(addresses[0], scope, env), counts, span=term.span)


def token_counts(
    term: s.Application, atomic: Atomic, scope: Scope, env: Environment
) -> dict[str, Expr | None]:
    """Of every token: 0 where the term does not list it, and None for `_`."""
    if not atomic.tabular:
        message = f"`{atomic.name}` has a component that is not `nat`, so it has no token counts"
        env.diagnostics.error(term.span, message)
    counts: dict[str, Expr | None] = {}
    for item in (t for t in term.arguments if isinstance(t, s.Labelled)):
        token = item.label.text
        if token in counts:
            env.diagnostics.error(item.span, f"`{token}` is counted twice")
        elif token not in atomic.components:
            hint = suggestion(token, atomic.components)
            env.diagnostics.error(item.span, f"`{atomic.name}` has no token `{token}`{hint}")
        counts[token] = None if is_wildcard(item.value) else integer(item.value, scope, env)
    return {token: counts.get(token, Num(0)) for token in atomic.components}


def _protocols_with(token: str, env: Environment) -> list[ProtocolHeader]:
    return [h for h in env.protocols.values() if token in h.atomic.components]


def tokens(
    term: s.Application, count: Expr, span: Span, scope: Scope, env: Environment
) -> a.Tokens | None:
    token = term.name.text
    headers = _protocols_with(token, env)
    if term.qualifier is not None:
        headers = [h for h in headers if h.name == term.qualifier.text]
    if not headers:
        _report_unknown(term, env)
        return None
    if beside := _beside(term, headers, scope, env):
        return a.Tokens(beside.protocol, token, beside.arguments, count, span=span)
    fitting = [h for h in headers if len(h.params) == len(term.arguments)]
    if len(fitting) > 1:
        choices = " or ".join(f"`{h.name}.{token}(...)`" for h in fitting)
        env.diagnostics.error(term.span, f"several protocols have `{token}`; write {choices}")
    elif not fitting:
        env.diagnostics.error(term.span, *_how_to_write(token, headers[0]))
    elif (resolved := _arguments(term, fitting[0].params, scope, env)) is not None:
        return a.Tokens(fitting[0].name, token, resolved, count, span=span)
    return None


def _beside(
    term: s.Application, headers: Sequence[ProtocolHeader], scope: Scope, env: Environment
) -> Instance | None:
    """The nearest instance whose address is the token's only argument."""
    candidates = [i for i in scope.instances if any(h.name == i.protocol for h in headers)]
    if len(term.arguments) != 1 or not candidates:
        return None
    address = integer(term.arguments[0], scope, env)
    wanted = linear_form(address)
    matching = (i for i in candidates if linear_form(address_of(i, env)) == wanted)
    return next(matching, candidates[0] if address == PLACEHOLDER else None)


def address_of(found: Instance, env: Environment) -> Expr:
    header = env.protocols[found.protocol]
    pairs = zip(header.params, found.arguments, strict=True)
    values = {p.name: x for p, x in pairs if not isinstance(x, a.Share | a.Family)}
    return substitute(header.address, values)


def _how_to_write(token: str, header: ProtocolHeader) -> tuple[str, str]:
    params = ", ".join(p.name for p in header.params)
    short = f"{header.name}({params}) * {token}({show(header.address)})"
    return (
        f"cannot tell which instance of `{header.name}` this `{token}` belongs to",
        f"write `{token}({params})`, or `{short}`",
    )


def _report_unknown(term: s.Application, env: Environment) -> None:
    name, qualifier = term.name.text, term.qualifier
    owners = [atomic.name for atomic in env.atomics.values() if name in atomic.components]
    if env.unreadable and (owners or (qualifier or term.name).text in env.unreadable):
        return
    if qualifier is not None and qualifier.text not in env.protocols:
        message = f"unknown protocol `{qualifier.text}`{suggestion(qualifier.text, env.protocols)}"
    elif qualifier is not None:
        known = env.protocols[qualifier.text].atomic.components
        message = f"`{qualifier.text}` has no token `{name}`{suggestion(name, known)}"
    elif owners:
        message = f"`{name}` is a token of `{owners[0]}`, for which no protocol is declared"
    elif name in env.predicates or name in env.protocols:
        message = f"`{name}` is neither a token nor an atomic, so it takes no count"
    elif name in env.functions:
        message = f"an annotation cannot call the function `{name}`"
    else:
        all_tokens = (t for atomic in env.atomics.values() for t in atomic.components)
        hint = suggestion(name, [*env.predicates, *env.protocols, *env.atomics, *all_tokens])
        message = f"unknown predicate, protocol or token `{name}`{hint}"
    env.diagnostics.error(term.span, message)
