"""The rules on what may be shared, held and passed between threads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostics
from gen.base.source import Span
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.checks.tokens import held_bags, held_tokens, required_tokens
from gen.ir.expr import Num, is_condition
from gen.ir.low_level import Invariant
from gen.ir.program import Function, Predicate, Protocol
from gen.ir.properties import thread_bound_part, unshareable_part
from gen.ir.show import show
from gen.ir.spec import Atomic

_WHY_UNSHAREABLE: Mapping[type, str] = {
    a.Tokens: "tokens are whole, but for a single global one of format 2",
    a.Sole: "an atomic location is shared through a protocol",
    a.Or: "two shares might take different sides; use `if`",
    a.Scaled: "its share is unknown",
    a.Exists: "two shares might disagree on the variable, unless a cell holds it (`a |-> x`)",
}


@dataclass(frozen=True)
class Checker:
    atomics: Mapping[str, Atomic]
    predicates: Mapping[str, Predicate]
    protocols: Mapping[str, Protocol]
    functions: Mapping[str, Function]
    diagnostics: Diagnostics

    def predicate(self, predicate: Predicate) -> None:
        self._assertion(predicate.body, predicate.params)

    def protocol(self, protocol: Protocol) -> None:
        atomic = self.atomics[protocol.atomic]
        if problem := _why_no_protocol(atomic, protocol):
            self.diagnostics.error(protocol.span, problem)
        for resource in protocol.kept:
            self._assertion(resource, protocol.params)
            self._require_portable(resource, "a protocol cannot keep it")
        for clause in protocol.clauses:
            self._assertion(clause.resource, protocol.params)
            self._require_portable(clause.resource, "a protocol cannot keep it")
            if clause.token is None:
                continue
            self._require_shareable(clause.resource, protocol.params)
            if atomic.components[clause.token].local and clause.token not in required_tokens(
                atomic
            ):
                message = f"`{clause.token}` is local and no operation needs it, so it cannot share"
                self.diagnostics.error(clause.span, message)

    def function(self, function: Function) -> None:
        self._assertion(function.requires, function.given)
        self._assertion(function.ensures, function.given)
        for command in walk.subcommands(function.body):
            if (annotation := walk.annotation(command)) is not None:
                self._assertion(annotation, function.given)
                if isinstance(command, c.Fork):
                    self._require_portable(annotation, "`fork` cannot pass it to another")
            elif isinstance(command, c.Let) and command.name is None:
                self._warn_if_idle(command.first)
            elif isinstance(command, c.Call) and command.instances:
                given = {p.name: p for p in self.functions[command.function].given}
                callee = [given[name] for name in command.instances]
                self._arguments(command.instances.values(), callee, function.given, command.span)

    def _warn_if_idle(self, statement: c.Command) -> None:
        if isinstance(statement, c.Ret) and not isinstance(statement.value, Num):
            notes = ["to check it, write `assert` before it"] * is_condition(statement.value)
            self.diagnostics.warning(statement.span, "this value is not used", *notes)

    def _assertion(self, assertion: a.Assertion, params: Sequence[a.Param]) -> None:
        for part in walk.subassertions(assertion):
            match part:
                case a.Scaled(_, body):
                    self._require_shareable(body, params)
                case a.Apply(family):
                    self._family(family, params, part.span)
                case Invariant(_, content):
                    self._family(content, params, part.span)
                    kept = a.Apply(content, span=part.span)
                    self._require_portable(kept, "an invariant cannot keep it")
                case a.Tokens(protocol=name, arguments=arguments) | a.Handle(name, arguments):
                    self._arguments(arguments, self.protocols[name].params, params, part.span)
            if isinstance(part, a.Tokens):
                self._require_held(part)

    def _family(self, family: a.Family, params: Sequence[a.Param], span: Span) -> None:
        if family.arguments is not None:
            self._arguments(family.arguments, self.predicates[family.name].params, params, span)

    def _arguments(
        self,
        arguments: Iterable[a.Argument],
        callee: Sequence[a.Param],
        params: Sequence[a.Param],
        span: Span,
    ) -> None:
        for argument, param in zip(arguments, callee, strict=True):
            if isinstance(argument, a.Family):
                self._family(argument, params, span)
                passed = a.Apply(argument, span=span)
                if param.sort is a.Sort.SHARED:
                    self._require_shareable(passed, params)
                else:
                    self._require_portable(passed, f"it cannot be passed as `{param.name}`")

    def _require_shareable(self, assertion: a.Assertion, params: Sequence[a.Param]) -> None:
        if (part := unshareable_part(assertion, params, self)) is not None:
            message = f"`{show(part)}` cannot be split into shares"
            self.diagnostics.error(part.span, message, self._why_unshareable(part))

    def _why_unshareable(self, part: a.Assertion) -> str:
        seen: set[str] = set()
        while isinstance(part, a.Apply) and part.family.name not in seen:
            seen.add(name := part.family.name)
            if part.family.arguments is None:
                return f"`{name}` is a `prop`; declare it as `{name}: shared`"
            predicate = self.predicates[name]
            if predicate.recursive:
                return f"`{name}` is recursive; give it a parameter of sort `frac` instead"
            part = unshareable_part(predicate.body, predicate.params, self) or part
        reason = _WHY_UNSHAREABLE.get(type(part), "it has no fractions")
        return f"it holds `{show(part)}`, and {reason}" if seen else reason

    def _require_portable(self, assertion: a.Assertion, consequence: str) -> None:
        if (part := thread_bound_part(assertion, self)) is not None:
            message = f"`{show(part)}` holds a local token, which belongs to one thread"
            self.diagnostics.error(part.span, f"{message}: {consequence}")

    def _require_held(self, tokens: a.Tokens) -> None:
        protocol = self.protocols[tokens.protocol]
        if tokens.token not in held_tokens(self.atomics[protocol.atomic], protocol):
            self.diagnostics.error(
                tokens.span,
                f"no thread holds `{tokens.token}`: no operation needs it, and it shares nothing",
                f"`{protocol.name}` keeps count of it; use it in the `while` of a clause",
            )


def _why_no_protocol(atomic: Atomic, protocol: Protocol) -> str | None:
    name, bags = atomic.name, held_bags(atomic)
    if not atomic.tabular:
        return f"a protocol counts tokens, but `{name}` has a component that is not `nat`"
    if bags and not protocol.named:
        return f"the members of `{bags[0]}` need a ghost name: add a parameter `g`, and `as g` here"
    if protocol.named and not bags:
        return f"`as {protocol.named}` names the members of bags, but no operation needs one"
    for bag in bags:
        if atomic.components[bag].local or bag in atomic.start_elements:
            return f"a protocol gives out `{bag}` only if that bag is global and starts empty"
        if any(some[bag].copies for some in atomic.elements if bag in some):
            return f"a protocol gives out the members of `{bag}` one by one, and never `n of` one"
    for bag in protocol.counted_bags:
        if bag in atomic.start_elements:
            return f"a clause for each member needs `{bag}` to start empty"
    return None
