"""Naming the parts of an object by its type in the debug information."""

from __future__ import annotations

import re
from typing import NamedTuple

from gen.frontend.llvm.syntax.metadata import Node

_POINTERS = ("DW_TAG_pointer_type", "DW_TAG_reference_type", "DW_TAG_rvalue_reference_type")
_POINTER_SIZE = 8
_FRAGMENT = re.compile(r"DW_OP_LLVM_fragment, (\d+), \d+")
_STANDARD = ("core", "alloc", "std", "__gnu_cxx")  # the members of their types go unnamed
_SHOWN = ("strong", "weak", "first", "second", "_M_use_count", "_M_weak_count")  # but for these


class Pointee(NamedTuple):
    """An address, as an offset in a named object."""

    text: str
    type: Node
    offset: int = 0
    arrow: bool = False  # `text` is a pointer of C's to the object
    whole: bool = False  # the object is a block
    indexed: bool = False  # an index that is not constant is left out of the offset


def variable(node: Node, in_memory: bool, expression: str) -> Pointee | None:
    """What an operand points to that is the variable's address, or else its value."""
    fragment = _FRAGMENT.fullmatch(expression)
    if expression and not fragment:
        return None
    offset = int(fragment[1]) // 8 if fragment else 0
    found = Pointee(node.text("name"), node.child("type"), offset, whole=not fragment)
    return found if in_memory else follow(found)


def follow(pointee: Pointee) -> Pointee | None:
    """What the pointer that lies there points to."""
    part = _part(pointee, _POINTER_SIZE)
    pointer = _plain(part.type)
    if part.offset or pointer.fields.get("tag") not in _POINTERS:
        return None
    target = pointer.child("baseType")
    # Rust's pointer types have names, and C's do not.
    arrow = pointer.fields["tag"] == _POINTERS[0] and not pointer.text("name")
    return Pointee(_object(part), target, arrow=arrow) if target else None


def name(pointee: Pointee, size: int) -> str:
    part = _part(pointee, size)
    return _object(part) + (f"{part.offset:+}" if part.offset else "")


def _object(pointee: Pointee) -> str:
    return f"*{pointee.text}" if pointee.arrow else pointee.text


def _plain(node: Node) -> Node:
    """Without aliases and qualifiers."""
    while node.kind == "DIDerivedType" and node.fields["tag"] not in _POINTERS:
        node = node.child("baseType")
    return node


def _size(node: Node) -> int:
    plain = _plain(node)
    return plain.number("size") // 8 or _POINTER_SIZE * (plain.fields.get("tag") in _POINTERS)


def _part(pointee: Pointee, size: int) -> Pointee:
    """The innermost part that holds those bytes."""
    extent = _size(pointee.type)
    outside = not 0 <= pointee.offset < extent
    if extent and not pointee.whole and (outside or pointee.indexed) and not _has_parts(pointee):
        index, offset = divmod(pointee.offset, extent)
        text = f"{pointee.text}[{'..' if pointee.indexed else index}]"
        pointee = Pointee(text, pointee.type, offset)
    while inner := _step(pointee, size or extent + 1):
        pointee = inner
    return pointee


def _has_parts(pointee: Pointee) -> bool:
    """Whether an offset that is unknown or too large is better put down to an array inside."""
    inner = _step(pointee, 1)
    is_array = _plain(pointee.type).fields.get("tag") == "DW_TAG_array_type"
    return is_array or (inner is not None and _has_parts(inner))


def _step(pointee: Pointee, size: int) -> Pointee | None:
    node = _plain(pointee.type)
    if node.fields.get("tag") == "DW_TAG_array_type":
        return _element(pointee, node, size)
    for member in _members(node):
        start, kind = member.number("offset") // 8, member.child("baseType")
        end = start + _size(kind)
        flexible = start == end and _plain(kind).fields.get("tag") == "DW_TAG_array_type"
        if start <= pointee.offset and (pointee.offset + size <= end or flexible):
            inner = pointee._replace(type=kind, offset=pointee.offset - start)
            label = re.sub(r"^__(?=\d+$)|^_ref__", "", member.text("name"))
            if not label or (_is_standard(node) and label not in _SHOWN):
                return inner
            text = f"({pointee.text})" if pointee.text[0] == "*" else pointee.text
            return inner._replace(text=f"{text}{'->' if inner.arrow else '.'}{label}", arrow=False)
    return None


def _members(node: Node) -> list[Node]:
    """Of a Rust enum, which variant it holds is not known; but an `Option` has only one to name."""
    members: list[Node] = []
    for member in node.children("elements") if node.kind == "DICompositeType" else ():
        tag = member.fields.get("tag")
        if tag == "DW_TAG_variant_part" and node.text("name").startswith("Option<"):
            members += (m for m in member.children("elements") if m.text("name") == "Some")
        elif tag in ("DW_TAG_member", "DW_TAG_inheritance"):
            flags = member.fields.get("flags", "")
            members += [member] * ("StaticMember" not in flags and "BitField" not in flags)
    return members


def _element(pointee: Pointee, array: Node, size: int) -> Pointee | None:
    element = array.child("baseType")
    if not 0 < size <= _size(element):
        return None
    index, offset = divmod(pointee.offset, _size(element))
    indices = []
    for dimension in reversed(array.children("elements")[1:]):
        index, inner = divmod(index, dimension.number("count") or 1)
        indices.append(inner)
    shown = "".join(f"[{'..' if pointee.indexed else i}]" for i in (index, *reversed(indices)))
    text = f"(*{pointee.text})" if pointee.arrow else pointee.text
    return pointee._replace(text=text + shown, type=element, offset=offset, arrow=False)


def _is_standard(node: Node) -> bool:
    while node.child("scope").kind in ("DINamespace", "DICompositeType"):
        node = node.child("scope")
    return node.kind == "DINamespace" and node.text("name") in _STANDARD
