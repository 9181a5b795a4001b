"""What a run found. Every report is a rendering of these values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from gen.base.diagnostics import Diagnostic
from gen.base.source import Source, Span
from gen.coq.plan import Evidence
from gen.ir.spec import Spec

Status = Literal["proved", "refuted", "failed", "open", "holds", "unknown"]
"""`holds` and `unknown` are the solver's word alone, and only `gen lint` gives them."""


@dataclass(frozen=True)
class Exhibit:
    """A counterexample or an execution, already rendered."""

    text: str
    json: Mapping[str, object]
    svg: str

    @staticmethod
    def of(evidence: Evidence) -> Exhibit:
        return Exhibit(evidence.text(), evidence.json(), evidence.svg())


@dataclass(frozen=True)
class Result:
    name: str  # that of an import starts with its spec's stem and a slash
    status: Status
    span: Span
    problem: Diagnostic | None = None  # why it is not proved
    counterexample: Exhibit | None = None
    statement: str = ""  # in Coq
    seconds: float = 0.0  # Coq's processor time on the proof's file, in the run that compiled it

    @property
    def ok(self) -> bool:
        return self.status in ("proved", "holds")

    @property
    def message(self) -> str:
        """Where and why it is not proved."""
        if self.problem is None:
            return ""
        where = "" if self.problem.span == self.span else f"{self.problem.span}: "
        return "\n".join([where + self.problem.message, *self.problem.notes])


@dataclass(frozen=True)
class Diagnosis:
    """The short search of `main` that follows a failed proof, or one with assumptions."""

    summary: str
    execution: Exhibit | None  # of the fault that it found
    complete: bool = False

    @property
    def text(self) -> str:
        return f"{self.summary}\n{self.execution.text}" if self.execution else self.summary


@dataclass(frozen=True)
class SpecReport:
    spec: Spec
    obligations: tuple[Result, ...]
    assumptions: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()  # those that belong to no obligation
    exploration: Diagnosis | None = None
    main: Span | None = None

    @property
    def file(self) -> str:
        return self.spec.source.path

    @property
    def errors(self) -> list[Diagnostic]:
        return [d for d in self.diagnostics if d.severity == "error"]

    @property
    def ok(self) -> bool:
        return all(o.ok for o in self.obligations) and not self.errors

    @property
    def assumed_at(self) -> Span:
        return self.main or self.spec.source.span()

    def strictly(self) -> SpecReport:
        """With an error if it has assumptions."""
        message = "the result has assumptions, which `--strict` does not allow"
        errors = [Diagnostic(self.assumed_at, message)] if self.assumptions else []
        return replace(self, diagnostics=(*self.diagnostics, *errors))

    def __getitem__(self, name: str) -> Result:
        return {o.name: o for o in self.obligations}[name]


@dataclass(frozen=True)
class Report:
    specs: tuple[SpecReport, ...]
    toolchain: str = ""  # the versions of Coq and Iris; empty when Coq was not run
    warnings: tuple[str, ...] = ()  # about the toolchain or the output folder
    inputs: tuple[Source, ...] = ()  # every file that was read

    @property
    def ok(self) -> bool:
        return all(spec.ok for spec in self.specs)
