"""The typed model of a YAML specification. Loading has checked every name in it.

Its expressions are linear: `*`, `&`, `|` and `^` have a `Num` on one side, `/` and `%` have a
positive one on the right, there is no shift, and no condition stands for a number. Amounts are
not negative wherever their operation's side condition and their row's condition hold.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from gen.base.source import Source, Span
from gen.ir.expr import TRUE, Expr, Num
from gen.ir.operations import Op

RESULT = "v"

ProofModel = Literal["yc20", "yc20-xmm", "c20"]
PROOF_MODELS: tuple[ProofModel, ...] = ("yc20", "yc20-xmm", "c20")
DEFAULT_MODEL: Mapping[int, ProofModel] = {1: "yc20", 2: "yc20-xmm"}  # by format

NAT, BAG = "nat", "bag"

Consistency = Literal["grounded", "prefix", "paper"]
"""The forms of consistency and sufficiency. More lemmas hold under an earlier one."""

INFERABLE = frozenset({"start", "operations", "lemmas"})
"""The keys of an atomic that its program can supply; `start` only along with `operations`."""

Amounts = Mapping[str, Expr]
"""The name of a `nat` component to its amount; a component left out is the unit."""


@dataclass(frozen=True)
class FileRef:
    """Another file that a spec names; `path` is already joined to the spec's folder."""

    path: str
    span: Span


@dataclass(frozen=True)
class Defined:
    """A Coq constant from one of the spec's `definitions`."""

    file: FileRef
    name: str


@dataclass(frozen=True)
class Element:
    """The bag of `arguments`, or the author's `function` applied to them."""

    function: Defined | None
    arguments: tuple[Expr, ...]
    copies: tuple[Expr, ...] = ()  # how often the bag has each argument, if not all once

    @property
    def members(self) -> tuple[tuple[Expr, Expr], ...]:
        """Each member of the bag with its amount."""
        copies = self.copies or (Num(1),) * len(self.arguments)
        return tuple(zip(self.arguments, copies, strict=True))


Elements = Mapping[str, Element]
"""As `Amounts`, for the components that are not `nat`."""


@dataclass(frozen=True)
class Measure:
    """An integer that a lemma reads off a component: `size(held)`, `count(held, v)`."""

    function: Literal["size", "count"] | Defined
    component: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True)
class Component:
    name: str
    local: bool
    monoid: str | Defined  # NAT for tokens, BAG, or the author's
    span: Span


@dataclass(frozen=True)
class Cell:
    """A location. The one cell of an atomic with `initial` has the atomic's name."""

    name: str
    initial: int
    span: Span


@dataclass(frozen=True)
class Row:
    """`when` and `post` may mention the result and the operation's parameters."""

    when: Expr
    post: Amounts
    span: Span
    post_elements: Elements = field(default_factory=dict)


@dataclass(frozen=True)
class Operation:
    name: str
    op: Op
    pre: Amounts
    rows: tuple[Row, ...]
    span: Span
    params: tuple[str, ...] = ()
    where: Expr = TRUE  # the side condition on the parameters
    pre_elements: Elements = field(default_factory=dict)
    description: str = ""
    is_role: bool = False  # format 2: its name tells it from others with its memory operation
    cell: int = 0  # an index into the atomic's cells
    ghost_params: tuple[str, ...] = ()  # the `params` that the operands of `op` do not determine
    guard: Expr = TRUE  # over the parameters and all tied resources, those of `pre` included
    measures: Mapping[str, Measure] = field(default_factory=dict)  # more variables of `guard`

    @property
    def elements(self) -> list[Elements]:
        return [self.pre_elements, *(row.post_elements for row in self.rows)]


@dataclass(frozen=True)
class Lemma:
    """`frame` mentions components; it and `when` also the result and the parameters of `at`."""

    name: str
    at: str
    when: Expr
    frame: Expr
    span: Span
    measures: Mapping[str, Measure] = field(default_factory=dict)  # more variables of `frame`
    description: str = ""


@dataclass(frozen=True)
class Atomic:
    name: str
    cells: tuple[Cell, ...]
    components: Mapping[str, Component]
    start: Amounts
    operations: Mapping[str, Operation]
    lemmas: Mapping[str, Lemma]
    span: Span
    hints: tuple[Expr, ...] = ()
    start_elements: Elements = field(default_factory=dict)
    description: str = ""
    missing: frozenset[str] = frozenset()  # the keys that are left to inference

    def is_divisible(self, token: str) -> bool:
        """Whether a program may split one such token into shares.

        A shareable predicate has one more argument in Coq, so the tokens of format 1 stay whole.
        """
        component = self.components[token]
        roles = any(operation.is_role for operation in self.operations.values())
        return roles and component.monoid == NAT and not component.local

    @property
    def initial(self) -> int:
        """That of the first cell."""
        return self.cells[0].initial

    @property
    def elements(self) -> list[Elements]:
        return [self.start_elements, *(x for o in self.operations.values() for x in o.elements)]

    @property
    def counted(self) -> bool:
        """Whether every component is `nat`."""
        return all(component.monoid == NAT for component in self.components.values())

    @property
    def tabular(self) -> bool:
        """Whether Coq has it as a table of tokens, and not as a product of monoids.

        In format 2 that takes in bags, whose members are then tokens indexed by a value. A table's
        guard reads single tokens, so it cannot ask for a bag's size.
        """
        if self.counted:
            return True
        operations = self.operations.values()
        guards = {m.function for o in operations for m in o.measures.values()}
        frames = {m.function for lemma in self.lemmas.values() for m in lemma.measures.values()}
        return (
            all(operation.is_role for operation in operations)
            and all(component.monoid in (NAT, BAG) for component in self.components.values())
            and guards <= {"count"}
            and frames <= {"count", "size"}
        )


@dataclass(frozen=True)
class Spec:
    source: Source
    model: ProofModel
    consistency: Consistency
    atomics: Mapping[str, Atomic]
    program: FileRef | None = None
    imports: tuple[FileRef, ...] = ()
    definitions: tuple[FileRef, ...] = ()  # Coq files that the statements may use
    proofs: tuple[FileRef, ...] = ()  # Coq files with hand-written proofs
    description: str = ""
    format: int = 1
