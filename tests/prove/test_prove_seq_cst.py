"""Proofs take seq_cst for acquire and release."""

import re

import pytest
from proving import SPECS

from gen.explore.files import explore_file
from gen.ir.operations import parse_opcode


@pytest.mark.parametrize(
    ("written", "proved"),
    [
        ("R_sc", "R_acq"),
        ("W_SeqCst", "W_rel"),
        ("fence_seq_cst", "fence_acqrel"),
        ("FAA_memory_order_seq_cst", "FAA_acqrel"),
        ("CAS_sc_rlx", "CAS_acqrel_rlx"),
        ("CAS_rel_seq_cst", "CAS_rel_acq"),
    ],
)
def test_it_is_the_strongest_other_ordering(written, proved):
    code = parse_opcode(written)
    assert code == parse_opcode(proved) and "_sc" in str(code)


def test_a_seq_cst_lock_is_proved(tmp_path, check_spec):
    for name in ("spinlock.yaml", "spinlock.tied"):
        text = (SPECS / name).read_text()
        text = re.sub("W_rel", "W_seq_cst", re.sub("CAS_acq_rlx", "CAS_sc_sc", text))
        (tmp_path / name).write_text(text)
    obligations = check_spec(tmp_path / "spinlock.yaml", "-j", "1")
    assert "race_free" in obligations
    assert {o["status"] for o in obligations.values()} == {"proved"}
    assert explore_file(tmp_path / "spinlock.yaml").ok
