"""Each ordering of each example is weakened in turn, in the spec and the program together.

In format 2 only the spec is changed. Many places share an opcode there, and no role is written.
"""

import math
import re
from dataclasses import dataclass, replace
from itertools import combinations

import pytest
from effort import effort
from proving import SPECS, edited, example, failures, line_of, search, write_spec

from gen.base.diagnostics import InputError
from gen.coq.plan import Refutation
from gen.frontend.loading import load_project
from gen.frontend.yaml.load import load_spec
from gen.ir.operations import GHOST, Kind, Mode, Opcode, parse_opcode
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.bounded.enumeration import enumerate_traces
from gen.lemmas.bounded.query import against
from gen.lemmas.bounded.trace import Trace, answers
from gen.lemmas.bounded.witnesses import reach_warnings
from gen.lemmas.part import lemmas_part
from gen.lemmas.verdicts import collect, settling, tasks

WEAKER = {Mode.ACQREL: (Mode.ACQ, Mode.REL), Mode.ACQ: (Mode.RLX,), Mode.REL: (Mode.RLX,)}
EXAMPLES = {path: load_spec(path) for path in sorted(SPECS.glob("*.yaml"))}
FORMAT_1, FORMAT_2 = ([p for p, spec in EXAMPLES.items() if spec.format == n] for n in (1, 2))
SURVIVORS = {"arc_weak.upgrade.CAS_rlx_rlx"}
"""The weakenings with which everything is still proved."""


@dataclass(frozen=True)
class Mutant:
    stem: str
    operation: str
    start: int  # of the opcode in the spec's text
    old: str
    new: str

    def __str__(self):
        return f"{self.stem}.{self.operation}.{self.new}"


def weakenings(code):
    for mode in WEAKER.get(code.mode, ()):
        # C has no relaxed fence. A relaxed load can stand in its place, and orders nothing.
        allowed = mode in code.kind.modes
        yield replace(code, mode=mode) if allowed else Opcode(Kind.READ, Mode.RLX)
    for mode in WEAKER.get(code.failure, ()):
        yield replace(code, failure=mode)


def mutants():
    for path in FORMAT_1:
        for found in re.finditer(r'(\w+):\s*\{?op: "?(\w+)', path.read_text("utf-8")):
            for weaker in weakenings(parse_opcode(found[2])):
                yield Mutant(path.stem, found[1], found.start(2), found[2], str(weaker))


def write_mutant(folder, mutant):
    """Two operations may have one opcode, so the uses to change are found by trial.

    The functions must still go through, or the mutant would fail for the wrong reason.
    """
    program, spec = example(mutant.stem)
    spec = spec[: mutant.start] + spec[mutant.start :].replace(mutant.old, mutant.new, 1)
    for proofs in SPECS.glob(f"{mutant.stem}_*.v"):
        (folder / proofs.name).write_bytes(proofs.read_bytes())
    first, *rest = re.split(rf"\b{mutant.old}\b", program)
    uses = range(len(rest))
    for changed in (c for size in reversed(uses) for c in combinations(uses, size + 1)):
        text = first + "".join((mutant.new if i in changed else mutant.old) + rest[i] for i in uses)
        path = write_spec(folder, text, spec, mutant.stem)
        try:
            if not failures(search(path)):
                return path
        except InputError:
            continue
    pytest.fail(f"no version of the program fits {mutant}")


def test_every_operation_of_every_example_is_found():
    for path in FORMAT_1:
        operations = [
            operation
            for atomic in load_project(path).spec.atomics.values()
            for operation in atomic.operations.values()
        ]
        expected = [(o.name, str(code)) for o in operations for code in weakenings(o.op.code)]
        assert [(m.operation, m.new) for m in mutants() if m.stem == path.stem] == expected


@pytest.mark.parametrize("mutant", list(mutants())[:: effort(5, 1)], ids=str)
def test_a_weaker_ordering_is_refuted(mutant, tmp_path):
    project = load_project(write_mutant(tmp_path, mutant))
    with settling(project.spec, 120) as searches:
        part = lemmas_part(project, collect(searches))
    assert Refutation in {type(obligation.attempt) for obligation in part.obligations}


def weaker_specs():
    """A fence becomes a ghost step."""
    for path in FORMAT_2:
        spec = EXAMPLES[path]
        for atomic in spec.atomics.values():
            for name, old in atomic.operations.items():
                for code in weakenings(old.op.code):
                    op = replace(old.op, code=code) if code.kind is old.op.code.kind else GHOST
                    weak = replace(
                        atomic, operations={**atomic.operations, name: replace(old, op=op)}
                    )
                    yield (
                        f"{path.stem}.{name}.{op.code}",
                        replace(spec, atomics={atomic.name: weak}),
                    )


WEAKER_SPECS = dict(weaker_specs())


@pytest.mark.parametrize("name", [n for n in WEAKER_SPECS if n not in SURVIVORS][:: effort(3, 1)])
def test_a_weaker_ordering_of_format_2_is_refuted(name):
    spec = WEAKER_SPECS[name]
    for task in tasks(spec):
        query = against(task.atomic, spec.consistency, task.goal)
        found = enumerate_traces(query, max_events=7, max_states=1500, deadline=math.inf)
        if isinstance(found, Trace):
            assert answers(found, query)
            return
    pytest.fail("nothing is refuted")


@pytest.mark.parametrize("name", [name for name in WEAKER_SPECS if name in SURVIVORS])
def test_an_ordering_that_can_be_weakened_still_proves_and_is_documented(name):
    with settling(WEAKER_SPECS[name], 120) as searches:
        assert {type(verdict) for verdict in collect(searches).values()} == {Proved}
    _, operation, code = name.split(".")
    page = (SPECS.parent / "docs" / "examples.md").read_text()
    assert re.search(f"`{operation}`[^.]*`{code}`", page)


@pytest.mark.parametrize("path", FORMAT_2, ids=lambda path: path.stem)
def test_every_row_of_format_2_has_a_witness(path):
    """`gen check` has Coq confirm each one that is found."""
    assert reach_warnings(EXAMPLES[path], 60) == ()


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
