"""Assertions: what `*` means, tokens and protocols, and what can be shared."""

from fractions import Fraction

import pytest
from tied_samples import assertion, atomics, errors, parse

from gen.base.source import Source
from gen.frontend.yaml.load import parse_spec
from gen.ir import assertions as a
from gen.ir.checks.tokens import held_tokens, is_guarded
from gen.ir.expr import Num, Var
from gen.ir.project import Project
from gen.ir.properties import is_low_level
from gen.ir.show import show

READINGS = [
    ("a |-> v * b |-> w * w == 2 * v", "a |-> v * b |-> w * (w == 2 * v)"),
    ("2 * v == w * a |-> v", "(2 * v == w) * a |-> v"),
    ("w == 2 * v * a |-> v", "(w == 2 * v) * a |-> v"),
    ("a |-> 2 * v * P", "a |-> (2 * v) * P"),
    ("P * a + 2 * v |-> w", "P * (a + 2 * v) |-> w"),
    ("a |-> _ * 2 * v + a |-> w", "a |-> _ * (2 * v + a) |-> w"),
    ("a |-> v * w * [q] b |-> w", "a |-> (v * w) * [q] b |-> w"),
    ("v == 1 * w == 2", "v == 1 * w == 2"),
    ("(v + 1) * (w + 1) > 0 * (a |-> v)", "((v + 1) * (w + 1) > 0) * a |-> v"),
    ("∃ x. a ↦ x ∗ x ≥ 0", "exists x. a |-> x * x >= 0"),
    ("arc(a, v) ∧ w = v", "arc(a, v) * w == v"),
    ("true * (P * true) * (Q * cell(a))", "P * Q * cell(a)"),
    ("a + 1 |-> (v, _, 3)", "a + 1 |-> v * a + 2 |-> _ * a + 3 |-> 3"),
    ("[1/2] a |-> v * [q/2] Q * [_] cell(b)", "[1/2] a |-> v * [q/2] Q * [_] cell(b)"),
    ("[2 * q * q / 6] (a |-> v * Q)", "[q*q/3] (a |-> v * Q)"),
    ("v == 0 or v == 1 and w > 0", "v == 0 or v == 1 and w > 0"),
    ("v == 0 or a |-> v * P", "v == 0 or a |-> v * P"),
    ("0 <= v < w", "0 <= v and v < w"),
    ("if v then P", "if v then P else true"),
    ("P * if v == 0 then Q else cell(a) * Q", "P * (if v == 0 then Q else cell(a) * Q)"),
    ("exists x, r: frac. [r] a |-> x", "exists x. exists r: frac. [r] a |-> x"),
    ("ref(a) * rc(a, v)", "ref(a, v)"),
    ("rc(a + 1, v) * rc(b, w) * ref(b) * last(1 + a)", "ref(b, w) * last(a + 1, v)"),
    (
        "rc(a, v) * (if w then ref(a) else 2 * w of ref(a))",
        "if w then ref(a, v) else (2 * w) of ref(a, v)",
    ),
    ("rc.ref(a, v)", "ref(a, v)"),
    ("mutex(a, cell(b)) * held(a)", "mutex(a, cell(b)) * held(a, cell(b))"),
    ("mutex(a, Q)", "mutex(a, Q)"),
    ("counter(a, last: _, ref: v)", "counter(a, ref: v, last: _)"),
]


@pytest.mark.parametrize(("written", "meant"), READINGS)
def test_reading(written, meant):
    assert show(assertion(written)) == meant


def test_nodes():
    tokens, scaled, handle, sole = assertion(
        "3 of ref(a, v) * [q/2] Q * mutex(a, P) * counter(b, ref: 1)"
    ).parts
    span = tokens.span
    assert tokens == a.Tokens("rc", "ref", (Var("a"), Var("v")), Num(3), span=span)
    assert scaled.share == a.Share(Fraction(1, 2), ("q",))
    assert handle == a.Handle("mutex", (Var("a"), a.Family("P", None)), span=span)
    assert sole.counts == {"ref": Num(1), "last": Num(0)}
    assert isinstance(assertion("v == 0 or v == 1"), a.Pure)


def test_requires_supplies_the_instance_to_the_rest_of_a_function():
    f = parse(
        "fn f(a) given v requires rc(a, v) requires ref(a) ensures ref(a) { have 2 of ref(a) }"
    ).functions["f"]
    assert [show(x) for x in (f.requires, f.ensures, f.body.assertion)] == [
        "ref(a, v)",
        "ref(a, v)",
        "2 of ref(a, v)",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "fn f(a) given v requires rc(a, v) * ref(a) { let v = 1 in have ref(a) }",
        "pred p(a, v) = rc(a, v) * ref(a) * exists v. ref(a)",
    ],
)
def test_an_instance_is_not_captured_by_a_new_variable(text):
    (error,) = errors(text)
    assert "cannot tell which instance" in error.message


