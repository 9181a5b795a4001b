"""An annotation's `self.ptr`, `p->count` and `result is Some`, in terms of cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

from gen.base.diagnostics import Diagnostic, InputError, suggestion
from gen.frontend.annotated.layouts import Layout, Leaf, Member, Refused
from gen.frontend.annotated.lower.integers import Facts, both, plus, whole
from gen.frontend.annotated.text import Piece, Quoted
from gen.ir.expr import TRUE, Binary, Expr, Num, Var

_LIMIT = re.compile(r"([iu])(8|16|32|64|128|size)::(MIN|MAX)")
_CONSTANTS = {
    "NULL": 0,
    "null": 0,
    "INT_MAX": 2**31 - 1,
    "INT_MIN": -(2**31),
    "UINT_MAX": 2**32 - 1,
}
_KEYWORDS = ("if", "then", "else", "and", "or", "not", "of", "at", "shares", "while")


class Misnamed(Exception):
    """A message about the path that is being read."""


def unnamed(address: Expr, label: str, leaf: Leaf) -> NoReturn:
    """For a field that is used as a value where nothing can read it."""
    content = f"name its content, as in `exists x. {label} |-> x * ...`"
    raise Misnamed(f"`{label}` is in memory; write `&{label}` for its address, or {content}")


@dataclass(frozen=True)
class Spot:
    """A part of an object, which lies at `address` or else is given by the values of its cells."""

    whole: Layout
    label: str
    address: Expr | None = None
    cell: Callable[[int], Expr] | None = None
    share: Callable[[], Expr] | None = None  # gives a variable of the second kind an address
    part: Layout | None = None
    offset: int = 0

    @property
    def layout(self) -> Layout:
        return self.part or self.whole

    @property
    def first(self) -> int:
        if not self.layout.leaves:
            raise Misnamed(f"`{self.label}` has no content")
        return self.whole.cells[self.offset + self.layout.leaves[0].offset]

    def inner(self, member: Member, shown: bool = True) -> Spot:
        label = f"{self.label}.{member.name}" if shown else self.label
        return replace(self, label=label, part=member.layout, offset=self.offset + member.offset)


@dataclass
class Terms:
    lookup: Callable[[str], Spot | None]  # a name of the source
    read: Callable[[Expr, str, Leaf], Expr]  # the content of a cell, which has that label
    structures: Sequence[Layout]
    bound: dict[str, str] = field(default_factory=dict)  # the annotation's own, with their types

    def translate(self, words: Sequence[Quoted], binding: bool = False) -> list[Piece]:
        """`binding` says that the words start with names that they declare."""
        texts = [word.text.strip() for word in words] + [""] * 3
        pieces: list[Piece] = []
        index = 0
        while index < len(words):
            word, text, end = words[index], texts[index], index + 1
            found: list[Piece] = []
            if binding:
                end = self._declare(texts, index)
                binding = text not in (".", ")", "=")
            elif text in ("exists", "∃"):
                binding = True
            elif (value := _constant(text)) is not None and text not in self.bound:
                word = Quoted(f" ({value})" if value < 0 else f" {value}", word.span)
            elif texts[start := index + _takes_address(texts, index)].isidentifier():
                try:
                    found, end = self._path(words, texts, index, start)
                except (Misnamed, Refused) as error:
                    lead = "a proof cannot cover " * isinstance(error, Refused)
                    raise InputError(Diagnostic(word.span, f"{lead}{error}")) from None
            space = word.text[: len(word.text) - len(word.text.lstrip())]
            pieces += [Quoted(space, word.span), *found] if found else [word]
            index = end
        return pieces

    def _declare(self, texts: Sequence[str], index: int) -> int:
        """Skips a type of the source after the name."""
        if not texts[index].isidentifier() or (index and texts[index - 1] == ":"):
            return index + 1
        self.bound[texts[index]], end = "", index + 2
        while texts[index + 1] == ":" and texts[end] in ("*", "&", "mut", "const", "struct"):
            end += 1
        if texts[index + 1] == ":" and any(texts[end] in x.names for x in self.structures):
            self.bound[texts[index]] = texts[end]
            return end + 1 + (texts[end + 1] == "*")
        if texts[index + 1] == ":" and texts[end] != "int":
            self.bound[texts[index]] = texts[end]  # a sort
        return index + 1

    def _path(
        self, words: Sequence[Quoted], texts: Sequence[str], index: int, start: int
    ) -> tuple[list[Piece], int]:
        name, steps, end = texts[start], list[str](), start + 1
        while True:
            if texts[end] in (".", "->") and re.fullmatch(r"\w+", texts[end + 1]):
                steps.append(texts[end + 1])
                end += 2
            elif texts[end] == "[" == words[end].text and texts[end + 2] == "]":
                steps.append(f"[{texts[end + 1]}]")
                end += 3
            else:
                break
        applied = texts[end] == "(" and words[end].text == "("
        if applied or name in _KEYWORDS:
            return [], index + 1
        spot = None if name in self.bound else self.lookup(name)
        before = texts[index - 1] if index else ""
        owned = texts[end] in ("|->", "↦") and before not in ("+", "-")
        if spot is None and not steps and not (owned and self.bound.get(name)):
            return [], index + 1
        results: list[list[Piece]] = []
        for found in [spot] if spot else self._typed(name, steps):
            for step in steps:
                found = self._step(found, step)
            if texts[end] == "is":
                results.append(["(", self._test(found, texts[end + 1]), ")"])
            elif owned:
                results.append(
                    self._cells(
                        found, texts[end + 1], bare=bool(spot and not steps and start == index)
                    )
                )
            elif start > index or (before == "at" and found.address):
                results.append([self._address(found)])
            else:
                results.append([self._meaning(found)])
        if any(result != results[0] for result in results):
            raise Misnamed(
                f"`{name}` may point to types that differ here; declare it as `{name}: TYPE`"
            )
        pieces: list[Piece] = results[0]
        if (
            isinstance(pieces[0], Binary)
            and not owned
            and texts[end] not in (",", ")", "{", "", "*")
        ):
            pieces = ["(", *pieces, ")"]
        return pieces, end + 2 * (texts[end] == "is" or (owned and len(pieces) > 1))

    def _typed(self, name: str, steps: Sequence[str]) -> list[Spot]:
        """An annotation's own variable points to whichever struct has the field."""
        title = self.bound.get(name)
        if title is None:
            raise Misnamed(f"unknown name `{name}`")
        found = [x for x in self.structures if title in x.names]
        found = found or [x for x in self.structures if any(m.name == steps[0] for m in x.members)]
        if not found:
            known = [member.name for x in self.structures for member in x.members]
            raise Misnamed(f"no struct has a field `{steps[0]}`{suggestion(steps[0], known)}")
        found = [x for x in found if not x.standard] or found
        return [Spot(layout, name, address=Var(name)) for layout in found]

    def _step(self, spot: Spot, name: str) -> Spot:
        """Wrappers and pointers on the way to a field are passed through."""
        start, known = spot, []
        for _ in range(16):
            layout = spot.layout
            if name[0] == "[" and layout.element and spot.address:
                return self._element(spot, layout.element, name[1:-1])
            members = [*layout.members, *layout.variants]
            known += [member.name for member in members if not layout.standard or layout.variants]
            if member := next((m for m in members if m.name == name.strip("[]")), None):
                return spot.inner(member)
            if len(filled := [member for member in members if member.layout.size]) == 1:
                spot = spot.inner(filled[0], shown=False)
            elif not members and (target := layout.target(0)):
                spot = Spot(target, spot.label, address=self._value(spot))
            else:
                break
        raise Misnamed(f"`{start.label}` has no field `{name}`{suggestion(name, known)}")

    def _element(self, spot: Spot, element: Layout, index: str) -> Spot:
        found = None if index in self.bound else self.lookup(index)
        number = Num(int(index)) if index.isdigit() else self._value(found) if found else Var(index)
        cells = (
            number if len(element.leaves) == 1 else Binary("*", Num(len(element.leaves)), number)
        )
        return Spot(element, f"{spot.label}_at", address=Binary("+", self._address(spot), cells))

    def _meaning(self, spot: Spot) -> Expr:
        """An atomic or a struct of several cells stands for its address."""
        leaves = spot.layout.leaves
        if spot.address and (len(leaves) > 1 or any(leaf.atomic for leaf in leaves)):
            return self._address(spot)
        return self._value(spot)

    def _value(self, spot: Spot) -> Expr:
        if len(spot.layout.leaves) != 1:
            count, advice = len(spot.layout.leaves), "name one field, or make the payload a scalar"
            raise Misnamed(f"`{spot.label}` is {spot.layout}, of {count} scalars; {advice}")
        value, own = self._content(spot), spot.layout.leaves[0]
        shared = spot.whole.leaves[spot.first]
        if shared.optional and shared.signed != own.signed:  # another variant decides the reading
            return Facts({value: (shared.low, shared.high)}).normal(value, 8 * own.size, own.signed)
        return value

    def _content(self, spot: Spot) -> Expr:
        if spot.cell:
            return spot.cell(spot.first)
        return self.read(self._address(spot), spot.label, spot.whole.leaves[spot.first])

    def _address(self, spot: Spot) -> Expr:
        if (address := spot.address or (spot.share and spot.share())) is None:
            raise Misnamed(f"`{spot.label}` is a value, and has no address")
        return plus(address, spot.first)

    def _cells(self, spot: Spot, content: str, bare: bool) -> list[Piece]:
        """The left of `|->`. A pointer stands for its target, unless it is a field in memory."""
        leaves = spot.layout.leaves
        if len(leaves) == 1 and leaves[0].pointer and (bare or not (spot.address or spot.share)):
            target = leaves[0].target
            count, address = len(target.leaves) if target else 1, self._value(spot)
        else:
            count, address = len(leaves), self._address(spot)
        if count > 1 and content == "_":
            return [address, f" |-> ({', '.join('_' * count)})"]
        if count > 1 and content != "(":
            raise Misnamed(f"`{spot.label}` has {count} cells; name its fields, or write `|-> _`")
        return [address]

    def _test(self, spot: Spot, name: str) -> Expr:
        layout = spot.layout
        if name in layout.enumerators:
            return Binary("==", self._value(spot), Num(layout.enumerators[name]))
        variants = {variant.name: variant for variant in layout.variants}
        if name not in variants:
            hint = suggestion(name, [*variants, *layout.enumerators])
            raise Misnamed(f"`{spot.label}` has no variant `{name}`{hint}")
        if layout.discriminant is None:
            return TRUE
        tag = spot.inner(layout.discriminant._replace(name="tag"))
        value, leaf = self._content(tag), spot.whole.leaves[tag.first]

        def compared(op: str, tags: Iterable[int | None]) -> Iterable[Expr]:
            period = leaf.high - leaf.low + 1
            numbers = ((x - leaf.low) % period + leaf.low for x in tags if x is not None)
            return (Binary(op, value, Num(number)) for number in numbers)

        condition: Expr = TRUE
        own, tags = variants[name].tag, [variant.tag for variant in variants.values()]
        for part in compared("!=", tags) if own is None else compared("==", [own]):
            condition = both(condition, part)
        return condition


def _constant(text: str) -> int | None:
    if found := _LIMIT.fullmatch(text):
        bits = 64 if found[2] == "size" else int(found[2])
        return whole(bits, signed=found[1] == "i")[found[3] == "MAX"]
    return _CONSTANTS.get(text)


def _takes_address(texts: Sequence[str], index: int) -> bool:
    """Whether the word is a `&` with no operand before it."""
    before = texts[index - 1] if index else ""
    operand = before not in _KEYWORDS and re.fullmatch(r"\w+|[)\]]", before)
    return texts[index] == "&" and not operand
