"""The generator's stages, in their order."""

from __future__ import annotations

from collections.abc import Collection

from gen.coq.atomic import spec_part
from gen.coq.plan import Part
from gen.ir.project import Project
from gen.lemmas.emit.certificates import witness_part
from gen.lemmas.part import lemmas_part
from gen.lemmas.verdicts import collect, settling
from gen.pipeline.roles import roles_part
from gen.pipeline.soundness import soundness_part
from gen.prove import program_part


def parts(project: Project, timeout: float, by_hand: Collection[str]) -> list[Part]:
    """`timeout` is in seconds for each obligation. The other stages run while z3 seeks lemmas."""
    with settling(project.spec, timeout, by_hand) as searches:
        before = [spec_part(project), witness_part(project, timeout)]
        after = [program_part(project, by_hand, timeout), soundness_part(project)]
        after.append(roles_part(project, timeout))
        verdicts = collect(searches)
    return [*before, lemmas_part(project, verdicts), *after]
