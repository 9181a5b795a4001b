"""Each mistake gets one error, at its place (marked `§`), that says what to do."""

import pytest
from tied_samples import PRELUDE, assert_marked, errors

SYNTAX = [
    ("§func f() { }", "expected a declaration"),
    ("§protocl p(a): lock at a { }", "did you mean `protocol`"),
    ("fn f() { }\n§pre p = true", "did you mean `pred`"),
    ("fn f(a) §require true { }", "did you mean `requires`"),
    ("fn f(a) §{ free(a)", "never closed"),
    ("fn f(a) { free(a §}", "expected `)` for the `(` of line 1"),
    ("fn f(a) { } §}", "closes nothing"),
    ("fn f(a) { free(a) §free(a) }", "`;`"),
    ("fn f(a) { if a §free(a) }", "`then`"),
    ("fn f(a) { let §if = 1 in a }", "expected a name, found the keyword `if`"),
    ("fn f(a) { let x = §; x }", "expected an expression"),
    ("fn f(a) { a §# no\n }", "a comment starts with `//`"),
    ("fn f(§τ) { }", "names are in ASCII"),
    ("fn f(a) { a §\x00 }", "U+0000"),
    ("fn f(a) { let x§: int = 1; x }", "expected `=`"),
    ("fn f(a) §-> int { a }", "needs no result type"),
    ("pred p(a) = a §-> 1", "points-to is `|->`"),
    ("fn f(a) { §*a }", "written `[a]`"),
    ("fn f(a) { §12ab }", "not a number"),
    ("fn f(a) { §a = 1; a }", "declare it with `let mut a`"),
    ("fn f(a) { if a then §[a] = 1 }", "`=` does not assign"),
    ("fn f(a) { §a := 1 }", "`a` cannot be assigned"),
    ("fn f(a) { [a§]_acq }", "`R_acq(address)`"),
    ("fn f(a) { [a] §:=_rel 0 }", "`W_rel(address, value)`"),
    ("pred p(a) = a |->§", "ends too early"),
    ("fn f() { } §/* open", "never closed"),
]

COMMANDS = [
    ("fn f(count) { §cuont }", "did you mean `count`"),
    ("fn f(a) { (let x = 1 in x) + §x }", "unknown name `x`"),
    ("fn f(a) given v { §v }", "annotations only"),
    ("fn drop(a) { §dorp(a) }", "did you mean `drop`"),
    ("fn f(a) { §FAA_rle(a, 1) }", "did you mean `FAA_rl"),
    ("fn f(a) { §f(a, a) }", "`f(a)` takes 1 argument, not 2"),
    ("fn f(a) { §FAA_rlx(1) }", "`FAA_rlx(address, value)` takes 2 arguments"),
    ("fn f(a) { §fence_acq; a }", "takes its location first"),
    ("fn f(a) { §cons() }", "at least one value"),
    ("fn f(a) { §W_acq(a, 0) }", "C does not allow"),
    ("fn f(a) { §R_consume(a) }", "unsupported"),
    ("fn f(a) { §FAA_rlx(a, -1) }", "no atomic specification enables `FAA_rlx(-1)`"),
    ("fn f(a) { §FAA_acq(a, a) }", "enabled: FAA_rlx(1), FAA_rel(-1)"),
    ("fn f(a) { begin_atomic(a, §conter) }", "did you mean `counter`"),
    ("fn f(a) { a / §(1 - 1) }", "division by zero"),
    ("fn f(a) { 0 < a §< 9 }", "do not chain"),
    ("fn f(a) { assert a §|-> 1 }", "belongs in annotations"),
    ("fn f(a) { §cell(a) }", "belongs in annotations"),
    ("fn f(a) given val { f(a) with (§vl = 1) }", "did you mean `val`"),
    ("fn f(a) given v { f(a) with (v = 1, §v = 2) }", "given twice"),
    ("fn main() { §main() }", "cannot be called"),
]

DECLARATIONS = [
    ("fn f() { }\nfn §f() { }", "already declared on line 1"),
    ("pred p = true protocol §p(a): lock at a { }", "already declared"),
    ("fn §free(a) { }", "built in"),
    ("fn f(a) given §a { }", "already a parameter"),
    ("fn f(§result) { }", "choose another name"),
    ("fn f(§P: prop) { }", "write `given P: prop`"),
    ("fn f() given q: §frak { }", "did you mean `frac`"),
    ("fn main(§a) { }", "takes no parameters"),
    ("fn main() requires §1 |-> _ { }", "can require nothing"),
    ("const N = §1 << 5000", "over the limit"),
    ("const N = §M const M = 1", "unknown name `M`"),
    ("§pred p(a) = q(a) pred q(a) = p(a)", "p uses q uses p"),
    ("§protocol p(a): lock at a { me(a) } pred me(a) = p(a)", "in terms of itself"),
    ("protocol p(a): §lok at a { } pred uses(a) = p(a)", "did you mean `lock`"),
    ("protocol p(a): lock at a { §hld shares a |-> _ }", "did you mean `held`"),
    ("protocol p(a): lock at a { held shares true §held shares true }", "already shares"),
    ("protocol p(a): lock at a { true while §a == 0 }", "unknown name `a`"),
    ("protocol p(a, P: prop): lock at a { held shares §P }", "declare it as `P: shared`"),
    ("protocol p(a): lock at a { §seen shares a |-> _ }", "local and no operation needs it"),
    ("protocol p(a): lock at a { §last(a, 0) }", "a protocol cannot keep it"),
]

