"""How the types of the debug information lie in cells.

Each scalar is one cell, and padding is none. Fields come in the order of their declaration, not
of their addresses, so that all instances of a generic type agree. The variants of an enum or a
union share the cells at equal offsets.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from gen.frontend.llvm.syntax.metadata import Node

MAX_CELLS = 256
WORD = 8
PAYLOAD = "TiedgenPayload"  # the type that stands for any

_POINTERS = ("DW_TAG_pointer_type", "DW_TAG_reference_type", "DW_TAG_rvalue_reference_type")
_SIGNED = ("DW_ATE_signed", "DW_ATE_signed_char")


class Refused(Exception):
    """Names what cannot be lowered faithfully. Whoever knows the place reports it."""


@dataclass(frozen=True)
class Leaf:
    """A scalar. Its cell holds the number that the source means, from `low` to `high`."""

    offset: int
    size: int
    low: int
    high: int
    pointer: bool = False
    target: Layout | None = None  # of a pointer, unless it is a `void *`
    atomic: bool = False  # it is read as signed, so that `usize::MAX` is -1
    never_null: bool = False  # unlike a reference, it may be negative: `usize::MAX` is -1
    mixed: bool = False  # it is a pointer in one variant, and an integer in another
    optional: bool = False  # some variant lacks it
    tag: bool = False  # it tells the variant
    payload: bool = False  # it holds the opaque payload, in some variant

    @staticmethod
    def integer(size: int, signed: bool, offset: int = 0) -> Leaf:
        low = -(1 << 8 * size - 1) * signed
        return Leaf(offset, size, low, low + (1 << 8 * size) - 1)

    @staticmethod
    def address(target: Layout | None, never_null: bool = False) -> Leaf:
        whole = Leaf.integer(WORD, signed=True)
        return replace(whole, pointer=True, target=target, low=1 if never_null else whole.low)

    @property
    def signed(self) -> bool:
        return self.pointer or self.low < 0

    def widened(self, signed: bool) -> Leaf:
        whole = Leaf.integer(self.size, signed)
        return replace(self, low=whole.low, high=whole.high, never_null=False)


class Member(NamedTuple):
    name: str
    offset: int
    layout: Layout
    tag: int | None = None  # of a variant, unless it is the one that all other values mean


class Layouts:
    """Gives one `Layout` for each type."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, bool], Layout] = {}

    def of(self, node: Node) -> Layout | None:
        """None for `void`."""
        atomic, name = False, ""
        while node.kind == "DIDerivedType" and node.fields["tag"] not in _POINTERS:
            atomic |= node.fields["tag"] == "DW_TAG_atomic_type"
            name = node.text("name") or name
            node = node.child("baseType")
        if not node.kind or node.kind == "DISubroutineType":
            return None
        layout = self._known.setdefault((id(node), atomic), Layout(self, node, atomic))
        layout.names |= {name, layout.name.partition("<")[0]} - {""}
        return layout


