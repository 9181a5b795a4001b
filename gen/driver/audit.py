"""The audit file: it checks each proof against its statement, and asks what they assume."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from gen.coq import names
from gen.coq.plan import CoqFile, Obligation, Proof, Ref, Refutation, goal_name, theorem_name
from gen.coq.render import render
from gen.driver.compile.process import CUT
from gen.ir.project import Project
from gen.pipeline.development import AUDIT

CLOSED = "Closed under the global context"

_ANSWER = re.compile(rf"^(?={CLOSED}$|Axioms:$|Section Variables:$|Theory:$)", re.MULTILINE)


@dataclass(frozen=True)
class Step:
    """One definition of the audit file: `term` is to prove `type`."""

    key: str  # of the obligation
    role: Literal["goal", "theorem", "refutation"]
    type: str
    term: str
    parts: tuple[Ref, ...]  # all that the two name, but for earlier steps and Coq's prelude

    @property
    def name(self) -> str:
        if self.role == "goal":
            return goal_name(self.key)
        return ("not'" if self.role == "refutation" else "") + theorem_name(self.key)


def foundations(obligations: Mapping[str, Obligation]) -> dict[str, list[str]]:
    """For each obligation: itself, then all that it rests on, nearest first."""
    found = {}
    for key in obligations:
        reached = [key]
        for member in reached:
            needs = obligations[member].needs if member in obligations else ()
            reached += [need for need in dict.fromkeys(needs) if need not in reached]
        found[key] = reached
    return found


def steps(obligations: Mapping[str, Obligation], rejected: Collection[str] = ()) -> list[Step]:
    """What can be stated without the obligations `rejected`, each step after those it uses."""
    usable = {key: o for key, o in obligations.items() if key not in rejected}
    own = [step for o in usable.values() if (step := _attempt(o))]
    provable = {s.key for s in own if s.role == "goal"}
    provable |= {key for key, o in usable.items() if o.goal is None and o.attempt is None}
    below = foundations(obligations)
    linked = [key for key in usable if provable.issuperset(below[key])]
    # Outside a cycle, what an obligation rests on has strictly fewer foundations than it.
    linked.sort(key=lambda key: len(below[key]))
    return own + [_theorem(usable[key]) for key in linked]


def audit_file(
    project: Project, audited: Sequence[Step], parts: Iterable[Ref] | None = None
) -> CoqFile:
    """It asks what `parts` assume, or else what the steps do. Its definitions are the same."""
    modules = sorted({part.module for step in audited for part in step.parts})
    asked = [step.name for step in audited] if parts is None else [f"@{part}" for part in parts]
    text = render("audit.v.j2", ident=project.ident, modules=modules, steps=audited, asked=asked)
    return CoqFile(names.module(project, AUDIT), text, project.spec.source.span())


def step_at(file: CoqFile, audited: Iterable[Step], line: int | None) -> Step | None:
    """The step that holds this line of the audit file."""
    before = "\n".join(file.text.split("\n")[: line or 0])
    declared = re.findall(r"^(?:Definition|Section) (\S+)", before, re.MULTILINE)
    return next((step for step in audited if declared[-1:] == [step.name]), None)


def inquiry_file(audit: CoqFile, audited: Iterable[Step]) -> CoqFile:
    """Asks for the assumptions of each step in turn, which is much slower than the audit."""
    lines = [f"Require {audit.module}."]
    lines += [f"Print Assumptions {audit.module}.{step.name}." for step in audited]
    return CoqFile(f"{audit.module}'each", "\n".join(lines) + "\n", audit.origin)


def answers(output: str) -> list[str]:
    """What each `Print Assumptions` printed; empty for one that found nothing."""
    if output.startswith(CUT):
        return []
    blocks = [block.strip() for block in _ANSWER.split(output)[1:]]
    merged: list[str] = []
    for block in blocks:
        if block.startswith("Theory:") and merged:
            merged[-1] += "\n" + block
        else:
            merged.append(block)
    return ["" if block == CLOSED else block for block in merged]


def _attempt(o: Obligation) -> Step | None:
    match o.attempt:
        case Proof() as proof if o.goal:
            return Step(o.key, "goal", str(o.goal), str(proof), (o.goal, *proof.constants))
        case Refutation(term):
            negation = f"not {o.statement}"
            return Step(o.key, "refutation", negation, str(term), (o.statement, term))
    return None


def _theorem(o: Obligation) -> Step:
    parts = (o.statement, *(o.link.lemmas() if o.link else ()))
    return Step(o.key, "theorem", str(o.statement), str(o.link or goal_name(o.key)), parts)