ASSERTIONS = [
    ("fn f(a) requires §result == 0 { }", "only in `ensures`"),
    ("fn f(a) ensures §result { }", "`result != 0`"),
    ("pred p(P) = §P", "declare `P: prop`"),
    ("pred p(a, v) = a |-> 2 * §v * a + 1 |-> v", "ambiguous `*`"),
    ("pred p(a, v) = v == 2 * §a * v < 9", "ambiguous `*`"),
    ("pred p(a) = a |-> 1 and §a + 1 |-> 2", "join resources with `*`"),
    ("pred p(a) = 0 < a §> 1", "only in one direction"),
    ("pred p(a) = a == §_", "any value only after"),
    ("pred p(a) = §acr(a, 1)", "did you mean `arc`"),
    ("pred p(a) = §arc(a)", "takes 2 arguments, not 1"),
    ("fn f(a) ensures result == §f(a) { }", "cannot call the function"),
    ("pred p(a, q) = [§q] a |-> 1", "`q: frac`"),
    ("pred p(a, q: frac) = [§1 - q] a |-> 1", "positive product"),
    ("pred p(a) = [§0] a |-> 1", "positive product"),
    ("pred p(q: frac) = §q > 0", "is a fraction, not an integer"),
    ("pred p = exists §P: prop. P", "cannot range over assertions"),
    ("pred p(a) = [1/2] §arc(a, 1)", "it holds `ref(a, v)`, and tokens are whole"),
    ("fn f(a) reads §exists x. x |-> 1 { }", "unless a cell holds it"),
    ("pred p(a) = §rc(a, 1)", "put a token beside it"),
    ("pred p(a) = §ref(a)", "`ref(a, v)`, or `rc(a, v) * ref(a)`"),
    ("pred p(a) = §uses(a, cell(a))", "no thread holds `uses`"),
    ("protocol two(a, v): counter at a { } pred p(a) = §ref(a, 1)", "`two.ref(...)` or `rc.ref"),
    ("pred p(a) = §rc.held(a, 1)", "`rc` has no token `held`"),
    ("pred p(a) = mutex(a, §a |-> _)", "name it with `pred`"),
    ("pred p(a) = §mutex(a, mine(a)) pred mine(a) = last(a, 0)", "cannot be passed as `P`"),
    ("pred p(Q: shared) = Q pred r(P: prop) = §p(P)", "cannot be split"),
    ("fn f(a) given Q: shared { §f(a) with (Q = arc(a, 1)) }", "cannot be split"),
    ("pred p(a) = counter(a, §rf: 1)", "did you mean `ref`"),
    ("fn f(a) { fork(requires a |-> 1 * §last(a, 0); ()) }", "`fork` cannot pass it"),
    ("fn f(a) { fork(requires §mine(a); ()) } pred mine(a) = last(a, 0)", "one thread"),
    ("pred p(a) = atomic(a, §a)", "a tied resource"),
    ("pred p(w: lock) = r(§w) pred r(w: counter) = true", "of `lock`, not of `counter`"),
    ("pred p(w: lock) = count(w, §ref) == 0", "a token of `lock`"),
    (
        "pred p(g: ghost) = §cinv(g, r(g)) pred r(g: ghost) = frag(g, counter(last: 1))",
        "one thread",
    ),
]


@pytest.mark.parametrize(("marked", "message"), SYNTAX + COMMANDS + DECLARATIONS + ASSERTIONS)
def test_error(marked, message):
    (error,) = errors(marked.replace("§", ""), prelude="" if "/* open" in marked else PRELUDE)
    assert_marked(marked, error, message)


def test_one_run_reports_every_error_and_no_consequence():
    found = errors("""pred broken(a) = a |-> * 1
        fn first(a) requires broken(a) * nowhere(a) {
          let x = 1 + in
          free(y);
          if x then then 1;
          FAA_rlx(x, 7)
        }
        fn unclosed(a) { free(a
        fn last(a) requires [1/2] arc(a, 0) { unclosed(a); first() }""")
    assert [d.span.line for d in found] == [1, 2, 3, 4, 5, 6, 8, 9, 9]


def test_a_diagnostic_shows_the_line_with_a_caret():
    (error,) = errors("fn f(a) {\n\tfree(b)\n}")
    assert str(error) == "sample.tied:2:7: error: unknown name `b`\n  \tfree(b)\n  \t     ^"
