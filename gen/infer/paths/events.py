"""A path through a function, as what it does to cells and tokens."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from gen.ir import commands as c
from gen.ir.arithmetic import constant_value
from gen.ir.assertions import Family
from gen.ir.expr import Expr, substitute
from gen.ir.linear import linear_form
from gen.ir.program import Function
from gen.prove.logic import ZERO, from_form

Scope = Mapping[str, Expr]


@dataclass(frozen=True)
class Claim:
    """An annotation gives the thread tokens, or takes them. A handle has no token."""

    address: Expr
    atomic: str
    token: str | None
    amount: Expr
    taken: bool
    shared: bool = False  # it is only a share of the tokens
    inner: bool = False  # it lies in a clause of another protocol
    whole: bool = False  # it is part of `counter(a, ...)`, the location with all its tokens


@dataclass(frozen=True)
class Plain:
    """A cell is used as a plain one, by a command or by `|->`."""

    address: Expr
    value: Expr | None  # its content afterwards, unless the thread has given it up
    written: bool = False  # the thread has just got it or stored to it
    given: bool = False  # an annotation says so


@dataclass(frozen=True)
class Access:
    address: Expr
    site: c.AtomicOp
    operands: tuple[Expr, ...]
    result: Expr
    known: int  # how many of the path's conditions come before it


@dataclass(frozen=True)
class Begin:
    address: Expr
    site: c.BeginAtomic
    cells: Mapping[Expr, Expr]  # the contents that are known


@dataclass(frozen=True)
class End:
    address: Expr


@dataclass(frozen=True)
class Visit:
    """The path enters a command, or leaves it."""

    command: c.Command
    scope: Scope
    leaving: bool
    value: Expr = ZERO  # the command's, on leaving it


Event = Claim | Plain | Access | Begin | End | Visit


@dataclass(frozen=True)
class Path:
    function: Function
    crowd: int  # more paths than this at one point are thinned out
    conditions: tuple[Expr, ...] = ()
    events: tuple[Event, ...] = ()
    cells: Mapping[Expr, Expr] = field(default_factory=dict)
    aliases: Mapping[str, Expr] = field(default_factory=dict)
    promised: Mapping[Expr, Family] = field(default_factory=dict)  # by a thread, by its handle
    value: Expr = ZERO
    stopped: bool = False  # it never gets to the end of its thread

    def then(self, *events: Event) -> Path:
        return replace(self, events=self.events + events)

    def place(self, address: Expr) -> Expr:
        """One spelling for all that are plainly the same address."""
        form = linear_form(substitute(address, self.aliases))
        return from_form(dict(sorted(form.items(), key=lambda item: repr(item[0]))))


def some(found: Iterable[Path]) -> list[Path]:
    """Of many paths, the shortest, and every other that takes a turn which those do not."""
    if not (every := list(found)) or len(every) <= every[0].crowd:
        return every
    seen, kept = set[object](), set[int]()
    for path in sorted(every, key=lambda path: len(path.events)):
        turns = set(_turns(path))
        if len(kept) < path.crowd // 2 or not turns <= seen:
            seen |= turns
            kept.add(id(path))
    return [path for path in every if id(path) in kept]


def _turns(path: Path) -> Iterator[object]:
    """Each command and each kind of claim, with the access before it."""
    access = None
    for event in path.events:
        if isinstance(event, Visit) and not event.leaving:
            yield access, id(event.command)
        elif isinstance(event, Claim):
            yield access, event.token, event.taken
        elif isinstance(event, Access):
            access = id(event.site)
    yield access, constant_value(path.value)


def aliased(path: Path, values: Mapping[str, Expr]) -> Path:
    if not values:
        return path
    earlier = {name: substitute(e, values) for name, e in path.aliases.items()}
    return replace(path, aliases={**earlier, **values})


def stored(
    path: Path, address: Expr, content: Expr, written: bool = True, given: bool = False
) -> Path:
    address = path.place(address)
    return replace(path, cells={**path.cells, address: content}).then(
        Plain(address, content, written, given)
    )


def forgotten(path: Path, address: Expr) -> Path:
    return replace(path, cells={x: e for x, e in path.cells.items() if x != address})


def dropped(path: Path, address: Expr) -> Path:
    return forgotten(path, address).then(Plain(address, None))
