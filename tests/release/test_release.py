"""What was written for release 0.1.0 keeps working.

`frozen/` holds that release's `specs/`, more inputs that it accepts, and a script on its interface.
`proved.json` and `expected/` were recorded with that release. None of it is to be edited.
"""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from gen import api

FROZEN = Path(__file__).parent / "frozen"
DIGEST = "a7eed5f8f4c269af18512900b19abb09a1199dd24bb00d74e52f45d0f8ad0d2f"
PROVED = json.loads((FROZEN / "proved.json").read_text())


def as_far_as(expected, seen):
    """What was seen, less the keys that are new. What was `unknown` may now hold."""
    if isinstance(expected, dict) and isinstance(seen, dict):
        if (expected.get("status"), seen.get("status")) == ("unknown", "holds"):
            seen = expected | seen | {"status": "unknown"}
        return {key: as_far_as(expected[key], seen[key]) for key in expected if key in seen}
    if isinstance(expected, list) and isinstance(seen, list) and len(expected) == len(seen):
        return [*map(as_far_as, expected, seen)]
    return seen


def test_the_frozen_files_are_as_they_were():
    files = sorted(path for path in FROZEN.rglob("[!.]*.*") if path.suffix != ".pyc")
    contents = [(path.relative_to(FROZEN).as_posix(), path.read_bytes()) for path in files]
    found = hashlib.sha256(repr(contents).encode()).hexdigest()
    assert found == DIGEST, "users cannot edit their files to suit a release: mend tiedgen instead"


def test_every_spec_opens_and_gets_its_proofs(tmp_path):
    assert api.generate(*(FROZEN / spec for spec in PROVED), output=tmp_path).unproved == ()


@pytest.mark.coq
@pytest.mark.parametrize("spec", PROVED)
def test_every_spec_is_still_proved(run_gen, spec):
    done = run_gen("check", "--json", spec, cwd=FROZEN)
    assert done.returncode == 0, done.stderr
    (report,) = json.loads(done.stdout)["specs"]
    proved = {o["name"] for o in report["obligations"] if o["status"] == "proved"}
    assert proved >= set(PROVED[spec]["obligations"])
    assert len(report["assumptions"]) <= PROVED[spec]["assumptions"]


@pytest.mark.parametrize(
    "probe",
    [
        "commands",
        "explore",
        "api_without_coq",
        *(pytest.param(probe, marks=pytest.mark.coq) for probe in ("check", "api_with_coq")),
    ],
)
def test_a_script_sees_what_it_saw(run_gen, tmp_path, probe):
    folder = shutil.copytree(FROZEN, tmp_path / "frozen")
    done = run_gen(probe, entry=["client.py"], cwd=folder)
    assert done.returncode == 0, done.stderr
    expected = json.loads((FROZEN / "expected" / f"{probe}.json").read_text())
    assert as_far_as(expected, json.loads(done.stdout)) == expected, done.stderr
