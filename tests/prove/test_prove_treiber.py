"""The stack has the usual orderings, needs both, and only its lemma is proved by hand."""

import pytest
from proving import SPECS, edited, example, failures, line_of, search, write_spec

from gen import api
from gen.frontend.loading import load_project


def without_proofs(folder, *edits):
    program, spec = example("treiber")
    spec = edited(spec, "proofs: [treiber_updates.v, treiber_proofs.v]\n", "")
    for old, new in edits:
        program, spec = program.replace(old, new), spec.replace(old, new)
    return write_spec(folder, program, spec, "treiber"), program


def test_the_orderings_and_what_is_by_hand(tmp_path):
    operations = load_project(SPECS / "treiber.yaml").atomics["head"].operations.values()
    accesses = [str(o.op.code) for o in operations if not o.op.code.ghost]
    assert accesses == ["R_rlx", "CAS_rel_rlx", "XCHG_acq"]
    assert failures(search(without_proofs(tmp_path)[0])) == {}


@pytest.mark.parametrize("edit", [("CAS_rel_", "CAS_rlx_"), ("XCHG_acq", "XCHG_rlx")], ids=str)
def test_a_weaker_stack_races(edit, tmp_path):
    assert not api.explore(without_proofs(tmp_path, edit)[0]).ok


@pytest.mark.parametrize(
    ("old", "new", "at"),
    [
        ("  [node + 1] := old;\n", "", "CAS_rel_rlx"),
        ("next = next", "next = next + 1", "ghost follow"),
        ("    ghost follow(s) with (n = p, next = next);\n", "", "free(p + 1)"),
        ("if seen != old { link", "if seen == old { link", "link(s, node, seen)"),
    ],
    ids=["no link", "another successor", "not followed", "pushed twice"],
)
def test_a_wrong_function_fails_at_its_line(old, new, at, tmp_path):
    path, program = without_proofs(tmp_path, (old, new))
    (failure,) = failures(search(path)).values()
    assert failure.span.line == line_of(program, at)


def test_a_false_guard_tells_which_ghost_arguments_were_chosen(tmp_path):
    path, _ = without_proofs(tmp_path, (" with (n = p, next = next)", ""))
    assert "it is performed `with (n = p, next = 0)`" in failures(search(path))["fn.drain"].notes
