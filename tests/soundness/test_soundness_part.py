"""Which theorem `race_free` uses, what it rests on, and what `assumptions` lists."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

from gen.base.source import Source
from gen.coq import commands as printing
from gen.coq.atomic import spec_part
from gen.frontend.loading import load_project
from gen.ir import commands as c
from gen.ir.checks.write_once import write_once_obstacle
from gen.ir.expr import Binary, Num, Var
from gen.pipeline.development import assemble
from gen.pipeline.handwritten import read_handwritten
from gen.pipeline.soundness import C20_ASSUMPTIONS, soundness_part
from gen.prove import program_part

PROGRAMS = Path(__file__).parent / "programs"
SPAN = Source("random.tied", " ").span()


def part_of(path):
    return soundness_part(load_project(str(path)))


@pytest.mark.coq
def test_core_arc_is_race_free_with_no_assumption(run_gen):
    done = run_gen("check", "--json", "specs/arc.yaml")
    (spec,) = json.loads(done.stdout)["specs"]
    statuses = {o["name"]: o["status"] for o in spec["obligations"]}
    assert (statuses["race_free"], spec["assumptions"]) == ("proved", [])


def test_race_free_rests_on_safety_and_on_all_sufficiency(repository):
    (obligation,) = part_of(repository / "specs" / "arc.yaml").obligations
    operations = ("increment", "decrement", "fence")
    assert obligation.needs == ("arc/safe", *(f"arc/counter.sufficient.{o}" for o in operations))


def test_race_free_rests_on_the_sufficiency_of_imports(repository):
    (obligation,) = part_of(repository / "specs" / "arc_mutex.yaml").obligations
    assert {key.split("/")[0] for key in obligation.needs} == {"arc_mutex", "refcount", "spinlock"}


def test_c20_lists_its_assumptions_and_needs_no_sufficiency(repository):
    part = part_of(repository / "specs" / "arc_c20.yaml")
    assert part.assumptions == C20_ASSUMPTIONS
    assert [o.needs for o in part.obligations] == [("arc_c20/safe",)]


@pytest.mark.parametrize("name", ["early_load", "early_end", "changed_spec", "static_threads"])
def test_yc20_xmm_assumes_nothing(name):
    project = load_project(str(PROGRAMS / f"{name}.yaml"))
    part = soundness_part(replace(project, spec=replace(project.spec, model="yc20-xmm")))
    assert part.assumptions == ()
    assert "xmm_sound" in part.obligations[0].statement_text


@pytest.mark.parametrize(
    ("head", "model"),
    [
        ("format: 1", "yc20"),
        ("format: 2", "yc20-xmm"),
        ("format: 1\nmodel: yc20-xmm", "yc20-xmm"),
        ("format: 2\nmodel: yc20", "yc20"),
    ],
)
def test_the_default_model_follows_the_format(tmp_path, head, model):
    (tmp_path / "main.tied").write_text("fn main() { 0 }\n")
    (tmp_path / "main.yaml").write_text(f"{head}\nprogram: main.tied\n")
    assert load_project(str(tmp_path / "main.yaml")).spec.model == model
    assert load_project(str(tmp_path / "main.tied")).spec.model == "yc20-xmm"


@pytest.mark.parametrize(("form", "listed"), [("grounded", True), ("prefix", False)])
def test_yc20_says_when_a_failed_cas_must_stay_as_it_is(tmp_path, form, listed):
    (tmp_path / "main.tied").write_text("fn main() { let a = cons(0) in begin_atomic(a, p) }\n")
    atomics = "{p: {initial: 0, operations: {take: {op: 'CAS_rlx_rlx(0, 1)'}}}}"
    head = f"format: 2\nmodel: yc20\nconsistency: {form}\nprogram: main.tied"
    (tmp_path / "main.yaml").write_text(f"{head}\natomics: {atomics}\n")
    assumptions = part_of(tmp_path / "main.yaml").assumptions
    assert any("CAS of `p`" in text for text in assumptions) == listed


def test_a_spec_without_a_main_has_nothing_to_assume(cases):
    part = part_of(cases / "arc.yaml")
    assert (part.obligations, part.assumptions) == ((), ())


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("early_load", "`main` has a non-atomic store"),
        ("early_end", "`main` has an `end_atomic`"),
        ("changed_spec", "both `flag` and `five`"),
    ],
)
def test_the_side_condition_says_why_it_is_listed(name, reason):
    part = part_of(PROGRAMS / f"{name}.yaml")
    (assumption,) = part.assumptions
    assert reason in assumption
    assert "anchored" in part.obligations[0].statement_text


def write_project(folder, model, atomics, begun):
    """`main` begins one cell for each name in `begun`."""
    operations = "{get: {op: R_rlx, results: [{when: v == 0, post: {}}]}}"
    entries = ", ".join(f"{name}: {{initial: 0, operations: {operations}}}" for name in atomics)
    steps = "".join(f"let a = cons(0) in begin_atomic(a, {name});\n" for name in begun)
    (folder / "main.tied").write_text(f"fn main() {{\n{steps}0\n}}\n")
    spec = folder / "main.yaml"
    spec.write_text(f"format: 1\nmodel: {model}\nprogram: main.tied\natomics: {{{entries}}}\n")
    return load_project(str(spec))


@pytest.mark.parametrize(
    ("model", "atomics", "begun", "statement", "needs"),
    [
        ("yc20", "", "", "yc20_sound", 1),
        ("yc20", "pq", "q" * 40, "yc20_sound", 2),
        ("yc20", "pqrs", "sqrpqs", "anchored_sound", 5),
        ("c20", "pq", "pq", "c20_sound", 1),
        ("yc20-xmm", "pqrs", "sqrpqs", "xmm_sound", 5),
    ],
    ids=["no atomic", "one atomic begun often", "equal specifications", "c20", "xmm"],
)
def test_coq_accepts_the_step_from_safety(coq, tmp_path, model, atomics, begun, statement, needs):
    project = write_project(tmp_path, model, atomics, begun)
    parts = [spec_part(project), program_part(project), soundness_part(project)]
    assert len(parts[-1].obligations[0].needs) == needs
    text = f"""
    From Gen.main Require Import program.
    From Tied.soundness.statement Require Import side_conditions xmm_model.
    Check eq_refl : statement'race_free = {statement} the'program (Call "main" []).
    """
    outcome = coq(text, assemble(project, parts, read_handwritten(project)).files.values())
    assert outcome.ok, outcome.output


def test_race_free_is_open_while_a_precondition_is_not_sufficient(check_spec, tmp_path):
    """Both reads may see 1, which this specification does not enable."""
    for name in ("load_buffering.yaml", "load_buffering.tied"):
        source = (PROGRAMS / name).read_text(encoding="utf-8")
        (tmp_path / name).write_text(source.replace("v == 0 or v == 1", "v == 0"), encoding="utf-8")
    found = check_spec(tmp_path / "load_buffering.yaml")
    statuses = [found[name]["status"] for name in ("flag.sufficient.look", "safe", "race_free")]
    assert statuses == ["refuted", "proved", "open"]


def random_command(rng, depth):
    def address():
        return rng.choice([Var("a"), Var("a"), Binary("+", Var("a"), Num(1))])

    def inner():
        return random_command(rng, depth - 1)

    kinds = ["free"] * 12 + ["load"] * 3 + ["end", "store"]
    if depth:
        kinds += ["end;"] * 20 + ["let"] * 16 + ["if", "while", "for", "fork"] * 2
    match rng.choice(kinds):
        case "free":
            return c.Free(address(), span=SPAN)
        case "load":
            return c.Load(address(), span=SPAN)
        case "end":
            return c.EndAtomic(address(), span=SPAN)
        case "store":
            return c.Store(address(), Num(1), span=SPAN)
        case "end;":
            end = c.EndAtomic(address(), span=SPAN)
            return c.Let(rng.choice([None] * 9 + ["a"]), end, inner(), span=SPAN)
        case "let":
            return c.Let(rng.choice([None, None, None, "a"]), inner(), inner(), span=SPAN)
        case "if":
            return c.If(inner(), inner(), inner(), span=SPAN)
        case "while":
            return c.While(inner(), inner(), None, span=SPAN)
        case "for":
            return c.For("i", Num(0), Num(2), inner(), None, span=SPAN)
    return c.Fork(inner(), None, span=SPAN)


def test_python_and_coq_agree_on_which_commands_are_write_once(coq):
    rng = random.Random(6)
    samples = [random_command(rng, rng.randint(1, 4)) for _ in range(400)]
    verdicts = [write_once_obstacle(sample) is None for sample in samples]
    assert 80 < sum(verdicts) < 320
    lines = ["From Tied Require Import soundness.write_once lang.notation."]
    for sample, verdict in zip(samples, verdicts, strict=True):
        term = printing.command(sample)
        lines.append(f"Check eq_refl : cmd_write_once ({term})%E = {str(verdict).lower()}.")
    outcome = coq("\n".join(lines))
    assert outcome.ok, outcome.output[-2000:]
