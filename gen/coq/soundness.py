"""What a project's results take on trust beyond Coq."""

from __future__ import annotations

from gen.coq.plan import Part
from gen.project import Project

_UNMECHANISED = (
    "Safety in the operational semantics implies freedom from data races under {model}: "
    "the paper's Theorem {number}, which Coq has not checked."
)


def soundness_part(project: Project) -> Part:
    """The assumptions of the project's own results."""
    model = project.spec.model
    number = 1 if model == "c20" else 2
    return Part(assumptions=(_UNMECHANISED.format(model=model.upper(), number=number),))
