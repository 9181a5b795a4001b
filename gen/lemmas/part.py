"""The obligations `<atomic>.*` of a project, with the Coq files that prove or refute them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gen.coq.atomic import statement
from gen.coq.plan import (
    Link,
    Obligation,
    Part,
    Proof,
    Ref,
    goal_name,
    obligation_key,
    theorem_name,
)
from gen.ir.project import Project
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.bounded.counterexample import Counterexample
from gen.lemmas.emit.certificates import counterexample_file, is_checkable, refutation, unchecked
from gen.lemmas.emit.proofs import Printed, proof_files
from gen.lemmas.verdicts import Task, Verdict, tasks

_RESTS_ON = Ref("Tied.abstraction.linking", "rests_on")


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
    project: Project, task: Task, verdict: Verdict, proofs: Mapping[str, Printed]
) -> Obligation:
    atomic, goal = task.atomic, task.goal
    stated = statement(project, atomic, atomic.operations[goal.operation], goal.lemma)
    if isinstance(verdict, Proved):
        proof = proofs[goal.name]
        stated = replace(stated, attempt=Proof(proof.term))
        if not proof.lemmas:
            return stated
        needs = tuple(obligation_key(project.ident, f"{atomic.name}.{x}") for x in proof.lemmas)
        link = Link(_RESTS_ON, ("_", goal_name(stated.key), *map(theorem_name, needs)))
        return replace(stated, goal=proof.claim, needs=needs, link=link)
    if isinstance(verdict, Counterexample):
        return replace(stated, attempt=refutation(project, verdict))
    return replace(stated, attempt=verdict)
