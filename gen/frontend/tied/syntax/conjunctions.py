"""Telling the separating conjunction from the product, which are both written `*`.

Cut a chain at every `*`. A piece that relates or asserts something is a conjunct. A piece
that is only an integer is a factor of the conjunct on its left or on its right, and the
chain is ambiguous if it could be either.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gen.base.diagnostics import Diagnostics
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.operators import chain, is_infix, split
from gen.ir.expr import COMPARISONS

_RELATIONS = (*COMPARISONS, "=", "|->", "~>", "of")

Asserts = Callable[[s.Term], bool]
"""Whether an operand is an assertion rather than an integer."""


def conjuncts(links: Sequence[s.Term], asserts: Asserts, diagnostics: Diagnostics) -> list[s.Term]:
    """Of a chain with no `and` and no `or`."""
    stars = [i for i, link in enumerate(links) if is_infix(link, "*")]
    pieces = list(zip([0, *(i + 1 for i in stars)], [*stars, len(links)], strict=True))
    anchors = [piece for piece in pieces if states_something(links[slice(*piece)], asserts)]
    cuts = [-1]
    for left, right in zip(anchors, anchors[1:], strict=False):
        factors = links[left[1] + 1 : right[0] - 1]
        goes_left = not factors or _is_integer(links[left[1] - 1], asserts)
        goes_right = _takes_factors(links[slice(*right)], factors)
        if factors and goes_left and goes_right:
            diagnostics.error(
                chain(factors).span,
                "ambiguous `*`: this could multiply what is on its left or on its right",
                "put the product in parentheses",
            )
        cuts.append(right[0] - 1 if goes_left else left[1])
    ends = [*cuts[1:], len(links)]
    return [chain(links[cut + 1 : end]) for cut, end in zip(cuts, ends, strict=True)]


def states_something(links: Sequence[s.Term], asserts: Asserts) -> bool:
    if any(is_infix(link, *_RELATIONS, "and", "or") or _opens_assertion(link) for link in links):
        return True
    # In `x - (y < 0)` the condition is only a number.
    pieces = split(links, "*")
    return any(len(piece) == 1 and asserts(piece[0]) for piece in pieces)


def _opens_assertion(link: s.Term) -> bool:
    return isinstance(link, s.Portion) or (
        isinstance(link, s.Operator) and link.text in ("not", "!")
    )


def _is_integer(operand: s.Term, asserts: Asserts) -> bool:
    cells = isinstance(operand, s.Group) and len(operand.items) > 1
    wildcard = isinstance(operand, s.Name) and operand.text == "_"
    return not (cells or wildcard or asserts(operand))


def _takes_factors(piece: Sequence[s.Term], factors: Sequence[s.Term]) -> bool:
    if _opens_assertion(piece[0]) or len(piece) == 1:
        return False
    # An address comes from `cons`, so it is never a bare product: `v * a |-> w` is no reading.
    is_product = all(is_infix(link, "*") for link in factors if isinstance(link, s.Operator))
    return not (is_product and len(piece) > 1 and is_infix(piece[1], "|->", "~>"))
