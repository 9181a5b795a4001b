"""docs/specifications.md says what the loader and the generator do."""

import re

import pytest
from spec_samples import COUNTER, parse

from gen.coq.atomic import spec_part
from gen.frontend.yaml import document, keys, reader
from gen.frontend.yaml import expr_parser as parse_expr
from gen.frontend.yaml.load import load_spec
from gen.ir.limits import MAX_BITS
from gen.ir.project import Project
from gen.ir.triples import triples
from gen.pipeline.roles import roles_file


@pytest.fixture(scope="module")
def page(repository):
    return (repository / "docs" / "specifications.md").read_text(encoding="utf-8")


def section(page, heading):
    return page.partition(f"# {heading}\n")[2].partition("\n#")[0]


def test_the_examples_load_and_give_the_triples_shown(page):
    first, second, third = map(parse, re.findall(r"(?s)```yaml\n(.*?)```", page))
    operations = first.atomics["counter"].operations.values()
    assert "\n".join(str(triple) for o in operations for triple in triples(o)) in page
    assert second.atomics["pool"].operations["bump"].params == ("n",)
    assert third.atomics["lock"].operations["wait"].ghost_params == ("t",)


@pytest.mark.parametrize(
    ("heading", "known"),
    [
        ("The file", keys.SPEC),
        ("An atomic", keys.ATOMIC),
        ("An operation", keys.OPERATION),
        ("A lemma", keys.LEMMA),
    ],
)
def test_every_key_is_listed(page, heading, known):
    rows = re.findall(r"(?m)^\| (\*\*)?`(\w+)`", section(page, heading))
    assert {key for _, key in rows} | {"description"} == set(known.of_format(2).all)
    assert {key for bold, key in rows if bold} == set(known.required)


def test_the_limits_are_the_real_ones(page):
    limits = page.partition("| limit |")[2]
    assert [int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*\d", limits)] == [
        document.MAX_DEPTH,
        document.MAX_NODES,
        document.MAX_CHARACTERS,
        reader.MAX_ITEMS,
        reader.MAX_NAME,
        parse_expr.MAX_LENGTH,
        parse_expr.MAX_DEPTH,
        parse_expr.MAX_BITS,
        MAX_BITS,
        document.MAX_ERRORS,
    ]


def test_every_documented_coq_name_is_generated(page, repository):
    specs = [parse(COUNTER), load_spec(repository / "specs" / "tickets" / "tickets.yaml")]
    lock = Project("s", "s", parse(re.findall(r"(?s)```yaml\n(.*?)```", page)[-1]), None)
    files = [f for s in (*specs, lock.spec) for f in spec_part(Project("s", "s", s, None)).files]
    text = "".join(f.text for f in (*files, roles_file(lock, lock.atomics["lock"])))
    documented = set(re.findall(r"`(\w+)'A", section(page, "Coq names")))
    assert len(documented) > 10
    assert documented <= set(re.findall(r"(?:Definition|Lemma) (\w+)'", text))
