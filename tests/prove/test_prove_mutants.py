"""Each ordering of each example is weakened in turn, in the spec and the program together."""

import math
import re
from dataclasses import dataclass, replace
from itertools import combinations

import pytest
from effort import effort
from proving import SPECS, edited, example, failures, line_of, write_spec

from gen.base.diagnostics import InputError
from gen.frontend.loading import load_project
from gen.frontend.yaml.load import load_spec
from gen.ir.operations import Kind, Mode, Opcode
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.bounded.enumeration import enumerate_traces
from gen.lemmas.bounded.query import against
from gen.lemmas.bounded.trace import Trace, answers
from gen.lemmas.verdicts import collect, settling, tasks
from gen.prove import program_part

WEAKER = {Mode.ACQREL: (Mode.ACQ, Mode.REL), Mode.ACQ: (Mode.RLX,), Mode.REL: (Mode.RLX,)}
EXAMPLES = {path: load_spec(path) for path in sorted(SPECS.glob("*.yaml"))}
SURVIVORS = ["arc_weak.upgrade.CAS_rlx_rlx"]
"""The weakenings with which everything is still proved."""


@dataclass(frozen=True)
class Mutant:
    stem: str
    operation: str
    line: int  # of the operation in the spec
    old: str
    new: str

    def __str__(self):
        return f"{self.stem}.{self.operation}.{self.new}"

    def uses(self, program):
        """Where the program has the opcode, and what would replace it there."""
        if self.new == "ghost":
            calls = re.finditer(rf"\b{self.old}\((\w+)[^)]*\)", program)
            return [(*call.span(), f"ghost {self.operation}({call[1]})") for call in calls]
        calls = re.finditer(rf"\b{self.old}\b".replace("CAS_", "CAS_(?:weak_)?"), program)
        weak = self.new.replace("CAS_", "CAS_weak_")
        return [(*call.span(), weak if "weak" in call[0] else self.new) for call in calls]


def weakenings(code):
    for mode in WEAKER.get(code.mode, ()):
        # C has no relaxed fence. A relaxed load can stand in its place, and orders nothing.
        allowed = mode in code.kind.modes
        yield replace(code, mode=mode) if allowed else Opcode(Kind.READ, Mode.RLX)
    for mode in WEAKER.get(code.failure, ()):
        yield replace(code, failure=mode)


def mutants():
    """In format 2 a fence becomes a ghost step."""
    for path, spec in EXAMPLES.items():
        for operation in (o for a in spec.atomics.values() for o in a.operations.values()):
            code = operation.op.code
            for weaker in weakenings(code):
                ghost = spec.format == 2 and weaker.kind is not code.kind
                new = "ghost" if ghost else str(weaker)
                yield Mutant(path.stem, operation.name, operation.span.line, str(code), new)


def write_mutant(folder, mutant):
    """Two operations may have one opcode, so the uses to change are found by trial.

    The functions must still go through, or the mutant would fail for the wrong reason.
    """
    program, spec = example(mutant.stem)
    start = len("".join(spec.splitlines(keepends=True)[: mutant.line - 1]))
    spec = spec[:start] + spec[start:].replace(mutant.old, mutant.new, 1)
    for proofs in SPECS.glob(f"{mutant.stem}_*.v"):
        (folder / proofs.name).write_bytes(proofs.read_bytes())
    uses = mutant.uses(program)
    sizes = range(len(uses), 0, -1)
    for changed in (c for size in sizes for c in combinations(reversed(uses), size)):
        text = program
        for start, end, new in changed:
            text = text[:start] + new + text[end:]
        try:
            project = load_project(write_spec(folder, text, spec, mutant.stem))
        except InputError:
            continue
        if not failures(program_part(project)):
            assert str(operation_of(project, mutant).op.code) == mutant.new
            return project
    pytest.fail(f"no version of the program fits {mutant}")


def operation_of(project, mutant):
    atomics = project.spec.atomics.values()
    return next(a.operations[mutant.operation] for a in atomics if mutant.operation in a.operations)


REFUTED = [mutant for mutant in mutants() if str(mutant) not in SURVIVORS]


@pytest.mark.parametrize("mutant", REFUTED[:: effort(7, 1)], ids=str)
def test_a_weaker_ordering_is_refuted(mutant, tmp_path):
    spec = write_mutant(tmp_path, mutant).spec
    for states in (100, 1500):
        for task in tasks(spec):
            query = against(task.atomic, spec.consistency, task.goal)
            found = enumerate_traces(query, max_events=7, max_states=states, deadline=math.inf)
            if isinstance(found, Trace):
                assert answers(found, query)
                return
    pytest.fail("nothing is refuted")


@pytest.mark.parametrize("name", SURVIVORS)
def test_an_ordering_that_can_be_weakened_still_proves_and_is_documented(name, tmp_path):
    (mutant,) = (mutant for mutant in mutants() if str(mutant) == name)
    with settling(write_mutant(tmp_path, mutant).spec, 120) as searches:
        assert {type(verdict) for verdict in collect(searches).values()} == {Proved}
    page = (SPECS.parent / "docs" / "examples.md").read_text()
    assert re.search(f"`{mutant.operation}`[^.]*`{mutant.new}`", page)


@pytest.mark.parametrize(
    "old, new", [("FAA_rel", "FAA_rlx"), ("fence_acq", "R_rlx")], ids=["relaxed", "no fence"]
)
def test_the_command_refutes_a_weaker_arc(old, new, tmp_path, check_spec):
    program, spec = (edited(text, old, new) for text in example("arc"))
    found = check_spec(write_spec(tmp_path, program, spec, "arc"))
    assert found["counter.no_references_left"]["status"] == "refuted"
    assert found["counter.no_references_left"]["counterexample"]["events"]
    for name in ("fn.drop", "fn.main", "safe", "race_free"):
        assert found[name]["status"] == "open"
    assert found["fn.get"]["status"] == "proved"


def test_the_command_rejects_a_program_that_leaves_the_fence_out(tmp_path, check_spec):
    program, spec = example("arc")
    program = edited(program, "fence_acq(a);", "")
    found = check_spec(write_spec(tmp_path, program, spec, "arc"))
    assert found["fn.drop"]["status"] == "failed"
    assert f"arc.tied:{line_of(program, 'end_atomic')}:" in found["fn.drop"]["error_location"]
    assert {found[name]["status"] for name in ("fn.main", "safe", "race_free")} == {"open"}


@pytest.mark.coq
def test_a_program_cannot_use_a_weaker_ordering_than_its_spec(tmp_path, run_gen):
    program, spec = example("arc")
    program = edited(program, "FAA_rel", "FAA_rlx")
    done = run_gen("check", write_spec(tmp_path, program, spec, "arc"))
    assert done.returncode in (1, 2)
    assert re.search(rf"arc.tied:{line_of(program, '-1')}:\d+: error: .*FAA_rlx", done.stderr)
