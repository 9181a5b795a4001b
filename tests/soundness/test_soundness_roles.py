"""The side condition on roles, which only the paper's YC20 has."""

import pytest

from gen.coq.atomic import spec_part
from gen.frontend.loading import load_project
from gen.pipeline.development import develop
from gen.pipeline.roles import roles_part


@pytest.fixture
def under(repository, tmp_path):
    def load(stem, model):
        source = repository / "specs" / stem
        (tmp_path / f"{stem}.tied").write_bytes(source.with_suffix(".tied").read_bytes())
        text = source.with_suffix(".yaml").read_text("utf-8").replace("model: yc20-xmm\n", "")
        (tmp_path / f"{stem}.yaml").write_text(f"{text}model: {model}\n", "utf-8")
        return load_project(tmp_path / f"{stem}.yaml")

    return load


def test_roles_that_agree_get_a_proof_and_no_assumption(under, build_coq):
    project = under("one_slot", "yc20")
    part = roles_part(project, 60)
    assert part.assumptions == ()
    assert build_coq([*spec_part(project).files, *part.files])["Gen.one_slot.roles_slot"].ok


def test_roles_that_disagree_are_an_assumption_of_the_whole_check(under):
    (development,) = develop([under("ring", "yc20")], 60)
    (assumption,) = (x for x in development.part.assumptions if "keeps its role" in x)
    assert "`indices`" in assumption and "ring.yaml:" in assumption
    assert "Gen.ring.roles_indices" not in development.files


def test_yc20_xmm_asks_nothing_of_roles(under):
    part = roles_part(under("ring", "yc20-xmm"), 60)
    assert (part.files, part.assumptions) == ((), ())
