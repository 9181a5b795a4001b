"""C++20's axiom for seq_cst, kept step by step: the relation psc has no cycle.

psc relates seq_cst events, the *nodes*; `axioms.psc` defines it. A new event happens before
nothing, so it leads back to the past only by writing or reading behind a message. Even if it is
no node, that orders each seq_cst fence in its view before what has overtaken it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gen.explore.models.graph import Event
from gen.ir.operations import Mode


class Node(NamedTuple):
    """A seq_cst event, and the sets of events through which later nodes come to follow it."""

    bit: int
    later: int  # itself, and the nodes that psc leads to
    far: int  # what a fence happens before; for an access, what its successors elsewhere in po do
    near: int  # a fence follows it if one of these happens before that fence
    view: int  # of a fence; 0 for an access


class Neighbours(NamedTuple):
    """The accesses of its cell that a new access comes between."""

    overwritten: int = 0  # before it in mo or fr
    earlier: int = 0  # before it in eco
    writes: int = 0  # after it in mo or fr
    later: int = 0  # after it in eco


class Order(NamedTuple):
    """It starts at the first node: no path of psc needs to know what came before."""

    nodes: tuple[Node, ...] = ()
    located: Mapping[int | None, int] = {}  # the accesses of each cell
    cyclic: bool = False

    def overtaking(self, writes: int, known: int) -> int:
        """Where psc leads from the nodes among `writes`, and from fences that know of `known`."""
        return _union(n.later for n in self.nodes if n.bit & writes or n.view & known)

    def extend(self, bit: int, event: Event, entry: int, view: int, around: Neighbours) -> Order:
        """`entry` and `view` are its thread's views before and after it."""
        address, po, is_node = event.address, event.po, event.mode is Mode.SC
        local = self.located.get(address, 0)
        direct = view & local | around.overwritten
        sources = fences = 0
        nodes = []
        for own, later, far, near, known in self.nodes:
            if known:
                follows = own & entry or far & direct
                if own & view:
                    fences, far, near = fences | own, far | bit, near | around.later
                if far & around.earlier:
                    near |= bit
            else:
                follows = own & (po | direct) or far & po & ~local
                if own & (po | direct):
                    near |= bit
                if own & po & ~local or far & view:
                    far |= bit
            if is_node and (near & view if address is None else follows):
                sources |= own
            nodes.append(Node(own, later, far, near, known))

        cyclic = False
        if fences and around.later:
            targets = self.overtaking(around.writes, around.later)
            cyclic = bool(fences & targets)
            nodes = _linked(nodes, fences, targets)
        if is_node and address is None:
            nodes = [*_linked(nodes, sources, bit), Node(bit, bit, bit, bit, view)]
        elif is_node:
            targets = Order(tuple(nodes)).overtaking(around.writes, around.writes)
            cyclic |= bool(sources & targets)
            node = Node(bit, bit | targets, 0, around.writes, 0)
            nodes = [*_linked(nodes, sources, node.later), node]
        located = self.located if address is None else {**self.located, address: local | bit}
        return Order(tuple(nodes), located, cyclic)


def _linked(nodes: list[Node], sources: int, targets: int) -> list[Node]:
    return [Node(n.bit, n.later | targets, *n[2:]) if n.later & sources else n for n in nodes]


def _union(masks: Iterable[int]) -> int:
    union = 0
    for mask in masks:
        union |= mask
    return union
