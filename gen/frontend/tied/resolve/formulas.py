"""Resolving assertions. `gen.ir.checks` judges what is shareable and what is thread-bound."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile

from gen.base.source import Span
from gen.frontend.tied.resolve import applications, low_level_forms
from gen.frontend.tied.resolve.expressions import PLACEHOLDER, integer, share
from gen.frontend.tied.resolve.parameters import parameters
from gen.frontend.tied.resolve.scope import Environment, Instance, Scope
from gen.frontend.tied.syntax import conjunctions
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.operators import chain, is_infix, split
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.arithmetic import offset
from gen.ir.checks.tokens import is_guarded
from gen.ir.expr import TRUE, Binary, Expr, Num, conjoin, show
from gen.ir.low_level import Cancellation, Measure, Measured, Remainder


def star(parts: Iterable[a.Assertion], span: Span) -> a.Assertion:
    """Flat, and without `true`."""
    flat = [p for part in parts for p in walk.conjuncts(part) if p != a.Pure(TRUE, span=span)]
    if len(flat) > 1:
        return a.Star(tuple(flat), span=span)
    return flat[0] if flat else a.Pure(TRUE, span=span)


@dataclass(frozen=True)
class Formulas:
    env: Environment

    def assertion(self, terms: Sequence[s.Term], scope: Scope, span: Span) -> a.Assertion:
        """The separating conjunction of `terms`; `span` locates it if there are none."""
        if terms:
            span = terms[0].span.through(terms[-1].span)
        errors = len(self.env.diagnostics.items)
        parts = self._resolve_instances(terms, scope)
        scope = scope.beside(self._instances_among(parts, scope))
        resolved = [self._conjunct(term, found, scope) for term, found in parts]
        whole = star(resolved, span)
        if len(self.env.diagnostics.items) == errors:
            self._require_tokens(parts, whole)
        return whole

    def instances(self, terms: Sequence[s.Term], scope: Scope) -> list[Instance]:
        """The protocol instances that are conjuncts of `terms`, perhaps under a share."""
        return list(self._instances_among(self._resolve_instances(terms, scope), scope))

    def _instances_among(
        self, parts: Sequence[tuple[s.Term, Instance | None]], scope: Scope
    ) -> Iterator[Instance]:
        for term, found in parts:
            if found:
                yield found
            elif isinstance(term, s.Chain) and isinstance(term.links[0], s.Portion):
                under = dropwhile(lambda link: isinstance(link, s.Portion), term.links)
                yield from self.instances([chain(list(under))], scope)

    def _resolve_instances(
        self, terms: Sequence[s.Term], scope: Scope
    ) -> list[tuple[s.Term, Instance | None]]:
        parts: list[tuple[s.Term, Instance | None]] = []
        for part in (part for term in terms for part in self._flatten(term, scope)):
            if not (isinstance(part, s.Application) and applications.is_instance(part, self.env)):
                parts.append((part, None))
            elif found := applications.instance(part, scope, self.env):
                parts.append((part, found))
        return parts

    def _flatten(self, term: s.Term, scope: Scope) -> Iterator[s.Term]:
        match term:
            case s.Group(_, (inner,)):
                yield from self._flatten(inner, scope)
            case s.Chain(_, links) if len(split(links, "or")) == 1:
                parts = self._conjuncts(links, scope)
                if len(parts) == 1:
                    yield term
                else:
                    yield from (p for part in parts for p in self._flatten(part, scope))
            case _:
                yield term

    def _conjuncts(self, links: Sequence[s.Term], scope: Scope) -> list[s.Term]:
        sides = split(links, "and")
        if len(sides) == 1:
            diagnostics = self.env.diagnostics
            return conjunctions.conjuncts(links, lambda t: self._asserts(t, scope), diagnostics)
        # With a condition on one side, `and` and `*` agree.
        pairs = zip(sides, sides[1:], strict=False)
        for left, right in (
            (self._conjuncts(x, scope), self._conjuncts(y, scope)) for x, y in pairs
        ):
            if self._is_spatial(left[-1], scope) and self._is_spatial(right[0], scope):
                self.env.diagnostics.error(right[0].span, "join resources with `*`, not `and`")
        return [chain(side) for side in sides]

    def _asserts(self, operand: s.Term, scope: Scope) -> bool:
        match operand:
            case s.Group(_, (inner,)):
                return self._asserts(inner, scope)
            case s.Chain(_, links):
                return conjunctions.states_something(links, lambda t: self._asserts(t, scope))
        return isinstance(operand, s.Truth) or self._is_spatial(operand, scope)

    def _is_spatial(self, term: s.Term, scope: Scope) -> bool:
        match term:
            case s.Name(_, text):
                return applications.names_assertion(text, scope, self.env)
            case s.Group(_, items) | s.Chain(_, items):
                return any(self._is_spatial(item, scope) for item in items)
            case s.Application():
                return not low_level_forms.is_measure(term, self.env)
        return is_infix(term, "|->", "~>") or isinstance(term, s.Exists | s.Branch | s.Each)

    def _conjunct(self, term: s.Term, found: Instance | None, scope: Scope) -> a.Assertion:
        span = term.span
        match term:
            case _ if found is not None:
                if is_guarded(self.env.protocols[found.protocol].atomic):
                    return a.Pure(TRUE, span=span)
                return a.Handle(found.protocol, found.arguments, span=span)
            case s.Application() if low_level_forms.is_form(term, self.env):
                return low_level_forms.form(term, scope, self.env) or a.Pure(TRUE, span=span)
            case s.Application() if self._is_spatial(term, scope):
                return applications.application(term, scope, self.env)
            case s.Name() if self._is_spatial(term, scope):
                applied = applications.family(term, scope, self.env)
                return a.Pure(TRUE, span=span) if applied is None else a.Apply(applied, span=span)
            case s.Exists():
                return self._exists(term, scope)
            case s.Each(_, name, low, high, body):
                each = self.assertion([body], scope.bind(a.Param(name.text)), span)
                bounds = integer(low, scope, self.env), integer(high, scope, self.env)
                return self._range(name.text, *bounds, each, span)
            case s.Branch(_, condition, then, otherwise):
                return a.Choice(
                    integer(condition, scope, self.env),
                    self.assertion([then], scope, span),
                    self.assertion([otherwise] if otherwise else [], scope, span),
                    span=span,
                )
            case s.Chain(_, links):
                return self._chain(links, scope, span)
        return self._pure(term, scope)

    def _chain(self, links: Sequence[s.Term], scope: Scope, span: Span) -> a.Assertion:
        if len(alternatives := split(links, "or")) > 1:
            return self._disjunction([chain(run) for run in alternatives], scope, span)
        if isinstance(links[0], s.Portion):
            body = self.assertion([chain(links[1:])], scope, span)
            return self._portion(links[0].share, body, scope, span)
        if len(sides := split(links, "of")) == 2:
            return self._counted(chain(sides[0]), chain(sides[1]), scope, span)
        if len(sides := split(links, "|->")) == 2:
            return self._points_to(chain(sides[0]), chain(sides[1]), scope, span)
        if len(sides := split(links, "~>")) == 2:
            name, value = map(chain, sides)
            content = None if applications.is_wildcard(value) else integer(value, scope, self.env)
            return a.Ghost(integer(name, scope, self.env), content, span=span)
        return self._pure(chain(links), scope)

    def _portion(self, term: s.Term, body: a.Assertion, scope: Scope, span: Span) -> a.Assertion:
        if applications.is_wildcard(term):
            return a.Scaled(None, body, span=span)
        if (found := low_level_forms.remainder(term, scope, self.env)) is None:
            return _scaled(share(term, scope, self.env), body, span)
        (bag, factor), rest = found, next(self.env.fresh_names("r"))
        return Remainder(bag, rest, _scaled(a.Share(factor, (rest,)), body, span), span=span)

    def _disjunction(self, terms: Sequence[s.Term], scope: Scope, span: Span) -> a.Assertion:
        whole, *others = (self.assertion([term], scope, span) for term in terms)
        for other in others:
            left, right = _as_condition(whole), _as_condition(other)
            if left is None or right is None:
                whole = a.Or(whole, other, span=span)
            else:
                whole = a.Pure(Binary("or", left, right), span=span)
        return whole

    def _points_to(self, left: s.Term, right: s.Term, scope: Scope, span: Span) -> a.Assertion:
        address = integer(left, scope, self.env)
        cells = right.items if isinstance(right, s.Group) else (right,)
        values = (
            None if applications.is_wildcard(t) else integer(t, scope, self.env) for t in cells
        )
        return star(
            (a.PointsTo(offset(address, i), v, span=span) for i, v in enumerate(values)), span
        )

    def _counted(self, left: s.Term, right: s.Term, scope: Scope, span: Span) -> a.Assertion:
        count, found = integer(left, scope, self.env), None
        if isinstance(right, s.Chain) and isinstance(right.links[0], s.Portion):
            copy = self.assertion([right], scope, span)
            return self._range(next(self.env.fresh_names("i")), Num(0), count, copy, span)
        if isinstance(right, s.Application):
            found = applications.tokens(right, count, span, scope, self.env)
        else:
            message = "`of` counts a token or a share, as in `2 of ref(a)` and `n of [1/3] P`"
            self.env.diagnostics.error(right.span, message)
        return found or a.Pure(TRUE, span=span)

    def _range(
        self, index: str, low: Expr, high: Expr, body: a.Assertion, span: Span
    ) -> a.Assertion:
        """One range for each conjunct, under that conjunct's share."""
        match body:
            case a.PointsTo() | a.Apply():
                return a.Range(index, low, high, body, span=span)
            case a.Star(parts):
                return star((self._range(index, low, high, x, span) for x in parts), span)
            case a.Scaled(a.Share(), inner):
                return replace(body, body=self._range(index, low, high, inner, span))
        if body != a.Pure(TRUE, span=span):
            message = "a range holds cells and predicates; name anything else with `pred`"
            self.env.diagnostics.error(body.span, message)
        return a.Pure(TRUE, span=span)

    def _exists(self, term: s.Exists, scope: Scope) -> a.Assertion:
        params = parameters(term.binders, self.env)
        for binder, param in zip(term.binders, params, strict=True):
            if param.sort in (a.Sort.PROP, a.Sort.SHARED):
                message = "`exists` cannot range over assertions"
                self.env.diagnostics.error(binder.name.span, message)
        body = self.assertion([term.body], scope.bind(*params), term.span)
        for param in reversed(params):
            body = a.Exists(param, body, span=term.span)
        return body

    def _pure(self, term: s.Term, scope: Scope) -> a.Assertion:
        errors = len(self.env.diagnostics.items)
        measures: dict[str, Measure] = {}
        plain = low_level_forms.without_measures(term, scope, self.env, measures)
        condition = integer(plain, scope.bind(*map(a.Param, measures)), self.env)
        resolved = len(self.env.diagnostics.items) == errors and condition != PLACEHOLDER
        if resolved and not self._asserts(term, scope):
            text = show(condition)
            notes = [f"for an assertion, declare `{text}: prop`"] if text in scope.variables else []
            message = f"`{text}` is an integer, not an assertion; compare it, as in `{text} != 0`"
            self.env.diagnostics.error(term.span, message, *notes)
        if measures:
            return Measured(condition, measures, span=term.span)
        return a.Pure(condition, span=term.span)

    def _require_tokens(
        self, parts: Sequence[tuple[s.Term, Instance | None]], whole: a.Assertion
    ) -> None:
        guarded = [
            (term, found)
            for term, found in parts
            if found and is_guarded(self.env.protocols[found.protocol].atomic)
        ]
        inner = walk.subassertions(whole) if guarded else ()
        used = {Instance(t.protocol, t.arguments) for t in inner if isinstance(t, a.Tokens)}
        for term, found in guarded:
            if found not in used:
                self.env.diagnostics.error(
                    term.span,
                    f"`{found.protocol}(...)` owns nothing by itself; put a token beside it",
                    "every operation of its atomic needs a token, so tokens alone give access",
                )


def _scaled(part: a.Share, body: a.Assertion, span: Span) -> a.Assertion:
    if isinstance(body, Cancellation) and body.share == a.Share():
        return Cancellation(body.tag, part, span=span)
    return a.Scaled(part, body, span=span)


def _as_condition(assertion: a.Assertion) -> Expr | None:
    parts = walk.conjuncts(assertion)
    conditions = [part.condition for part in parts if isinstance(part, a.Pure)]
    return conjoin(conditions) if len(conditions) == len(parts) else None
