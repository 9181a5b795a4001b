"""Rust's `make_mut` on top of `arc_weak`: proved with one load made an acquire, and not without."""

import json
import os
from pathlib import Path

import pytest
import yaml
from proving import edited, example, write_spec

from gen.explore.files import explore_file
from gen.frontend.yaml.load import load_spec
from gen.lemmas.bounded.counterexample import refute
from gen.lemmas.bounded.query import Goal
from gen.lemmas.bounded.trace import Role

ADDITIONS = Path(__file__).parent / "make_mut"


def with_make_mut(folder, load):
    program, text = example("arc_weak")
    spec = yaml.safe_load(text)
    atomic = spec["atomics"]["arc"]
    for key, more in yaml.safe_load((ADDITIONS / "additions.yaml").read_text()).items():
        atomic[key] = atomic[key] | more if key in atomic else more
    # The other lemmas rest on this one, so the search is much shorter if it comes first.
    atomic["lemmas"] = {"alone": None} | atomic["lemmas"]
    atomic["operations"]["count_weak"]["op"] = load
    program = edited(program.partition("fn main")[0], "dead == 0\n", "dead + claimed == 0\n")
    program += edited((ADDITIONS / "additions.tied").read_text(), "R_acq", load)
    return write_spec(folder, program, yaml.safe_dump(spec, sort_keys=False), "arc_weak")


def test_with_an_acquire_load_the_searches_find_every_proof(tmp_path, run_gen):
    done = run_gen("lint", "--json", "--timeout", "120", with_make_mut(tmp_path, "R_acq"))
    (report,) = json.loads(done.stdout)["specs"]
    status = {result["name"]: result["status"] for result in report["obligations"]}
    assert {"fn.make_mut", "arc.no_weak_left"} <= status.keys()
    assert set(status.values()) == {"holds"}


@pytest.mark.skipif(not os.environ.get("TIEDGEN_SLOW"), reason="Coq takes two minutes over it")
def test_with_an_acquire_load_everything_is_proved(tmp_path, check_spec):
    found = check_spec(with_make_mut(tmp_path, "R_acq"))
    assert {"fn.make_mut", "fn.get_mut", "race_free"} <= found.keys()
    assert {name for name, result in found.items() if result["status"] != "proved"} == set()


def test_with_rusts_relaxed_load_a_weak_reference_may_still_count(tmp_path):
    spec = load_spec(with_make_mut(tmp_path, "R_rlx"))
    atomic = spec.atomics["arc"]
    goal = Goal("count_weak", atomic.lemmas["no_weak_left"])
    trace = refute(atomic, spec.consistency, goal, timeout=120).trace
    left_out = [event.step.operation for event in trace.events if event.role is Role.LEFT_OUT]
    assert (len(trace.events), left_out) == (4, ["drop_weak"])


def test_the_explorer_finds_no_fault_with_rusts_relaxed_load(tmp_path):
    found = explore_file(with_make_mut(tmp_path, "R_rlx"), "yc20-xmm", timeout=600)
    assert found.complete and not found.findings
