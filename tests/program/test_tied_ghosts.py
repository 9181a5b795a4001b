"""What the reader says of ghost variables, ghost parameters, ranges, states and bags."""

import pytest

from gen.base.diagnostics import InputError
from gen.frontend.loading import load_project
from gen.ir.expr import Binary, Num, Var
from gen.ir.show import show

SPEC = """format: 2
program: p.tied
atomics:
  desk:
    initial: 0
    global: {ticket: bag, open: nat}
    operations:
      draw: {op: FAA_rlx(1), post: {ticket: [v]}}
      pass: {op: W_rel(n), pre: {ticket: [n]}, post: {open: 1}}
  plain:
    initial: 0
    global: {seen: nat}
    operations:
      look: {op: R_acq, post: {seen: 1}}
"""


def load(folder, program):
    (folder / "p.yaml").write_text(SPEC)
    (folder / "p.tied").write_text(program)
    return load_project(folder / "p.yaml").program


ERRORS = {
    "fn f() { let ghost g = 0; g }": "annotations only",
    "fn f() ghost n { n }": "annotations only",
    "fn f() ghost n { } fn g() { f() }": "write `with (n = ...)`",
    "fn f() ghost n { } fn g() { f(1) with (n = 1) }": "takes 0 arguments",
    "fn f() ghost n { } fn g() given k { f() with (n = k) }": "declare it as `ghost k`",
    "fn f(a) { a ~> 1 }": "belongs in annotations",
    "pred p(a) = for i in 0..a do i > 0": "name anything else with `pred`",
    "pred p(a) = a of a |-> 1": "counts a token or a share",
    "pred p(a) = q(a) pred q(a) = p(a)": "not through another",
    "pred q(P: prop) = P pred p(a) = q(p(a))": "or as an argument",
    "pred p(a) = p(a + 1) fn f(a) reads p(a) { }": "`p` is recursive",
    "protocol r(a): plain at a { seen shares a + seen |-> _ }": "cannot be shared by a token",
    "protocol r(a): desk at a { }": "need a ghost name",
    "protocol r(a, g): plain at a as g { }": "no operation needs one",
    "protocol r(a): desk at a as g { }": "add a parameter `g`",
    "pred ticket(a) = true protocol r(a, g): desk at a as g { }": "is a bag of this atomic",
    "fn join(h) { } fn main() { fork(ensures true; ()) }": "`join` is already declared",
}


@pytest.mark.parametrize("program", ERRORS)
def test_a_mistake_is_explained(tmp_path, program):
    with pytest.raises(InputError) as caught:
        load(tmp_path, program)
    (first, *_) = caught.value.diagnostics
    assert ERRORS[program] in "\n".join([first.message, *first.notes])


def test_a_ghost_parameter_is_the_last_argument_of_a_call(tmp_path):
    program = load(tmp_path, "fn f(a) ghost n { } fn g(x) ghost k { f(x) with (n = k + 1) }")
    assert program.functions["f"].params == ("a", "n")
    assert program.functions["g"].body.arguments == (Var("x"), Binary("+", Var("k"), Num(1)))


def test_only_the_clauses_that_mention_a_count_are_the_state(tmp_path):
    clauses = "a + 1 |-> 0 while seen == 0; a + 2 |-> seen; exists seen. a + 3 |-> seen"
    protocol = load(tmp_path, f"protocol r(a): plain at a {{ {clauses} }}").protocols["r"]
    assert (show(protocol.state), protocol.counted) == ("a + 2 |-> seen", ("seen",))
    assert len(protocol.clauses) == 2


@pytest.mark.parametrize(
    "text", ["[1/2] a ~> 3 * a + 1 ~> _", "[1/3] (for i in 1..a do a + i |-> i) * a |-> 0"]
)
def test_an_assertion_is_shown_as_it_is_written(tmp_path, text):
    assert show(load(tmp_path, f"pred p(a) = {text}").predicates["p"].body) == text