def test_reads_lends_a_fresh_share():
    f = parse("fn f(a, q1) given v reads a |-> v ensures result == v { [a] }").functions["f"]
    assert f.given == (a.Param("v"), a.Param("q2", a.Sort.FRAC))
    assert show(f.requires) == "[q2] a |-> v"
    assert show(f.ensures) == "[q2] a |-> v * result == v"


def test_clauses_need_no_separator():
    text = """
        protocol rw(a, b, P: shared, R: prop): lock at a + 1 {
          b |-> 1   b + 1 |-> _ while held == 0
          uses shares P while held == 0 and seen > 0
          R
          (b + 2 |-> 0); [1/2] b + 3 |-> _,
        }
    """
    protocol = parse(text).protocols["rw"]
    assert [(c.token, show(c.resource)) for c in protocol.clauses] == [
        (None, "b |-> 1"),
        (None, "b + 1 |-> _"),
        ("uses", "P"),
        (None, "R"),
        (None, "b + 2 |-> 0"),
        (None, "[1/2] b + 3 |-> _"),
    ]
    assert held_tokens(atomics()["lock"], protocol) == ("held", "uses")


def test_a_protocol_may_have_its_atomics_name():
    text = "protocol lock(l): lock at l { } pred p(l) = lock(l) * held(l) * lock(l + 1, held: 0)"
    kinds = [type(part) for part in parse(text, prelude="").predicates["p"].body.parts]
    assert kinds == [a.Handle, a.Tokens, a.Sole]


def test_definitions_come_after_those_that_they_use():
    text = "pred top(a) = inner(a) protocol inner(a): lock at a { leaf } pred leaf = true"
    assert [d.name for d in parse(text, prelude="").definitions] == ["leaf", "inner", "top"]


@pytest.mark.parametrize(
    ("text", "shareable", "thread_bound"),
    [
        ("a |-> v * v > 0 * Q * mutex(b, P) * [1/2] cell(a)", True, False),
        ("if v then a |-> 1 else Q", True, False),
        ("exists x. a |-> x * x |-> 1", True, False),
        ("exists x, y. a |-> (x, y)", True, False),
        ("exists x, y. x |-> y * y |-> x", False, False),
        ("exists x. a |-> x + 1", False, False),
        ("exists x. x |-> x", False, False),
        ("P", False, False),
        ("[_] a |-> v", False, False),
        ("a |-> 0 or a |-> 1", False, False),
        ("arc(a, v)", False, False),
        ("counter(a, ref: 1, last: _)", False, False),
        ("counter(a, last: 1)", False, True),
        ("if v then last(a, v)", False, True),
    ],
)
def test_properties_pass_through_predicates(text, shareable, thread_bound):
    params = "a, b, v, P: prop, Q: shared"
    program = parse(f"pred outer({params}) = it(a, b, v, P, Q) pred it({params}) = {text}")
    outer = program.predicates["outer"]
    assert (outer.shareable, outer.thread_bound) == (shareable, thread_bound)


@pytest.mark.parametrize(("where", "guarded"), [("n >= 1", True), ("n >= 0", False)])
def test_guarded_depends_on_the_side_condition(where, guarded):
    operation = f"{{op: FAA_rel(-n), where: {where}, pre: {{ref: n}}, post: {{}}}}"
    atomic = f"{{initial: 1, global: {{ref: nat}}, operations: {{sub: {operation}}}}}"
    spec = parse_spec(Source("bulk.yaml", f"format: 1\natomics: {{c: {atomic}}}"))
    assert is_guarded(spec.atomics["c"]) is guarded


def test_guarded():
    assert is_guarded(atomics()["counter"])
    assert not is_guarded(atomics()["lock"])


def test_low_level_forms_read_back_and_are_seen_through_predicates():
    text = (
        "atomic(a, w) * (count(w, last) != 0 or [1/2] cinv_own(g)) * [1 - sum(F)] a |-> _"
        " * [(1 - sum(F))/2] cinv_own(g) * auth(g, w) * auth(g, F) * size(F) == count(w, ref)"
        " * cinv(g, cell(a)) * frag(g, q/2) * frag(g, counter(ref: a))"
    )
    params = "a, w: counter, F: bag, g: ghost, q: frac"
    program = parse(f"pred it({params}) = {text} pred outer({params}) = it(a, w, F, g, q)")
    assert show(program.predicates["it"].body) == text
    project = Project("sample", "sample", None, program)
    assert is_low_level(program.predicates["outer"].body, project)
    assert not is_low_level(program.predicates["arc"].body, project)


def test_a_declaration_hides_a_low_level_form():
    body = parse("pred it(a) = size(a) * auth(a) pred size(a) = true pred auth(a) = true")
    assert all(isinstance(part, a.Apply) for part in body.predicates["it"].body.parts)
