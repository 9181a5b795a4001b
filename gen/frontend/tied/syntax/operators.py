"""Giving a chain of operators its shape, by their precedence."""

from __future__ import annotations

from collections.abc import Sequence

from gen.frontend.tied.syntax import surface as s
from gen.ir.expr import PRECEDENCE

_TIGHTEST = max(PRECEDENCE.values()) + 1
_LEVELS = {**PRECEDENCE, "=": PRECEDENCE["=="], "|->": -1, "~>": -1, "of": -1}


def chain(links: Sequence[s.Term]) -> s.Term:
    if len(links) == 1:
        return links[0]
    return s.Chain(links[0].span.through(links[-1].span), tuple(links))


def is_infix(link: s.Term, *texts: str) -> bool:
    return isinstance(link, s.Operator) and not link.prefix and link.text in texts


def split(links: Sequence[s.Term], text: str) -> list[list[s.Term]]:
    """The runs of links between the infix operators `text`."""
    runs: list[list[s.Term]] = [[]]
    for link in links:
        if is_infix(link, text):
            runs.append([])
        else:
            runs[-1].append(link)
    return runs


def shape(term: s.Chain) -> s.Term:
    """A tree of `Prefix` and `Infix`. As in C, `!` binds tightly; as in Python, `not` does not."""
    return _climb(list(reversed(term.links)), -1)


def _climb(rest: list[s.Term], level: int) -> s.Term:
    left = _operand(rest)
    while rest and isinstance(op := rest[-1], s.Operator) and _LEVELS[op.text] >= level:
        rest.pop()
        right = _climb(rest, _LEVELS[op.text] + 1)
        left = s.Infix(left.span.through(right.span), op, left, right)
    return left


def _operand(rest: list[s.Term]) -> s.Term:
    match link := rest.pop():
        case s.Operator(span, text):
            operand = _climb(rest, PRECEDENCE["not"] if text == "not" else _TIGHTEST)
            return s.Prefix(span.through(operand.span), "-" if text == "-" else "not", operand)
        case s.Portion():
            _operand(rest)  # a share has no place in an expression; the caller reports it
    return link
