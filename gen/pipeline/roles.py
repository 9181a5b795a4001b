"""The side condition on roles behind `race_free`: a proof for Coq, or else an assumption."""

from __future__ import annotations

from gen.coq import atomic_terms, names, terms
from gen.coq.atomic_terms import Printer
from gen.coq.plan import CoqFile, Part
from gen.coq.render import render
from gen.ir.checks.roles import disagreement, shares
from gen.ir.checks.write_once import begun
from gen.ir.program import MAIN
from gen.ir.project import Project
from gen.ir.spec import Atomic
from gen.solver import Session

KEEPS_ROLE = (
    "A committed operation of `{atomic}` keeps its role and its ghost arguments in a Re-Execute "
    "step. Coq removes this condition when the roles of each memory operation enable the same "
    "results, but {reason} ({place})."
)


def roles_part(project: Project, timeout: float) -> Part:
    """Only the paper's YC20 has this condition."""
    if project.spec.model != "yc20" or MAIN not in project.functions:
        return Part()
    files, assumptions = [], []
    with Session(timeout) as solver:
        for atomic in (project.atomics[name] for name in begun(project)):
            if project.owner(atomic).spec.format == 1:
                continue
            if found := disagreement(atomic, solver):
                reason, place = found.message, found.span
                assumptions.append(
                    KEEPS_ROLE.format(atomic=atomic.name, reason=reason, place=place)
                )
            else:
                files.append(roles_file(project, atomic))
    return Part(files=tuple(files), assumptions=tuple(assumptions))


def roles_file(project: Project, atomic: Atomic) -> CoqFile:
    text = render(
        "roles.v.j2",
        p=Printer(project, atomic),
        atomic=atomic,
        terms=terms,
        text=atomic_terms,
        shares=shares,
        spec_module=names.spec_module(project, atomic.name),
    )
    return CoqFile(names.module(project, f"roles_{atomic.name}"), text, atomic.span)
