"""The explorer finds the same results in a lowered program as in its source."""

from pathlib import Path

import pytest
from annotated_sources import findings, lowered_findings, written

FOLDER = Path(__file__).parent / "outcomes"
ORDERED = {300, 301, 311, 25200, 25201, 25211}


@pytest.mark.parametrize(
    "name, edit, results",
    [
        ("flags.c", ("", ""), ORDERED),
        ("flags.c", ("order_release", "order_relaxed"), ORDERED | {310, 25210}),
        ("buffers.rs", ("", ""), {2, 7, 97, 102}),
    ],
    ids=["released", "relaxed", "load_buffering"],
)
def test_both_have_exactly_these_results(tmp_path, name, edit, results):
    text = (FOLDER / name).read_text("utf-8").replace(*edit)
    line = text[: text.index("CLAIM")].count("\n") + 1

    def found(claim):
        path = written(tmp_path, name, text.replace("CLAIM", claim))
        return findings(path), lowered_findings(path)

    assert found(" || ".join(f"r == {result}" for result in results)) == (set(), set())
    for result in results:
        source, lowered = found(f"r != {result}")
        assert [at for _, at in source] == [at for _, at in lowered] == [line], result
