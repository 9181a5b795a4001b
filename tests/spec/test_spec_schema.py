"""The JSON Schema says what the loader does."""

import copy
import json
from importlib.resources import files
from itertools import islice

import jsonschema
import pytest
import yaml
from effort import effort
from spec_samples import edited, operation, parse

from gen.base.diagnostics import InputError
from gen.frontend.yaml import expr_parser as parse_expr
from gen.frontend.yaml import keys, load, reader

SCHEMA = json.loads(files("gen.spec").joinpath("schema.json").read_text(encoding="utf-8"))
PARTS = SCHEMA["$defs"]
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)


def test_it_is_a_schema():
    assert jsonschema.validators.validator_for(SCHEMA).check_schema(SCHEMA) is None


@pytest.mark.parametrize("name", ["spec", "atomic", "operation", "row", "lemma"])
def test_it_has_the_loaders_keys(name):
    part, known = PARTS.get(name, SCHEMA), getattr(keys, name.upper())
    assert sorted(part["properties"]) == sorted(known.of_format(2).all)
    assert tuple(part.get("required", ())) == known.required
    assert all("description" in key for k, key in part["properties"].items() if k != "description")


def test_it_has_the_loaders_choices_and_limits():
    assert tuple(SCHEMA["properties"]["model"]["enum"]) == load.PROOF_MODELS
    assert tuple(SCHEMA["properties"]["consistency"]["enum"]) == load.FORMS
    assert PARTS["name"]["pattern"] == f"^{reader.NAME.pattern}$"
    assert PARTS["name"]["maxLength"] == reader.MAX_NAME
    assert PARTS["expression"]["maxLength"] == parse_expr.MAX_LENGTH
    for example in PARTS["operation"]["properties"]["op"]["examples"]:
        assert str(operation(f'op: "{example}"').op.code) == example.partition("(")[0]


def test_every_example_is_valid(repository):
    paths = list((repository / "specs").rglob("*.yaml"))
    assert paths
    for path in paths:
        VALIDATOR.validate(yaml.safe_load(path.read_bytes()))


def _mutants(root, node):
    """The document with one value replaced, one key removed or one key added, in turn."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        old = node[key]
        for node[key] in (None, 0, -1, 1.5, True, "", "ref", [], ["ref"], {}, {"ref": 1}, old):
            yield copy.deepcopy(root)
        if isinstance(old, dict | list):
            yield from _mutants(root, old)
        if isinstance(node, dict):
            del node[key]
            yield copy.deepcopy(root)
            node[key] = old
    if isinstance(node, dict):
        for extra in ("bogus", "x-extra"):
            node[extra] = 1
            yield copy.deepcopy(root)
            del node[extra]


def test_it_accepts_whatever_the_loader_accepts():
    text = edited(
        ("atomics:", "model: c20\ndescription: d\nproofs: [p.v]\natomics:"),
        ("op: FAA_rlx(1)", "op: FAA_rlx(n)\n        params: [n]\n        where: n > 0"),
        ("    lemmas:", "    hints: [cell >= 0]\n    lemmas:"),
    )
    document = yaml.safe_load(text)
    verdicts = set()
    for mutant in islice(_mutants(document, document), 0, None, effort(5, 1)):
        try:
            parse(json.dumps(mutant))
        except InputError:
            verdicts.add(VALIDATOR.is_valid(mutant))
        else:
            VALIDATOR.validate(mutant)
    assert verdicts == {True, False}
