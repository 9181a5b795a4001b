"""Hand-written Coq that release 0.1.0 accepts, and that rests on the statements of its names.

Users cannot edit their files to suit a release, so when one of these fails, mend the library.
"""

from pathlib import Path

import pytest

from gen.coq.atomic import spec_part
from gen.frontend.loading import load_project

HERE = Path(__file__).parent


@pytest.mark.parametrize("path", sorted((HERE / "stored").glob("*.v")), ids=lambda path: path.stem)
def test_a_stored_proof_still_compiles(coq, path):
    files = spec_part(load_project(HERE / "frozen" / "specs" / "arc.yaml")).files
    outcome = coq(path.read_text("utf-8"), files)
    assert outcome.ok, outcome.output