class Layout:
    def __init__(self, table: Layouts, node: Node, atomic: bool) -> None:
        self._table, self.node, self.name = table, node, node.text("name")
        self._tag = node.fields.get("tag", "")
        self.names: set[str] = set()  # without generic arguments, and with its `typedef`s
        self.size = node.number("size") // 8 or WORD * (self._tag in _POINTERS)
        self.is_target = False  # of a pointer that the lowered program has in a cell
        self._atomic = atomic or (self.standard and self.name.startswith("Atomic"))

    def __str__(self) -> str:
        return f"`{self.name or min(self.names)}`" if self.names else "this type"

    @cached_property
    def standard(self) -> bool:
        """Whether Rust's standard library declares it."""
        node = self.node
        while node.child("scope"):
            node = node.child("scope")
        return node.kind == "DINamespace" and node.text("name") in ("core", "alloc", "std")

    @cached_property
    def element(self) -> Layout | None:
        """Of an array; one of several dimensions counts as flat."""
        is_array = self._tag == "DW_TAG_array_type"
        return self._table.of(self.node.child("baseType")) if is_array else None

    @cached_property
    def members(self) -> list[Member]:
        if self.element:
            count = min(self.size // (self.element.size or 1), MAX_CELLS + 1)
            return [Member(str(i), i * self.element.size, self.element) for i in range(count)]
        return self._members(self.node)

    @cached_property
    def variants(self) -> list[Member]:
        return self._members(self._choice)

    @cached_property
    def discriminant(self) -> Member | None:
        return self._member(self._choice.child("discriminator"))

    @cached_property
    def enumerators(self) -> dict[str, int]:
        listed = self.node.children("elements") if self._tag == "DW_TAG_enumeration_type" else []
        return {node.text("name"): int(node.fields["value"]) for node in listed}

    @cached_property
    def leaves(self) -> tuple[Leaf, ...]:
        """Raises `Refused` if it has no form in cells."""
        leaves = self._leaves()
        if len(leaves) > MAX_CELLS:
            raise Refused(f"a value of more than {MAX_CELLS} scalars")
        if self._atomic:
            return tuple(replace(leaf.widened(signed=True), atomic=True) for leaf in leaves)
        if self.name == PAYLOAD:
            return (replace(leaves[0], payload=True),)
        if self.standard and self.name.startswith("NonNull<"):
            return (replace(leaves[0], never_null=True), *leaves[1:])
        return leaves

    @cached_property
    def cells(self) -> dict[int, int]:
        """By the offset in bytes."""
        return {leaf.offset: cell for cell, leaf in enumerate(self.leaves)}

    @property
    def is_struct(self) -> bool:
        return self._tag in ("DW_TAG_structure_type", "DW_TAG_union_type")

    def leaf(self, offset: int) -> Leaf | None:
        """The scalar that starts there, if the type has a form in cells."""
        try:
            return self.leaves[self.cells[offset]] if offset in self.cells else None
        except Refused:
            return None

    def target(self, offset: int) -> Layout | None:
        leaf = self.leaf(offset)
        return leaf.target if leaf else None

    def parts(self, offset: int) -> Iterator[Layout]:
        """The objects that start there, the outermost first."""
        if not offset:
            yield self
        for member in self.members:
            if 0 <= offset - member.offset < member.layout.size:
                yield from member.layout.parts(offset - member.offset)

    def neighbours(self) -> list[Layout | None]:
        """The types that it holds or points to."""
        nodes = [*self._listed(self.node), *self._listed(self._choice), self.node]
        return [self._table.of(node.child("baseType")) for node in nodes]

    def labels(self, name: str) -> list[str]:
        """A path for each cell of a variable."""
        if len(self.leaves) == 1 and (
            self.standard or len(self.members) != 1 or self.members[0].name == "0"
        ):
            return [name]
        if self.variants or self._tag == "DW_TAG_union_type":
            return [f"{name}.{cell}" for cell in range(len(self.leaves))]
        is_wrapper = self.standard and sum(bool(m.layout.leaves) for m in self.members) == 1
        step = "{}" if is_wrapper else "{}[{}]" if self.element else "{}.{}"
        return [x for m in self.members for x in m.layout.labels(step.format(name, m.name))]

    def locate(
        self, offset: int, part: Layout, seen: frozenset[object] = frozenset()
    ) -> int | None:
        """The first cell of an object of that type at the offset, if its cells are all there."""
        if not part.leaves:
            return 0
        if (part is self and not offset) or (self, offset, part) in seen:
            return self.cells.get(offset + part.leaves[0].offset)
        first = self.cells.get(offset + part.leaves[0].offset)
        own = () if first is None else self.leaves[first : first + len(part.leaves)]
        seen |= {(self, offset, part)}
        pairs = zip(own, part.leaves, strict=False)
        alike = all(a.offset == b.offset + offset and _alike(a, b, seen) for a, b in pairs)
        return first if alike and len(own) == len(part.leaves) else None

    @cached_property
    def _choice(self) -> Node:
        parts = self.node.children("elements") if self.node.kind == "DICompositeType" else []
        found = (part for part in parts if part.fields.get("tag") == "DW_TAG_variant_part")
        return next(found, self.node.table[None])

    def _members(self, node: Node) -> list[Member]:
        return list(filter(None, map(self._member, self._listed(node))))

    def _listed(self, node: Node) -> list[Node]:
        listed = node.children("elements") if node.kind == "DICompositeType" else []
        return [child for child in listed if child.fields.get("tag") == "DW_TAG_member"]

    def _member(self, node: Node) -> Member | None:
        layout = self._table.of(node.child("baseType"))
        if node.fields.get("tag") != "DW_TAG_member" or layout is None:
            return None
        if "BitField" in node.fields.get("flags", ""):
            raise Refused(f"the bit-field `{node.text('name')}`")
        tag = int(node.fields["extraData"].split()[-1]) if "extraData" in node.fields else None
        return Member(node.text("name").removeprefix("__"), node.number("offset") // 8, layout, tag)

    def _leaves(self) -> tuple[Leaf, ...]:
        if not self.size:
            return ()
        if self._tag in _POINTERS:
            safe = self.name.startswith(("&", "alloc::boxed::Box<"))
            target = self._table.of(self.node.child("baseType"))
            if target:
                target.is_target = True
            if safe and target and target.standard and not target.size:
                return ()  # such as a reference to the allocator, which holds nothing
            return (Leaf.address(target, safe),)
        if self.node.kind == "DIBasicType":
            leaf = Leaf.integer(self.size, self.node.fields.get("encoding") in _SIGNED)
            is_truth = self.node.fields.get("encoding") == "DW_ATE_boolean"
            return (replace(leaf, high=1) if is_truth else leaf,)
        if self._tag == "DW_TAG_enumeration_type":
            base = self._table.of(self.node.child("baseType"))
            return base.leaves if base else (Leaf.integer(self.size, signed=False),)
        if self.variants or self._tag == "DW_TAG_union_type":
            return self._overlaid(
                [*self.variants, *self.members, *filter(None, [self.discriminant])]
            )
        return tuple(leaf for member in self.members for leaf in _placed(member))

    def _overlaid(self, members: list[Member]) -> tuple[Leaf, ...]:
        merged: dict[int, Leaf] = {}
        for leaf, is_tag in ((x, m is self.discriminant) for m in members for x in _placed(m)):
            old = merged.setdefault(leaf.offset, leaf)
            clash = old.pointer and leaf.pointer and old.target != leaf.target
            punned = old.pointer != leaf.pointer and not self.variants  # no tag says which it is
            if old.size != leaf.size or clash or punned:
                raise Refused(f"{self}, whose variants hold unlike scalars in one place")
            kept = leaf if leaf.pointer and not old.pointer else old
            if old.pointer != leaf.pointer and not is_tag:
                kept = replace(kept, mixed=True)
            kept = replace(kept, tag=is_tag, payload=old.payload or leaf.payload)
            merged[leaf.offset] = replace(kept.widened(kept.signed), optional=bool(self.variants))
        leaves = sorted(merged.values(), key=lambda leaf: leaf.offset)
        if any(a.offset + a.size > b.offset for a, b in zip(leaves, leaves[1:], strict=False)):
            raise Refused(f"{self}, whose variants hold unlike scalars in one place")
        tags = [variant.tag for variant in self.variants if variant.tag is not None]
        if self.discriminant and len(tags) == len(self.variants):
            leaf = merged[self.discriminant.offset]
            if 0 <= min(tags) <= max(tags) <= leaf.high and not leaf.signed:
                merged[leaf.offset] = replace(leaf, high=max(tags))
        return tuple(merged.values())


def _placed(member: Member) -> list[Leaf]:
    return [replace(leaf, offset=leaf.offset + member.offset) for leaf in member.layout.leaves]


def _alike(a: Leaf, b: Leaf, seen: frozenset[object]) -> bool:
    """Whether both mean the same by the number in a cell."""
    if (a.size, a.signed, a.pointer) != (b.size, b.signed, b.pointer):
        return False
    if a.target is None or b.target is None:
        return a.target is b.target
    return a.target.size == b.target.size and a.target.locate(0, b.target, seen) == 0
