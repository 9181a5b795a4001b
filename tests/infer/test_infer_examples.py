"""The examples with their YAML deleted. The sweeps over all of them need TIEDGEN_SLOW=1."""

import shutil

import pytest
from inferring import SPECS, report, slow, weakenings

from gen import api
from gen.frontend.yaml.load import load_spec

EXAMPLES = [
    path.stem
    for path in sorted(SPECS.glob("*.yaml"))
    if not ((spec := load_spec(path)).proofs or spec.definitions)
]
NOT_INFERRED = ["arc_weak", "barrier", "ring", "ticket_lock"]
INFERRED = [stem for stem in EXAMPLES if stem not in NOT_INFERRED]


@pytest.fixture
def folder(tmp_path):
    for path in SPECS.glob("*.tied"):
        shutil.copy(path, tmp_path)
    return tmp_path


def test_three_quarters_of_the_others_are_inferred():
    assert 4 * (len(INFERRED) - 1) >= 3 * (len(EXAMPLES) - 1)


@slow
@pytest.mark.coq
@pytest.mark.parametrize("stem", INFERRED)
def test_coq_accepts_an_example(stem, folder, check_spec):
    found = check_spec(folder / f"{stem}.tied", "-j", "1")
    assert {o["status"] for o in found.values()} == {"proved"} and "race_free" in found


@slow
@pytest.mark.parametrize("stem", INFERRED)
def test_no_racy_weakening_is_proved(stem, folder):
    path = folder / f"{stem}.tied"
    racy = 0
    for change, text in weakenings(path):
        path.write_text(text, "utf-8")
        if any(x.kind not in ("leak", "hang") for x in api.explore(path, timeout=10).findings):
            racy += 1
            failures = [x for x in report(path, 30).obligations if not x.ok]
            print(stem, change, [x.message.replace(str(folder), "") for x in failures])
            assert failures, change
    assert racy or stem in ("arc_mutex", "counter_sum")  # their orderings are in their imports
