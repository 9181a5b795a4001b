"""The paper's Lemma 7 is false: a program can gain a race when it loses a `begin_atomic`."""

from pathlib import Path

import pytest

from gen.base.source import Source
from gen.coq import commands
from gen.driver.audit import CLOSED
from gen.explore.faults import Fault
from gen.explore.search.stages import Options, search
from gen.frontend.tied.load import parse_closed
from gen.ir.flat.flatten import program_subject

HERE = Path(__file__).parent
CONVERSION = "begin_atomic(x, counter);"


def functions_with(replacement):
    text = (HERE / "programs" / "erasure.tied").read_text(encoding="utf-8")
    assert CONVERSION in text
    return parse_closed(Source("erasure.tied", text.replace(CONVERSION, replacement))).functions


@pytest.mark.parametrize("model", ["yc20", "yc20-xmm"])
@pytest.mark.parametrize(
    ("replacement", "faults"), [(CONVERSION, set()), ("[x] := [x];", set()), ("", {Fault.RACE})]
)
def test_only_the_erased_program_races(model, replacement, faults):
    found = search(program_subject(functions_with(replacement)), Options(model))
    assert not (found.exhausted or found.tally.cuts)
    assert set(found.tally.faults) - {Fault.LEAK} == faults


def test_coq_accepts_the_race_of_the_erased_program(coq):
    claim = (HERE / "coq" / "erasure.v").read_text(encoding="utf-8")
    main = commands.command(functions_with("")["main"].body)
    outcome = coq(claim.replace("ERASED", f"({main})%E%Z"))
    assert (outcome.ok, outcome.output.strip()) == (True, CLOSED)
