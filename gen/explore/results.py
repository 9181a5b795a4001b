"""What exploring a file gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.explore.execution import Execution
from gen.explore.faults import Fault
from gen.ir.flat.subject import Model

FINAL_STATES = "final states"


@dataclass(frozen=True)
class Remedy:
    """With this one ordering, a complete search finds no fault."""

    span: Span
    operation: str  # such as "load" or "failed CAS"
    ordering: str  # as the source spells it

    def __str__(self) -> str:
        change = f"with {self.ordering} on this {self.operation}"
        return f"{self.span}: {change}, a complete search finds no fault"


@dataclass(frozen=True)
class Finding:
    kind: str  # the value of a `Fault`, such as "data race"
    message: str
    span: Span
    execution: Execution
    remedies: tuple[Remedy, ...] = ()  # each is enough; only compiled code gets them

    def json(self) -> dict[str, object]:
        remedies = [
            {"location": str(r.span), "operation": r.operation, "ordering": r.ordering}
            for r in self.remedies
        ]
        found = {"kind": self.kind, "message": self.message, "location": str(self.span)}
        return (
            found
            | {"execution": self.execution.json()}
            | ({"remedies": remedies} if remedies else {})
        )


@dataclass(frozen=True)
class Exploration:
    file: str
    model: Model
    condition: str | None
    observable: bool  # the condition's proposition holds in some execution, or there is none
    final_states: tuple[Mapping[str, str], ...] | None  # None if the search stopped early
    findings: tuple[Finding, ...]  # at most one of each kind
    witness: Execution | None  # of the condition
    limits: tuple[str, ...]  # what cut the search short
    warnings: tuple[Diagnostic, ...] = ()
    advice: tuple[str, ...] = ()  # what to try when it is not complete
    assumptions: tuple[str, ...] = ()  # the choices of the runtime that could hide a fault

    @property
    def race(self) -> bool:
        return any(finding.kind == Fault.RACE.value for finding in self.findings)

    @property
    def states(self) -> int | None:
        return None if self.final_states is None else len(self.final_states)

    @property
    def complete(self) -> bool:
        return not self.limits

    @property
    def ok(self) -> bool:
        return self.complete and not self.findings

    @property
    def executions(self) -> list[Execution]:
        """The faulty ones, then the witness."""
        return [f.execution for f in self.findings] + ([self.witness] if self.witness else [])

    def json(self, states: bool = False) -> dict[str, object]:
        """With `states`, it lists the final states too."""
        return {
            "file": self.file,
            "model": self.model,
            "observable": self.observable,
            "race": self.race,
            "states": self.states,
            "complete": self.complete,
            "limits": list(self.limits),
            "advice": list(self.advice),
            "assumptions": list(self.assumptions),
            "condition": self.condition,
            "findings": [finding.json() for finding in self.findings],
            "witness": self.witness and self.witness.json(),
        } | ({"final_states": self.final_states} if states else {})

    def summary(self) -> list[tuple[str, str, str]]:
        """Rows of a heading, a text, and whether that is "ok", an "error" or a "warning"."""
        rows = []
        if self.condition:
            verdict = "not observable" if self.complete else "not observed"
            verdict = "observable" if self.observable else verdict
            rows.append(("condition", f"{self.condition}: {verdict}", ""))
        if self.states is not None:
            rows.append((FINAL_STATES, str(self.states or "0: no execution ends"), ""))
        if self.findings:
            rows.append(("faults", ", ".join(finding.kind for finding in self.findings), "error"))
        else:
            rows.append(("faults", "none", "ok") if self.complete else ("faults", "none found", ""))
        rows += (("assumes", text, "") for text in self.assumptions if not self.findings)
        if self.limits:
            rows.append(("search", f"incomplete: {'; '.join(self.limits)}", "warning"))
            return rows + [("or" if n else "try", text, "") for n, text in enumerate(self.advice)]
        stopped = self.states is None
        return [*rows, ("search", "stopped at the first race" if stopped else "complete", "")]
