"""Commands: their spellings, and the core commands that they become."""

import pytest
from tied_samples import body, parse, source_of

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.tied.load import parse_closed
from gen.ir import commands as c
from gen.ir.expr import Binary, Num, Var
from gen.ir.walk import annotation, subcommands

LOWERED = [
    ("", "0"),
    ("[a + 1]_na", "[a + 1]"),
    ("[a] :=_na 1;", "[a] := 1"),
    ("W_na(a, R_na(b))", "let tmp1 = [b] in [a] := tmp1"),
    ("let x = [a]; let y = x in y;;", "let x = [a] in let y = x in y"),
    ("let x = [a]", "let x = [a] in 0"),
    ("let _ = [a] in b", "[a]; b"),
    ("let x = let y = a in y + 1 in x", "let x = (let y = a in y + 1) in x"),
    ("if a then free(a); free(b)", "if a then free(a) else 0; free(b)"),
    ("if a then free(a); else free(b);", "if a then free(a) else free(b)"),
    ("if a = 1 then (1) else {2}", "if a == 1 then 1 else 2"),
    ("if a { 1 } else if b { 2 } else { 3 }", "if a then 1 else if b then 2 else 3"),
    ("if a then if b then 1 else 2", "if a then if b then 1 else 2 else 0"),
    ("if (a) { free(a) } [b] := 1", "if a then free(a) else 0; [b] := 1"),
    ("if a { free(a) }\n-1", "if a then free(a) else 0; -1"),
    ("if other(a) then 1", "if (other(a)) then 1 else 0"),
    ("if [a] == 1 then 1", "let tmp1 = [a] in if tmp1 == 1 then 1 else 0"),
    ("while R_acq(a) == 0 { }", "while (let tmp1 = R_acq(a) in tmp1 == 0) do 0"),
    (
        "while [a] invariant a |-> _ invariant b > 0 do free(b)",
        "while ([a]) invariant a |-> _ * b > 0 do free(b)",
    ),
    (
        "for i in 0..[a] invariant i <= b { free(i) } b",
        "let tmp1 = [a] in for i in 0..tmp1 invariant i <= b do free(i); b",
    ),
    ("for _ in 0..2 do free(a)", "for tmp1 in 0..2 do free(a)"),
    ("fork { free(a); free(b) }", "fork(free(a); free(b))"),
    ("fork(requires a |-> _; free(a))", "fork(requires a |-> _; free(a))"),
    ("assert(a && !b || false)", "assert a and not b or 0"),
    ("assert not a == b", "assert not a == b"),
    ("assert !a == b", "assert (not a) == b"),
    ("a ≥ 0 ∧ b ≠ −1", "a >= 0 and b != -1"),
    ("1 + 2 * a << 3 & b | 0x10 ^ 0b1_1", "1 + 2 * a << 3 & b | 16 ^ 3"),
    ("a - (b - 1) - 2", "a - (b - 1) - 2"),
    ("[a] + [b]", "let tmp1 = [a] in let tmp2 = [b] in tmp1 + tmp2"),
    ("[[a]] := [b]", "let tmp1 = [a] in let tmp2 = [b] in [tmp1] := tmp2"),
    ("let tmp1 = 1 in [a] + tmp1", "let tmp1 = 1 in let tmp2 = [a] in tmp2 + tmp1"),
    ("a + (let a = 2 in a)", "let tmp1 = (let a = 2 in a) in a + tmp1"),
    ("a && [b]", "let tmp2 = if a then (let tmp1 = [b] in tmp1 != 0) else 0 in tmp2"),
    ("a or [b] > 1", "let tmp2 = if a then 1 else (let tmp1 = [b] in tmp1 > 1) in tmp2"),
    ("[a] and b", "let tmp1 = [a] in tmp1 and b"),
    ("a / 2 + a % -3", "a / 2 + a % -3"),
    ("a / b", "assert b != 0; a / b"),
    ("b and a % b", "let tmp1 = if b then (assert b != 0; a % b != 0) else 0 in tmp1"),
    ("FAA_Release(a, -1); fence_memory_order_acquire(a)", "FAA_rel(a, -1); fence_acq(a)"),
    ("CAS_acq_rlx(a, 0, b)", "CAS_acq_rlx(a, 0, b)"),
    ("other(a,) with (v = b + 1, q = 1/2)", "other(a) with (v = b + 1, q = 1/2)"),
    ("/* one\n*/ a // two\n", "a"),
    (
        "let at = 1; let pred = at; let of = pred in of",
        "let at = 1 in let pred = at in let of = pred in of",
    ),
    ("have a |-> b; it(b, a)", "have a |-> b; it(b, a)"),
]


@pytest.mark.parametrize(("written", "core"), LOWERED)
def test_lowering(written, core):
    assert source_of(body(written)) == core


def test_the_papers_drop():
    drop = parse("""
        fn drop(a) given v
          requires arc(a, v)
          ensures true
        {
          let n = FAA_rel(a, -1) in
          if n == 1 then (
            fence_acq(a);
            end_atomic(a);
            free(a);
            free(a + 1)
          )
        }
    """).functions["drop"]
    assert source_of(drop.body) == (
        "let n = FAA_rel(a, -1) in if n == 1 then "
        "(fence_acq(a); end_atomic(a); free(a); free(a + 1)) else 0"
    )
    steps = [s for s in subcommands(drop.body) if isinstance(s, c.AtomicOp | c.EndAtomic | c.Free)]
    places = [(step.span.line, step.span.column) for step in steps]
    assert places == [(6, 19), (8, 13), (9, 13), (10, 13), (11, 13)]


def test_constants_are_put_in_place_unless_a_variable_hides_them():
    functions = parse("fn f(N) { N + M } fn g() { -N } const N = 3 const M = N << 1;").functions
    assert functions["f"].body.value == Binary("+", Var("N"), Num(6))
    assert functions["g"].body.value == Num(-3)


def test_the_comment_just_above_a_function_is_kept():
    functions = parse(
        "// A header.\n\n/// First line,\n// second line.\nfn f() { } // of f\nfn g() { }\n"
        "/* Starred\n * block. */ fn h() { }"
    ).functions
    assert [f.comment for f in functions.values()] == [
        "First line,\nsecond line.",
        "",
        "Starred\nblock.",
    ]


def test_a_dropped_value_gets_a_warning():
    warnings = []
    parse("fn f(a) { a == 1; (); [a]; a }", warnings=warnings)
    assert [(d.severity, d.span.column) for d in warnings] == [("warning", 11)]


def test_a_closed_program_needs_no_specification_and_skips_annotations():
    text = """
        pred p(a) = unknown(a)
        fn worker(a) given P: prop requires no(a) { FOR_rel(a, 1); FAND_acq(a, 2); FXOR_rlx(a, 3) }
        fn main() {
          let a = cons(0);
          begin_atomic(a, anything);
          have missing(a);
          fork(requires gone(a); worker(a) with (P = absent));
          while R_rlx(a) == 0 invariant lost { }
        }
    """
    program = parse_closed(Source("closed.tied", text))
    assert list(program.functions) == ["worker", "main"]
    assert not program.predicates
    assert not any(annotation(step) for step in subcommands(program.functions["main"].body))


def test_a_closed_program_needs_a_main():
    with pytest.raises(InputError, match="no `fn main"):
        parse_closed(Source("closed.tied", "fn f() { }"))
