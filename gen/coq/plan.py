"""What the generator hands to the driver: Coq files, and the obligations that they settle."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span


@dataclass(frozen=True)
class Ref:
    """A Coq constant, by its full name."""

    module: str  # `Gen.arc.spec_counter`
    name: str

    def __str__(self) -> str:
        return f"{self.module}.{self.name}"


@dataclass(frozen=True)
class CoqFile:
    """Its dependencies are read from its `Require` sentences.

    A later stage's file for the same module is appended to it.
    """

    module: str  # `Gen.<project ident>.<file name>`
    text: str
    origin: Span  # where an error is reported, unless `origins` knows better
    origins: Mapping[int, Span] = field(default_factory=dict)  # from this Coq line onwards
    copied: bool = False  # a line-for-line copy of `origin.source`


class Evidence(Protocol):
    """A counterexample or an execution, in the forms that reports need."""

    def text(self) -> str: ...
    def json(self) -> Mapping[str, object]: ...
    def svg(self) -> str: ...


@dataclass(frozen=True)
class Proof:
    """`term`, applied to `arguments`, should have the obligation's goal as its type."""

    term: Ref
    arguments: tuple[Ref, ...] = ()

    def __str__(self) -> str:
        return " ".join(map(str, self.constants))

    @property
    def constants(self) -> tuple[Ref, ...]:
        return (self.term, *self.arguments)


@dataclass(frozen=True)
class Refutation:
    """`term` should prove the negation of the obligation's statement."""

    term: Ref
    message: str
    counterexample: Evidence


@dataclass(frozen=True)
class Failure:
    """The search for a proof was tried and found none."""

    diagnostic: Diagnostic


@dataclass(frozen=True)
class Unattempted:
    """The obligation waits for a hand-written proof."""

    reason: str


Attempt = Proof | Refutation | Failure | Unattempted


@dataclass(frozen=True)
class Link:
    """A lemma applied to proofs. A string names a goal or a theorem of the audit, or is `_`."""

    lemma: Ref
    arguments: tuple[Link | str, ...] = ()

    def __str__(self) -> str:
        words = (f"({x})" if isinstance(x, Link) else x for x in self.arguments)
        return " ".join([f"@{self.lemma}", *words])

    def lemmas(self) -> Iterator[Ref]:
        yield self.lemma
        for argument in self.arguments:
            if isinstance(argument, Link):
                yield from argument.lemmas()


@dataclass(frozen=True)
class Obligation:
    """`statement` and `goal` are closed `Definition`s of type `Prop`.

    A proof file, generated or hand-written, proves `goal`. The audit file binds that proof
    to `goal_name(key)`, then proves `statement` as `theorem_name(key)` with the term
    `link`, which may use the goals and theorems of `needs`. Where `needs` forms a cycle
    (recursive functions), `link` uses only the goals of the cycle's members. An obligation
    that follows from its `needs` alone has no goal and no attempt.
    """

    project: str  # the project's ident
    name: str  # `counter.sufficient.fence`, `fn.drop`
    span: Span
    statement: Ref
    statement_text: str  # for reports
    goal: Ref | None
    attempt: Attempt | None
    needs: tuple[str, ...] = ()  # keys
    link: Link | None = None  # None when the goal is the statement
    skeleton: str = ""  # the start of a hand-written proof file

    @property
    def key(self) -> str:
        return obligation_key(self.project, self.name)


@dataclass(frozen=True)
class Part:
    """What one stage of the generator adds to a project."""

    files: tuple[CoqFile, ...] = ()
    obligations: tuple[Obligation, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    assumptions: tuple[str, ...] = ()


def obligation_key(project: str, name: str) -> str:
    return f"{project}/{name}"


def goal_name(key: str) -> str:
    return "goal'" + _flatten(key)


def theorem_name(key: str) -> str:
    return "theorem'" + _flatten(key)


def _flatten(key: str) -> str:
    # User names hold no prime, so this is injective.
    return key.replace("/", "'").replace(".", "'")
