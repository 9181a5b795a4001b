"""From the parser's trees to the surface syntax: a table entry or a method for each rule."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from lark import Token, Tree

from gen.base.diagnostics import Diagnostics
from gen.base.source import Source, Span
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.lexer import span_of
from gen.ir.limits import MAX_BITS

_SPELLINGS = {"↦": "|->", "∗": "*", "≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "¬": "not"}
_SPELLINGS |= {"∧": "and", "∨": "or", "&&": "and", "||": "or"}

Contract = tuple[str, tuple[Any, ...]]
"""A keyword of a function's header, with what follows it."""

_LISTS = ("signature", "binders", "invariants", "commands", "instances", "arguments")
_PLAIN: dict[str, Callable[..., object]] = {
    "application": s.Application,
    "binding": s.Binding,
    "branch": s.Branch,
    "check": s.Assert,
    "clause": s.Clause,
    "member_clause": s.MemberClause,
    "constant": s.Constant,
    "endless_loop": s.Loop,
    "each": s.Each,
    "ghost_variable": lambda span, name, value: s.Binding(span, name, value, ghost=True),
    "exists": s.Exists,
    "field": s.Field,
    "named": s.Named,
    "for_loop": s.For,
    "have": s.Have,
    "inclusion": s.Import,
    "labelled": s.Labelled,
    "predicate": s.Predicate,
    "while_loop": s.While,
    "invalid": s.Invalid,
    "portion": s.Portion,
    "block": lambda span, *statements: s.Block(span, statements),
    "break_out": lambda span, label, value: s.Jump(span, "break", label, value),
    "go_on": lambda span, label: s.Jump(span, "continue", label, None),
    "leave": lambda span, value: s.Jump(span, "return", None, value),
    "member": lambda _, name, size=None, *__: (name, size),
    "pair": lambda span, success, name, value: s.Binding(span, name, value, success=success),
    "structure": lambda span, name, *members: s.Structure(span, name, members),
    "variable": lambda span, name, value: s.Binding(span, name, value, mutable=True),
    "call": lambda span, name, values, role, instances: s.Call(
        span, name, values, instances or (), role
    ),
    "ghost_step": lambda span, role, values, instances: s.Call(
        span, s.Name(span, s.GHOST_STEP), values, instances or (), role
    ),
    "role": lambda span, first, second: s.Role(span, second or first, second and first),
    "expression": lambda span, *links: s.Chain(span, links),
    "fork": lambda span, takes, *statements: s.Fork(
        span, takes and takes[0], s.Block(span, statements), takes and takes[1]
    ),
    "formula": lambda span, *links: s.Chain(span, links),
    "given": lambda _, binders: ("given", binders),
    "ghost_parameters": lambda _, binders: ("ghost", binders),
    "group": lambda span, *items: s.Group(span, items),
    "parameter": lambda _, name, sort: s.Parameter(name, sort),
    "protocol": lambda span, name, params, atomic, at, named, *clauses: s.Protocol(
        span,
        name,
        params,
        atomic,
        at,
        tuple(x for x in clauses if isinstance(x, s.Clause)),
        named,
        tuple(x for x in clauses if isinstance(x, s.MemberClause)),
    ),
    "qualified": lambda span, owner, name, values: s.Application(span, name, values, owner),
    "takes": lambda _, takes, *rest: (takes, rest[-1]),
    "gives": lambda _, gives: (None, gives),
}
"""Rules whose tokens say nothing more, with what makes a node of their other children."""


def build(tree: Tree[Token], source: Source, diagnostics: Diagnostics) -> s.Declaration:
    declaration = _Builder(source, diagnostics).node(tree)
    assert isinstance(declaration, s.Declaration)
    return declaration


class _Builder:
    def __init__(self, source: Source, diagnostics: Diagnostics) -> None:
        self.source = source
        self.diagnostics = diagnostics

    def node(self, tree: Tree[Token]) -> object:
        children = [self.node(c) if isinstance(c, Tree) else c for c in tree.children]
        if tree.data in _LISTS:
            return tuple(children)
        meta = tree.meta
        span = Span(self.source, meta.line, meta.column, meta.end_line, meta.end_column)
        if tree.data in _PLAIN:
            return _PLAIN[tree.data](span, *(c for c in children if not isinstance(c, Token)))
        return getattr(self, tree.data)(span, *children)

    def function(
        self, span: Span, name: s.Name, params: tuple[s.Parameter, ...], *rest: Any
    ) -> s.Function:
        *contracts, body = rest
        ghosts, given, requires, reads, ensures = (
            tuple(item for word, items in contracts if word == keyword for item in items)
            for keyword in ("ghost", "given", "requires", "reads", "ensures")
        )
        return s.Function(span, name, params, given, requires, reads, ensures, body, ghosts)

    def condition(self, _: Span, keyword: Token, formula: s.Term) -> Contract:
        return str(keyword), (formula,)

    def store(self, span: Span, target: s.Term, sign: Token, value: s.Term) -> s.Term:
        self._require_non_atomic(sign, "W_{}(address, value)")
        return s.Store(span, target, value)

    def update(self, span: Span, target: s.Term, sign: Token, value: s.Term) -> s.Term:
        op = s.Operator(span_of(self.source, sign), sign[:-1], prefix=False)
        return s.Store(span, target, value, op)

    def load(self, span: Span, address: s.Term, bracket: Token) -> s.Term:
        self._require_non_atomic(bracket, "R_{}(address)")
        return s.Load(span, address)

    def infix(self, span: Span, sign: Token) -> s.Term:
        return s.Operator(span, _SPELLINGS.get(sign, str(sign)), prefix=False)

    def prefix(self, span: Span, sign: Token) -> s.Term:
        return s.Operator(span, _SPELLINGS.get(sign, str(sign)), prefix=True)

    def name(self, span: Span, word: Token) -> s.Term:
        return s.Name(span, str(word))

    def truth(self, span: Span, word: Token) -> s.Term:
        return s.Truth(span, word == "true")

    def number(self, span: Span, digits: Token) -> s.Term:
        try:
            value = int(digits[: MAX_BITS + 3], 0)
        except ValueError:
            self.diagnostics.error(span, "this is not a number; write 42, 0x2a, 0o52 or 0b101010")
            return s.Invalid(span)
        if len(digits) > MAX_BITS + 2 or value.bit_length() > MAX_BITS:
            self.diagnostics.error(span, f"this number is over the limit of {MAX_BITS} bits")
            return s.Invalid(span)
        return s.Number(span, value)

    def _require_non_atomic(self, sign: Token, form: str) -> None:
        mode = sign.partition("_")[2]
        if mode not in ("", "na"):
            message = f"brackets are for non-atomic accesses; write `{form.format(mode)}`"
            self.diagnostics.error(span_of(self.source, sign), message)
