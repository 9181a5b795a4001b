"""What names mean: the declarations of a file, and the variables in scope at one place."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal

from gen.base.diagnostics import Diagnostics
from gen.ir.assertions import Argument, Param, Sort
from gen.ir.expr import Expr
from gen.ir.program import Predicate
from gen.ir.spec import Atomic
from gen.ir.walk import argument_names


@dataclass(frozen=True)
class ProtocolHeader:
    name: str
    params: tuple[Param, ...]
    atomic: Atomic
    address: Expr


@dataclass(frozen=True)
class FunctionHeader:
    params: tuple[str, ...]
    given: tuple[Param, ...]
    ghosts: tuple[str, ...] = ()  # the last `params`, which a call gives after `with`


@dataclass
class Environment:
    """The headers of all declarations in sight, which is all that resolving a body needs."""

    diagnostics: Diagnostics
    atomics: Mapping[str, Atomic]
    closed: bool  # there is no specification, and annotations are skipped
    words: frozenset[str]  # every name that occurs in the file
    constants: dict[str, int] = field(default_factory=dict)
    structures: dict[str, dict[str, int]] = field(default_factory=dict)  # the fields' offsets
    predicates: dict[str, tuple[Param, ...]] = field(default_factory=dict)
    protocols: dict[str, ProtocolHeader] = field(default_factory=dict)
    functions: dict[str, FunctionHeader] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # their errors have been reported
    lifted: list[Predicate] = field(default_factory=list)  # for bags, and the `ensures` of forks

    def declares(self, name: str) -> bool:
        """Whether `name(...)` means something of the user's in an assertion."""
        is_token = any(name in header.atomic.components for header in self.protocols.values())
        return is_token or name in {
            *self.predicates,
            *self.protocols,
            *self.atomics,
            *self.unreadable,
        }

    def fresh_names(self, stem: str) -> Iterator[str]:
        """Names that the file does not use, and so cannot capture or be captured."""
        return (name for number in count(1) if (name := f"{stem}{number}") not in self.words)


@dataclass(frozen=True)
class Instance:
    """`rc(a, v)`, which lets a token beside it be written with its address alone."""

    protocol: str
    arguments: tuple[Argument, ...]


@dataclass(eq=False)
class Cell:
    """Where a `let mut` variable lives."""

    address: str
    writes: int = 0  # the assignments to it that have been resolved so far


@dataclass(frozen=True, eq=False)
class Label:
    """Where a jump lands: at the end of a function, a loop, a turn or a block."""


@dataclass(frozen=True)
class Target:
    """Something around a command, which a jump may leave. A `for` counts as a `while`."""

    kind: Literal["function", "thread", "loop", "while", "block"]
    end: Label
    next_turn: Label | None = None
    name: str = ""


@dataclass(frozen=True)
class Scope:
    variables: Mapping[str, Param] = field(default_factory=dict)
    ghosts: frozenset[str] = frozenset()  # the `given` names, which code may not use
    instances: tuple[Instance, ...] = ()
    cells: Mapping[str, Cell] = field(default_factory=dict)  # of the variables that change
    targets: tuple[Target, ...] = ()  # the innermost is last
    passed: frozenset[str] = frozenset()  # the ghost parameters, for ghost arguments only

    def sort(self, name: str) -> Sort | None:
        return self.variables[name].sort if name in self.variables else None

    def bind(self, *params: Param, ghost: bool = False) -> Scope:
        names = {p.name for p in params}
        return Scope(
            {**self.variables, **{p.name: p for p in params}},
            self.ghosts | names if ghost else self.ghosts - names,
            tuple(i for i in self.instances if names.isdisjoint(argument_names(i.arguments))),
            {name: cell for name, cell in self.cells.items() if name not in names},
            self.targets,
            self.passed - names,
        )

    def inside(self, target: Target) -> Scope:
        return replace(self, targets=(*self.targets, target))

    def beside(self, instances: Iterable[Instance]) -> Scope:
        """The nearest instances come first."""
        return replace(self, instances=(*instances, *self.instances))
