"""An edit has Coq check again only what depends on it, and any one proof can be replaced."""

import re
import secrets
from pathlib import Path

import pytest
from proving import SPECS, edited, example, write_spec

from gen import api
from gen.coq.atomic import spec_part
from gen.driver.compile.units import Resolver
from gen.frontend.loading import load_project
from gen.pipeline import handwritten
from gen.prove import program_part


@pytest.fixture
def units(library):
    """The function proofs and protocol rules. Coq checks one again when its `Unit` differs."""

    def of(path):
        projects = load_project(path).closure
        files = [f for p in projects for stage in (spec_part, program_part) for f in stage(p).files]
        resolver = Resolver(library, files)
        proofs = (f.module for f in files if ".fn_" in f.module or ".protocol_" in f.module)
        return {module.removeprefix("Gen."): resolver[module] for module in proofs}

    return of


def test_the_long_proofs_of_the_library_are_not_under_that_of_a_function(coq):
    project = load_project(SPECS / "arc.yaml")
    files = [*spec_part(project).files, *program_part(project).files]
    question = "Require Gen.arc.fn_drop. Print Opaque Dependencies Gen.arc.fn_drop.proof."
    under = set(re.findall(r"^(?:\S+\.)?([\w']+) *(?::|$)", coq(question, files).output, re.M))
    assert "tac_step" in under
    assert not under & {"the_rulebook", "wp_let", "wp_atomic_op_retry"}


def changed(before, after):
    return {module for module in after if before.get(module) != after[module]}


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("  [a + 1]_na\n", "  let p = a + 1 in [p]_na\n", {"get"}),
        ("result == v\n", "v == result\n", {"get", "main"}),
        ("fn alloc(v)", "\n\n// This moves every line.\n\nfn alloc(v)", set()),
        ("fn alloc(v)", "fn spare() { 0 }\n\nfn alloc(v)", {"spare"}),
    ],
    ids=["body", "contract", "layout", "new function"],
)
def test_an_edit_reaches_only_what_depends_on_it(old, new, expected, tmp_path, units):
    program, spec = example("arc")
    before = units(write_spec(tmp_path, program, spec, "arc"))
    after = units(write_spec(tmp_path, edited(program, old, new), spec, "arc"))
    assert changed(before, after) == {f"arc.fn_{name}" for name in expected}


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("  W_rel(l, 0)\n", "  W_rel(l, 0); 0\n", {"spinlock.fn_lock_release"}),
        (
            "ensures 2 of ref(a, P)",
            "ensures ref(a, P) * ref(a, P)",
            {"refcount.fn_ref_clone", "refcount.fn_main", "arc_mutex.fn_main"},
        ),
    ],
    ids=["body", "contract"],
)
def test_a_client_depends_on_the_contracts_of_its_imports(old, new, expected, tmp_path, units):
    def write(change):
        for stem in ("refcount", "spinlock", "arc_mutex"):
            program, spec = example(stem)
            path = write_spec(tmp_path, change(program), spec, stem)
        return path

    before = units(write(str))
    assert changed(before, units(write(lambda text: text.replace(old, new)))) == expected


@pytest.mark.coq
def test_coq_runs_only_on_what_an_edit_reaches(tmp_path):
    assert api.check(SPECS / "arc.yaml").ok
    program, spec = example("arc")
    # No earlier run can have left this body in the cache.
    program = edited(program, "  [a + 1]_na\n", f"  {secrets.randbits(60)}; [a + 1]_na\n")
    compiled = set()
    report = api.check(
        write_spec(tmp_path, program, spec, "arc"),
        progress=lambda done, total, modules: compiled.update(modules),
    )
    assert report.ok
    names = {module.removeprefix("Gen.arc.") for module in compiled}
    assert "fn_get" in names
    assert names <= {"fn_get", "program", "soundness", "audit"}


MEET = """
fn meet(x, y) ensures result == (y & x) & x {
  x & y
}

fn main() {
  assert meet(6, 3) == 2
}
"""

PROOF = """iIntros (t x y). wp_enter Hdefined as "_". iPureIntro.
  by rewrite -Z.land_assoc Z.land_diag Z.land_comm."""


def test_one_function_is_proved_by_hand_from_its_skeleton(tmp_path, run_gen, check_spec):
    path = write_spec(tmp_path, MEET)
    assert run_gen("skeleton", path.name, "fn.meet", cwd=tmp_path).returncode == 0
    path.write_text(f"{path.read_text()}proofs: [own_fn_meet.v]\n")
    unfinished = check_spec(path)
    assert (unfinished["fn.meet"]["status"], unfinished["fn.main"]["status"]) == ("failed", "open")
    assert "own_fn_meet.v:" in unfinished["fn.meet"]["error_location"]

    file = tmp_path / "own_fn_meet.v"
    file.write_text(edited(file.read_text("utf-8"), "(* Your proof goes here. *)", PROOF), "utf-8")
    statuses = {name: o["status"] for name, o in check_spec(path).items()}
    assert statuses == dict.fromkeys(["fn.meet", "fn.main", "safe", "race_free"], "proved")


def test_all_stages_see_one_reading_of_a_hand_written_file(tmp_path, monkeypatch):
    read, paths = handwritten.read_source, []

    def recorded(path, span):
        paths.append(Path(path))
        return read(path, span)

    monkeypatch.setattr(handwritten, "read_source", recorded)
    api.generate(SPECS / "arc_manual.yaml", output=tmp_path)
    assert sorted(p.name for p in paths) == ["arc_manual_proofs.v", "arc_manual_shares.v"]
