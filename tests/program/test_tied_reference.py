"""docs/programs.md says what the code does."""

import re

import pytest
from tied_samples import parse

from gen.frontend.loading import MAX_IMPORT_DEPTH
from gen.frontend.tied.syntax.lexer import SOFT_KEYWORDS, grammar
from gen.ir import limits


@pytest.fixture(scope="module")
def reference(repository):
    return (repository / "docs/programs.md").read_text()


def test_its_examples_are_accepted(reference):
    program = parse("\n".join(re.findall(r"```tied\n(.*?)```", reference, re.S)), prelude="")
    assert list(program.functions) == ["drop", "read_twice", "bump", "clear", "dispose", "acquire"]


def test_it_lists_the_reserved_words(reference):
    listed = re.search(r"reserved: `(.*?)`", reference, re.S)[1].split()
    words = {
        t.pattern.value for t in grammar().terminals if re.fullmatch("[a-z]+", t.pattern.value)
    }
    assert set(listed) == words - set(SOFT_KEYWORDS)


def test_it_states_the_limits(reference):
    table = reference[reference.index("## Limits") :]
    values = [value for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert all(f" {value:,} " in table for value in [*values, MAX_IMPORT_DEPTH])


def test_its_tactics_and_rules_exist(reference, repository):
    library = "".join(p.read_text() for p in (repository / "coq/theories/logic").glob("*.v"))
    for name in set(re.findall(r"`(wp_\w+)", reference)):
        assert re.search(rf'(Ltac |Lemma |Notation "){name}\b', library), name
