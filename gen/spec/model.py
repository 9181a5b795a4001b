"""The typed model of a YAML specification. Loading has checked every name in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from gen.syntax.expr import TRUE, Expr
from gen.syntax.ops import Op
from gen.syntax.source import Source, Span

RESULT = "v"

Amounts = Mapping[str, Expr]
"""Component name to amount; a component left out is the unit."""


@dataclass(frozen=True)
class Component:
    name: str
    local: bool
    monoid: str  # "nat" for tokens
    span: Span


@dataclass(frozen=True)
class Row:
    """`when` and `post` may mention the result and the operation's parameters."""

    when: Expr
    post: Amounts
    span: Span


@dataclass(frozen=True)
class Operation:
    name: str
    op: Op
    pre: Amounts
    rows: tuple[Row, ...]
    span: Span
    params: tuple[str, ...] = ()  # each is determined by the operands of `op`
    where: Expr = TRUE  # the side condition on the parameters


@dataclass(frozen=True)
class Lemma:
    """`frame` mentions components; it and `when` also the result and the parameters of `at`."""

    name: str
    at: str
    when: Expr
    frame: Expr
    span: Span


@dataclass(frozen=True)
class Atomic:
    name: str
    initial: int
    components: Mapping[str, Component]
    start: Amounts
    operations: Mapping[str, Operation]
    lemmas: Mapping[str, Lemma]
    span: Span
    hints: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class FileRef:
    """Another file that a spec names; `path` is already joined to the spec's folder."""

    path: str
    span: Span


@dataclass(frozen=True)
class Spec:
    source: Source
    model: Literal["yc20", "c20"]
    consistency: Literal["prefix", "paper"]
    atomics: Mapping[str, Atomic]
    program: FileRef | None = None
    imports: tuple[FileRef, ...] = ()
    definitions: tuple[FileRef, ...] = ()  # Coq files that the statements may use
    proofs: tuple[FileRef, ...] = ()  # Coq files with hand-written proofs
    description: str = ""
