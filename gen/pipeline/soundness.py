"""The obligation `race_free`, and what a project's results take on trust beyond Coq."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from gen.coq import names
from gen.coq.plan import CoqFile, Link, Obligation, Part, Ref, obligation_key, theorem_name
from gen.coq.render import render
from gen.ir.checks.write_once import begun, obstacles
from gen.ir.operations import Kind
from gen.ir.program import MAIN
from gen.ir.project import Project

RACE_FREE = "race_free"

C20_ASSUMPTIONS = (
    "Every access of an atomic location that does not happen before its `begin_atomic` happens "
    "after it, and is an operation of its atomic specification. A type check outside Coq "
    "establishes this, except for the order when the address travels through memory.",
    "Every access of an atomic location reads a value at which its operation is enabled.",
    "Every non-atomic read takes its value from a write that happens before it, as the C "
    "standard demands.",
)
SIDE_CONDITION = (
    "`race_free` covers the YC20 executions whose Re-Execute steps are anchored: no committed "
    "read runs ahead of a non-atomic write that its value stems from, and no committed operation "
    "changes its atomic specification. Coq removes this condition only for write-once programs "
    "with one atomic specification, but {obstacle}. `model: yc20-xmm` has no such condition."
)
KEEPS_FAILED_CAS = (
    "No committed CAS of `{atomic}` that fails comes back as a load or with other operands, nor "
    "the reverse. Only `grounded` consistency needs this condition."
)


@dataclass(frozen=True)
class Soundness:
    """A theorem of `Tied.soundness`, and the executions that it speaks of."""

    file: str
    theorem: str
    definitions: str  # the file of `statement/` that defines the conclusion
    conclusion: str
    executions: str
    needs_sufficiency: bool = True
    needs_write_once: bool = False


C20 = Soundness(
    "c20",
    "c20_soundness",
    "side_conditions",
    "c20_sound",
    "C20 execution that meets the assumptions",
    needs_sufficiency=False,
)
ANCHORED = Soundness(
    "yc20", "anchored_soundness", "side_conditions", "anchored_sound", "anchored YC20 execution"
)
YC20 = Soundness(
    "yc20", "yc20_soundness", "yc20_model", "yc20_sound", "YC20 execution", needs_write_once=True
)
XMM = Soundness("yc20_xmm", "xmm_soundness", "xmm_model", "xmm_sound", "execution of yc20-xmm")


def soundness_part(project: Project) -> Part:
    """`race_free` for a program with a `main`, and the assumptions of the project's results."""
    c20 = project.spec.model == "c20"
    if MAIN not in project.functions:
        return Part(assumptions=C20_ASSUMPTIONS if c20 else ())
    if c20:
        return _part(project, C20, C20_ASSUMPTIONS)
    if project.spec.model == "yc20-xmm":
        return _part(project, XMM, ())
    if obstacle := next(obstacles(project), None):
        conditions = SIDE_CONDITION.format(obstacle=obstacle), *_failed_cas_conditions(project)
        return _part(project, ANCHORED, conditions)
    return _part(project, YC20, ())


def _failed_cas_conditions(project: Project) -> Iterator[str]:
    for atomic in (project.atomics[name] for name in begun(project)):
        kinds = {operation.op.code.kind for operation in atomic.operations.values()}
        if Kind.CAS in kinds and project.owner(atomic).spec.consistency == "grounded":
            yield KEEPS_FAILED_CAS.format(atomic=atomic.name)


def _part(project: Project, soundness: Soundness, assumptions: tuple[str, ...]) -> Part:
    atomics = begun(project) if soundness.needs_sufficiency else []
    # The text continues the program's file, which saves loading Iris once more.
    module, span = names.program(project).module, project.functions[MAIN].span
    text = render(
        "race_free.v.j2",
        soundness=soundness,
        specs=[names.spec(project, atomic) for atomic in atomics],
    )
    safe = obligation_key(project.ident, "safe")
    sufficiency = {atomic: _sufficiency_keys(project, atomic) for atomic in atomics}
    premises: list[Link | str] = ["_", "_", theorem_name(safe)]
    if soundness.needs_sufficiency:
        each = (_all_sufficient(project, atomic, keys) for atomic, keys in sufficiency.items())
        premises.append(Link(Ref(module, "link'sufficient"), tuple(each)))
    if soundness.needs_write_once:
        premises += [Link(Ref(module, name)) for name in ("link'write_once", "link'one_spec")]
    obligation = Obligation(
        project=project.ident,
        name=RACE_FREE,
        span=span,
        statement=Ref(module, "statement'race_free"),
        statement_text=(
            f"(* No {soundness.executions} has a data race, an access to memory that is not "
            "allocated, or a failed assertion. *)\n"
            f'{soundness.conclusion} the\'program (Call "main" [])'
        ),
        goal=None,
        attempt=None,
        needs=(safe, *(key for keys in sufficiency.values() for key in keys)),
        link=Link(Ref(f"Tied.soundness.{soundness.file}", soundness.theorem), tuple(premises)),
    )
    return Part((CoqFile(module, text, span),), (obligation,), (), assumptions)


def _sufficiency_keys(project: Project, name: str) -> list[str]:
    atomic = project.atomics[name]
    owner = project.owner(atomic).ident
    return [obligation_key(owner, f"{name}.sufficient.{o}") for o in atomic.operations]


def _all_sufficient(project: Project, atomic: str, keys: list[str]) -> Link:
    lemma = Ref(names.spec_module(project, atomic), names.declared("all_sufficient", atomic))
    return Link(lemma, tuple(map(theorem_name, keys)))
