"""A specification together with its program and its imports."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from gen.base.diagnostics import Diagnostic
from gen.ir.program import MAIN, Function, Predicate, Program, Protocol
from gen.ir.spec import Atomic, Spec


@dataclass(frozen=True, eq=False)
class Project:
    """Names are unique within each kind across a project and all that it imports."""

    stem: str  # the output folder
    ident: str  # the stem as a Coq identifier: its files are `Gen.<ident>.*`
    spec: Spec
    program: Program | None
    imports: tuple[Project, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()  # about its own program

    @cached_property
    def closure(self) -> tuple[Project, ...]:
        """All that is imported, directly or not, each after its own imports; then itself."""
        return tuple(dict.fromkeys([*(p for i in self.imports for p in i.closure), self]))

    @cached_property
    def atomics(self) -> Mapping[str, Atomic]:
        return {n: a for p in self.closure for n, a in p.spec.atomics.items()}

    @cached_property
    def predicates(self) -> Mapping[str, Predicate]:
        return {n: d for p in self._programs for n, d in p.predicates.items()}

    @cached_property
    def protocols(self) -> Mapping[str, Protocol]:
        return {n: d for p in self._programs for n, d in p.protocols.items()}

    @cached_property
    def functions(self) -> Mapping[str, Function]:
        """A `main` belongs to its own project alone: it is never imported."""
        everything = ((p, n, d) for p in self._programs for n, d in p.functions.items())
        return {n: d for p, n, d in everything if n != MAIN or p is self.program}

    def owner(self, declaration: Atomic | Predicate | Protocol | Function) -> Project:
        """The project that declares it."""
        return next(p for p in reversed(self.closure) if declaration.name in p._own(declaration))

    def _own(self, like: Atomic | Predicate | Protocol | Function) -> Collection[str]:
        if isinstance(like, Atomic):
            return self.spec.atomics
        if self.program is None:
            return ()
        if isinstance(like, Function):
            return self.program.functions
        return self.program.protocols if isinstance(like, Protocol) else self.program.predicates

    @property
    def _programs(self) -> list[Program]:
        return [p.program for p in self.closure if p.program]
