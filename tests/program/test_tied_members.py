"""`for n do A` in a protocol is a resource for each member of its bags."""

import pytest
from tied_samples import parse_program

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.yaml.load import parse_spec
from gen.ir.show import show

SPEC = """
format: 2
atomics:
  shelf:
    initial: 0
    global: {stored: bag, gone: bag, early: bag, total: nat}
    start: {early: [0]}
    operations:
      store: {op: FAA_rlx(1), post: {stored: [v], total: 1}}
"""


def protocol(clauses):
    atomics = parse_spec(Source("members.yaml", SPEC)).atomics
    text = f"protocol p(a): shelf at a {{\n{clauses}\n}}"
    return parse_program(Source("members.tied", text), atomics).protocols["p"]


def test_the_clauses_are_joined_and_may_name_the_member_differently():
    found = protocol("for n do n |-> count(gone, n)\nfor a do count(stored, a) <= a\n a |-> 0")
    assert found.each.bags == ("stored", "gone") and len(found.clauses) == 1
    assert show(found.each.resource) == "member' |-> gone'count * stored'count <= member'"


@pytest.mark.parametrize(
    ("clause", "expected"),
    [
        ("for n do n |-> 0", "2:1: error: this clause must count `n` in a bag"),
        ("for n do count(stord, n) > 0", "2:16: error: there is no bag `stord`.*`stored`"),
        ("for n do count(total, n) > 0", "2:16: error: there is no bag `total`"),
        ("for n do count(stored, n + 1) > 0", "2:24: error: this clause counts only `n`"),
        ("for n do count(stored, n) <= total", "2:30: error: unknown .*`total`"),
        ("for n do exists n. count(stored, n) > 0", "2:17: error: `n` names the member already"),
        ("for n do count(early, n) <= 1", "1:1: error: .* needs `early` to start empty"),
    ],
)
def test_a_wrong_clause(clause, expected):
    with pytest.raises(InputError, match=expected):
        protocol(clause)
