"""The obligations `<atomic>.*` of a project, with the Coq files that prove or refute them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gen.coq.atomic import statement
from gen.coq.plan import Obligation, Part, Proof, Ref
from gen.ir.project import Project
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.bounded.counterexample import Counterexample
from gen.lemmas.emit.certificates import counterexample_file, is_checkable, refutation, unchecked
from gen.lemmas.emit.proofs import proof_files
from gen.lemmas.verdicts import Task, Verdict, tasks


def lemmas_part(project: Project, verdicts: Mapping[str, Verdict]) -> Part:
    spec, files, obligations = project.spec, [], []
    verdicts = {
        name: unchecked(x)
        if isinstance(x, Counterexample) and not is_checkable(x.atomic, x.trace)
        else x
        for name, x in verdicts.items()
    }
    for atomic in spec.atomics.values():
        own = [task for task in tasks(spec) if task.atomic is atomic]
        found = [(task.goal, verdicts[task.name]) for task in own]
        proved = [(goal, verdict) for goal, verdict in found if isinstance(verdict, Proved)]
        more, proofs = proof_files(project, atomic, proved) if proved else ([], {})
        files += more
        if refuted := [verdict for _, verdict in found if isinstance(verdict, Counterexample)]:
            files.append(counterexample_file(project, refuted))
        obligations += [_obligation(project, task, verdicts[task.name], proofs) for task in own]
    return Part(tuple(files), tuple(obligations))


def _obligation(
    project: Project, task: Task, verdict: Verdict, proofs: Mapping[str, Ref]
) -> Obligation:
    atomic, goal = task.atomic, task.goal
    stated = statement(project, atomic, atomic.operations[goal.operation], goal.lemma)
    if isinstance(verdict, Proved):
        return replace(stated, attempt=Proof(proofs[goal.name]))
    if isinstance(verdict, Counterexample):
        return replace(stated, attempt=refutation(project, verdict))
    return replace(stated, attempt=verdict)
