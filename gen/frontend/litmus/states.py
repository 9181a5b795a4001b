"""Parses the initial state of a litmus test, and what it asks of the final one."""

from __future__ import annotations

from dataclasses import replace

from gen.base.diagnostics import suggestion
from gen.frontend.litmus import syntax as c
from gen.frontend.litmus.statements import THREAD, skip_type
from gen.frontend.litmus.tokens import Misread, Tokens

MAX_ARRAY = 256
NAMED_CONSTANTS = {"NULL": 0, "false": 0, "true": 1, "ATOMIC_FLAG_INIT": 0}
_SECTIONS = ("locations", "filter", "exists", "~", "not", "forall", "final")


def initial_state(tokens: Tokens) -> list[c.Initialiser]:
    tokens.expect("{")
    found = []
    while not tokens.accept("}"):
        if tokens.peek().kind == "end":
            tokens.unexpected("`}`")
        try:
            if not tokens.accept(";", ","):
                found.append(_initialiser(tokens))
                if not tokens.at("}", ","):
                    tokens.expect(";")
        except Misread:
            tokens.recover()
    tokens.accept(";")
    return found


def _initialiser(tokens: Tokens) -> c.Initialiser:
    start = tokens.position
    skip_type(tokens)
    declared = tokens.position > start
    place = _place(tokens)
    values = _constants(tokens) if tokens.accept("=") else (0,)
    if place.index is None or (not declared and len(values) == 1):
        return c.Initialiser(place, values)
    if not len(values) <= place.index <= MAX_ARRAY:
        tokens.fail(place.span, f"this array needs a size between {len(values)} and {MAX_ARRAY}")
    return c.Initialiser(replace(place, index=None), values + (0,) * (place.index - len(values)))


def _place(tokens: Tokens) -> c.Place:
    span, thread, index = tokens.peek().span, None, None
    bracket = tokens.accept("[")
    if tokens.peek(1).text == ":":
        if number := THREAD.fullmatch(tokens.peek().text):
            thread = int(number[1])
            tokens.next()
        else:
            thread = tokens.number()
        tokens.expect(":")
    name = tokens.name("a location or a register").text
    if thread is None and tokens.accept("["):
        index = tokens.number()
        tokens.expect("]")
    if bracket:
        tokens.expect("]")
    return c.Place(span, name, thread, index)


def _constants(tokens: Tokens) -> tuple[c.Constant, ...]:
    if not tokens.accept("{"):
        return (_constant(tokens),)
    values = [_constant(tokens)]
    while tokens.accept(",") and not tokens.at("}"):
        values.append(_constant(tokens))
    tokens.expect("}")
    return tuple(values)


def _constant(tokens: Tokens) -> c.Constant:
    if tokens.accept("ATOMIC_INIT", "ATOMIC_VAR_INIT"):
        tokens.expect("(")
        with tokens.nested():
            value = _constant(tokens)
        tokens.expect(")")
        return value
    if named := tokens.accept(*NAMED_CONSTANTS):
        return NAMED_CONSTANTS[named.text]
    if tokens.accept("-"):
        return -tokens.number()
    if tokens.peek().kind == "number" and tokens.peek(1).text != ":":
        return tokens.number()
    if not tokens.accept("&") and tokens.peek().kind not in ("name", "number"):
        tokens.unexpected("a value")
    return _place(tokens)


def final_section(tokens: Tokens) -> c.Final:
    final = c.Final()
    if tokens.accept("regions", "scopes", "levels"):  # they mean nothing to these models
        while not tokens.at(*_SECTIONS, ""):
            tokens.next()
    while tokens.peek().kind != "end" and not tokens.at("with"):
        start = tokens.position
        if tokens.accept("locations"):
            final = replace(final, locations=final.locations + _locations(tokens))
        elif final.filter is None and tokens.accept("filter"):
            final = replace(final, filter=_proposition(tokens))
        elif final.proposition is None and tokens.at("(", *_SECTIONS[2:]):
            quantifier = "forall" if tokens.at("forall") else "exists"
            if tokens.accept("~", "not"):
                quantifier = "~" + tokens.expect("exists").text
            else:
                tokens.accept("exists", "forall", "final")
            final = replace(final, quantifier=quantifier, proposition=_proposition(tokens))
            final = replace(final, text=tokens.text_since(start))
        elif not tokens.accept(";"):
            wanted = "a thread or a final condition" if final == c.Final() else "nothing more"
            hint = suggestion(tokens.peek().text, set(_SECTIONS) - {tokens.peek().text})
            tokens.fail(tokens.peek().span, f"expected {wanted}, but found {tokens.peek()}{hint}")
    return final


def _locations(tokens: Tokens) -> tuple[c.Place, ...]:
    tokens.expect("[")
    places = []
    while not tokens.accept("]"):
        places.append(_place(tokens))
        while tokens.at("*") or tokens.peek().kind == "name":  # its type
            tokens.next()
        if not tokens.at("]") and not tokens.accept(";", ","):
            tokens.unexpected("`;` or `]`")
    return tuple(places)


def _proposition(tokens: Tokens) -> c.Proposition:
    """As in herd7, `=>` binds more tightly than the other connectives."""
    alternatives = []
    while True:
        parts = [_implication(tokens)]
        while tokens.accept("/\\", "&&"):
            parts.append(_implication(tokens))
        alternatives.append(c.Connective("and", tuple(parts)))
        if not tokens.accept("\\/", "||"):
            return c.Connective("or", tuple(alternatives))


def _implication(tokens: Tokens) -> c.Proposition:
    with tokens.nested():
        premise = _atom(tokens)
        if tokens.accept("=>"):
            return c.Connective("or", (c.Not(premise), _implication(tokens)))
        return premise


def _atom(tokens: Tokens) -> c.Proposition:
    if tokens.accept("~", "not", "!"):
        tokens.deepen()
        return c.Not(_atom(tokens))
    if tokens.accept("("):
        tokens.deepen()
        inner = _proposition(tokens)
        tokens.expect(")")
        return inner
    if truth := tokens.accept("true", "false"):
        return truth.text == "true"
    tokens.accept("*")
    place = _place(tokens)
    relation = tokens.accept("=", "==", "!=", "<>") or tokens.unexpected("`=` or `!=`")
    atom = c.Equals(place, _constants(tokens))
    return atom if relation.text in ("=", "==") else c.Not(atom)
