"""Which of a module's functions each contract is for, and the structs that contracts can name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from gen.base.diagnostics import Diagnostic, InputError
from gen.frontend.annotated.contracts.comments import Contract
from gen.frontend.annotated.layouts import Layout
from gen.frontend.annotated.lower.context import Context
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.syntax.model import Function
from gen.frontend.llvm.syntax.module import DECLARED


def instances(context: Context, contract: Contract) -> list[Link]:
    module = context.linker.modules[0]
    symbols = (
        x for x, linkage in module.linkages.items() if linkage != DECLARED and contract.name in x
    )
    links = (Link(module, symbol) for symbol in symbols)
    return [x for x in links if isinstance(x.item, Function) and _matches(context, contract, x)]


def require_instances(context: Context, contract: Contract) -> list[Link]:
    if found := instances(context, contract):
        return found
    name = "::".join(filter(None, [contract.owner, contract.name]))
    message = f"the compiler gives no code for `{name}`"
    note = (
        "check its name; a generic function whose bounds an unknown type does not meet needs a call"
    )
    raise InputError(Diagnostic(contract.span, message, notes=(note,)))


def owner(context: Context, link: Link) -> str:
    """The type whose method it is, or nothing."""
    node = context.subprogram(link)
    scope = node.child("scope")
    if scope.kind == "DICompositeType":
        return scope.text("name").partition("<")[0]
    if not scope.text("name").startswith("{impl#"):
        return ""
    result, *taken = (context.layouts.of(x) for x in node.child("type").child("types").entries())
    layout = taken[0] if taken else result
    if layout and layout.name.startswith("&"):
        layout = layout.target(0)
    return layout.name.partition("<")[0] if layout else ""


def structures(context: Context, links: Iterable[Link]) -> list[Layout]:
    """Those that the functions' signatures and variables lead to."""
    pending, found = [x for link in links for x in _types(context, link)], dict[Layout, None]()
    while pending:
        if (layout := pending.pop()) and layout not in found:
            found[layout] = None
            pending += layout.neighbours()
    return [layout for layout in found if layout and layout.names and layout.is_struct]


def _types(context: Context, link: Link) -> Iterator[Layout | None]:
    yield from map(
        context.layouts.of, context.subprogram(link).child("type").child("types").entries()
    )
    for binding in context.graph(link).function.bindings:
        node = link.module.metadata[binding.variable]
        if not context.places.is_library(node):
            yield context.layouts.of(node.child("type"))


def _matches(context: Context, contract: Contract, link: Link) -> bool:
    node, place = context.subprogram(link), context.place(link)
    if place is None or node.text("name").partition("<")[0] != contract.name:
        return False
    if context.dialect.strict:
        return True  # C has one function of a name
    if contract.position is not None:
        return (place.source.path, place.line) == (contract.span.source.path, contract.span.line)
    wanted = contract.owner.partition("<")[0].rpartition("::")[2]
    if wanted[:1].isupper():
        return owner(context, link) == wanted
    scope = node.child("scope")
    nested = scope.text("name") == wanted if wanted else not scope.child("scope")
    return nested and not place.library
