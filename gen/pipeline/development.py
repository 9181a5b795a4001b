"""All that is generated for a project: the parts of the stages, and its hand-written files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from gen.base.diagnostics import Diagnostics, suggestion
from gen.base.source import Source, Span
from gen.coq import names
from gen.coq.plan import CoqFile, Obligation, Part, Proof, Refutation
from gen.ir.project import Project
from gen.pipeline import handwritten
from gen.pipeline.stages import parts

AUDIT = "audit"


@dataclass(frozen=True, eq=False)
class Development:
    """All that is generated for one project, beside the developments of what it imports."""

    project: Project
    part: Part
    imports: tuple[Development, ...]  # direct or not, each after its own imports
    sources: tuple[Source, ...]  # the project's own input files
    superseded: frozenset[str]  # the modules of attempts that hand-written proofs replace
    proof_spans: Mapping[str, Span]  # where those proofs are, by key; the imports' too

    @property
    def closure(self) -> tuple[Development, ...]:
        return (*self.imports, self)

    @property
    def inputs(self) -> list[Source]:
        return [source for d in self.closure for source in d.sources]

    @property
    def files(self) -> dict[str, CoqFile]:
        return {f.module: f for d in self.closure for f in d.part.files}

    @property
    def obligations(self) -> dict[str, Obligation]:
        return {o.key: o for d in self.closure for o in d.part.obligations}


def develop(projects: Sequence[Project], solver_timeout: float) -> list[Development]:
    # Read first, so that a missing file is reported before any search.
    members = dict.fromkeys(member for project in projects for member in project.closure)
    manuals = {member: handwritten.read_handwritten(member) for member in members}
    done: dict[Project, Development] = {}
    for member, manual in manuals.items():
        imports = tuple(done[p] for p in member.closure[:-1])
        staged = parts(member, solver_timeout, manual.proofs)
        done[member] = assemble(member, staged, manual, imports)
    return [done[project] for project in projects]


def assemble(
    project: Project,
    staged: Iterable[Part],
    manual: handwritten.Handwritten,
    imports: tuple[Development, ...] = (),
) -> Development:
    staged = list(staged)
    found = Diagnostics([*project.warnings, *(w for part in staged for w in part.warnings)])
    files = _joined(f for part in staged for f in part.files)
    files += _copies(project, manual, [*files, *(f for d in imports for f in d.part.files)], found)
    generated = [o for part in staged for o in part.obligations]
    known = [o.name for o in generated]
    for name, proof in manual.proofs.items():
        if name not in known:
            found.warning(proof.span, f"there is no obligation `{name}`{suggestion(name, known)}")
    found.raise_errors()
    obligations = tuple(_override(o, manual.proofs) for o in generated)
    assumptions = project.program.assumptions if project.program else ()
    assumptions += tuple(a for part in staged for a in part.assumptions)
    program = [project.program.source, *project.program.included] if project.program else []
    spans = {key: span for d in imports for key, span in d.proof_spans.items()}
    spans |= {o.key: manual.proofs[o.name].span for o in generated if o.name in manual.proofs}
    return Development(
        project,
        Part(tuple(files), obligations, tuple(dict.fromkeys(found.items)), assumptions),
        imports,
        (project.spec.source, *program, *manual.sources.values()),
        frozenset(_attempted(generated) - _attempted(obligations)),
        spans,
    )


def _joined(files: Iterable[CoqFile]) -> list[CoqFile]:
    """A stage may continue the file of an earlier one, which saves loading Iris once more."""
    joined: dict[str, CoqFile] = {}
    for file in files:
        if first := joined.get(file.module):
            shift = first.text.count("\n") + 1
            later = {shift + line: span for line, span in {1: file.origin, **file.origins}.items()}
            text = f"{first.text}\n{file.text}"
            file = replace(first, text=text, origins={**first.origins, **later})
        joined[file.module] = file
    return list(joined.values())


def _copies(
    project: Project, manual: handwritten.Handwritten, others: list[CoqFile], found: Diagnostics
) -> list[CoqFile]:
    taken = {f.module for f in others} | {names.module(project, AUDIT)}
    for file in manual.sources:
        module = names.module_of(project, file)
        if module in taken:
            found.error(file.span, f"another file is already the Coq module {module}; rename this")
        taken.add(module)
    return [handwritten.copy(project, f, source, taken) for f, source in manual.sources.items()]


def _override(obligation: Obligation, proofs: Mapping[str, handwritten.HandProof]) -> Obligation:
    proof = proofs.get(obligation.name)
    # A counterexample says more than the failure of a proof that cannot exist.
    if proof is None or isinstance(obligation.attempt, Refutation):
        return obligation
    if obligation.goal is None:
        obligation = replace(obligation, goal=obligation.statement, needs=(), link=None)
    return replace(obligation, attempt=Proof(proof.term))


def _attempted(obligations: Iterable[Obligation]) -> set[str]:
    return {o.attempt.term.module for o in obligations if isinstance(o.attempt, Proof | Refutation)}
