"""`as` and `ghost` name an operation of a format-2 specification."""

import pytest
from tied_samples import assert_marked, atomics, parse_program

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.tied.load import Draft
from gen.frontend.yaml.load import parse_spec
from gen.ir import commands as c
from gen.ir.expr import show
from gen.ir.operations import GHOST

SPEC = """
format: 2
atomics:
  pair:
    cells: {left: 0, right: 0}
    global: {turn: nat}
    operations:
      look: {cell: right, op: R_acq}
      wait: {cell: right, op: R_acq, params: [t], guard: turn >= t}
      pass: {cell: right, op: ghost, pre: {turn: 1}}
  other:
    initial: 0
    operations:
      look: {op: R_acq}
"""


def body(text):
    known = {**atomics(), **parse_spec(Source("roles.yaml", SPEC)).atomics}
    return parse_program(Source("roles.tied", text), known).functions["f"].body


def test_a_role_names_its_atomic_cell_and_ghost_arguments():
    role = body("fn f(a, n) { R_acq(a + 1) as wait with (t = n + 1) }").role
    assert (role.atomic, role.operation, role.cell) == ("pair", "wait", 1)
    assert {name: show(value) for name, value in role.arguments.items()} == {"t": "n + 1"}
    assert body("fn f(a) { R_acq(a) as other.look }").role == c.Role("other", "look", 0, {})
    assert body("fn f(a) { R_acq(a) }").role is None


def test_a_ghost_step_is_written_at_the_first_cell():
    step = body("fn f(a) { ghost pass(a) }")
    assert (step.op, show(step.address), step.role.operation) == (GHOST, "a + 1", "pass")


def test_roles_are_skipped_without_a_specification():
    text = "fn f(a) { ghost anything(a); R_acq(a) as other with (t = 1) }"
    code = Draft.read(Source("roles.tied", text)).code().functions["f"].body
    assert (code.first.op, code.first.role, code.body.role) == (GHOST, None, None)


def test_the_two_words_are_still_names():
    assert show(body("fn f(ghost, as) { ghost + as }").value) == "ghost + as"


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("fn f(a) { R_acq(a) as §wiat }", "did you mean `wait`"),
        ("fn f(a) { R_acq(a) as §look }", "write `pair.look` or `other.look`"),
        ("fn f(a) { R_acq(a) as §piar.look }", "did you mean `pair`"),
        ("fn f(a) { R_rlx(a) as §wait }", "is `R_acq`, not `R_rlx`"),
        ("fn f(a) { ghost §wait(a) }", "is `R_acq`, not `ghost`"),
        ("fn f(a) { R_acq(a) as §poll }", "they need `format: 2`"),
        ("fn f(a) { free(a) as §wait }", "only an atomic operation has a role"),
        ("fn f(a) { f(a) as §wait }", "only an atomic operation has a role"),
        ("fn f(a) { §ghost pass(a, 1) }", "takes 1 argument"),
        ("fn f(a) { R_acq(a) with (§t = 1) }", "name the role"),
        ("fn f(a) { R_acq(a) as wait with (§u = 1) }", "no ghost parameter `u`"),
        ("fn f(a) { R_acq(a) as wait with (t = 1, §t = 2) }", "given twice"),
        ("fn f(a) given n { R_acq(a) as wait with (t = §n) }", "part of the code"),
    ],
)
def test_a_mistake_gets_one_located_error(marked, message):
    with pytest.raises(InputError) as caught:
        body(marked.replace("§", ""))
    (diagnostic,) = caught.value.diagnostics
    assert_marked(marked, diagnostic, message)
