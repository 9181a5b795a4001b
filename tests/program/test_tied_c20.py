"""The static check of `model: c20`."""

import pytest
from tied_samples import SPEC, assert_marked

from gen.base.diagnostics import InputError
from gen.frontend.loading import load_project

ARC = """
fn alloc(v) { let a = cons(1, v) in begin_atomic(a, counter); a }
fn get(a) { [a + 1] }
fn clone(a) { FAA_rlx(a, 1) }
fn drop(a) { if FAA_rel(a, -1) == 1 then (fence_acq(a); free(a + 1)) }
"""
BULK = """
  bulk:
    initial: 0
    operations:
      any: {op: XCHG_rlx(n), post: {}}
      some: {op: FAA_acq(n), where: n >= 1, post: {}}
      bump: {op: "CAS_rlx_rlx(n, n + 1)"}
      even: {op: W_rlx(2 * n)}
      up: {op: FAA_acqrel(n), where: n > 0}
      down: {op: FAA_acqrel(n), where: n <= 0}
"""


def load(folder, text, model="c20"):
    (folder / "p.tied").write_text(text + ARC)
    (folder / "p.yaml").write_text(f"{SPEC}{BULK}model: {model}\nprogram: p.tied\n")
    return load_project(folder / "p.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "fn main() { let a = alloc(1); clone(a); fork(get(a); drop(a)); drop(a) }",
        "fn find(a) { loop { if [a + 1] { return a } } } fn main() { clone(find(alloc(1))) }",
        "fn main() { let mut a = alloc(1); a = alloc(2); clone(a) }",
        # One function serves payloads of several types.
        "fn main() { let a = alloc(alloc(cons(2))); [get(get(a))] := get(alloc(3)) * 2 }",
        "fn main() { let p = cons(7, 1, 0); let q = cons(1); begin_atomic(1 + p, counter);"
        " begin_atomic(p + 2, lock); clone(p + 1); W_rel(p + 3 - 1, 0); free(p); free(q) }",
        "fn main() { let a = alloc(0); let box = cons(a); assert [box] == a; drop([box]) }",
        "fn even(a, n) { if n then odd(a, n - 1) else a } fn odd(a, n) { clone(a); even(a, n - 1) }"
        " fn main() { drop(even(alloc(0), 4)) }",
        "fn main() { let n = cons(0); while [n] < 3 { [n] := [n] + 1 } free(n) }",
        "fn f(n) { let a = cons(0); begin_atomic(a, bulk); XCHG_rlx(a, n); FAA_acq(a, 2) }",
    ],
)
def test_accepted(tmp_path, text):
    assert "alloc" in load(tmp_path, text).functions


def on_bulk(code):
    return f"fn f(n, p) {{ let a = cons(0); begin_atomic(a, bulk); {code} }}"


@pytest.mark.parametrize(
    "code",
    [
        "let n = [p]; CAS_rlx_rlx(a, n, n + 1)",
        "CAS_rlx_rlx(a, n * n - 1, n * n)",
        "let old = n; let n = n + 1; fork(CAS_rlx_rlx(a, old, n))",
        "W_rlx(a, n + n); W_rlx(a, n << 1); FAA_acq(a, n % 4 + 1); FAA_acqrel(a, n)",
        "let m = n - 1; if n > 1 then FAA_acq(a, m) else FAA_acq(a, 2 - n)",
        "assert n > 0; for i in n..9 do FAA_acq(a, i)",
        "let n = n ^ (n << 13); " * 200 + "CAS_rlx_rlx(a, n, n + 1)",
        f"FAA_acqrel(a, n{' ^ 5' * 40})",
        "assert n > 0; " + "let n = n + 1; " * 40 + "FAA_acq(a, n)",
    ],
    ids=range(9),
)
def test_operands_that_are_enabled_at_every_value(tmp_path, code):
    assert "f" in load(tmp_path, on_bulk(code)).functions


REJECTED = [
    *(
        (on_bulk(code), "whatever its variables")
        for code in [
            "§CAS_rlx_rlx(a, n, n + 2)",
            "§CAS_rlx_rlx(a, [p], [p] + 1)",
            "let m = n + 1; let n = [p]; §CAS_rlx_rlx(a, n, m)",
            "§W_rlx(a, n)",
            "if n > 0 then 0 else §FAA_acq(a, n)",
            "if n > 0 then (let n = [p]; §FAA_acq(a, n))",
            "if n % 2 then §FAA_acq(a, n)",
            "(if [p] then assert n > 0); §FAA_acq(a, n)",
            "fork(assert n > 0); §FAA_acq(a, n)",
            "§FAA_acq(a, n); assert n > 0",
            "assert n > 0; for n in 0..n do §FAA_acq(a, n)",
        ]
    ),
    ("fn f(a) { §end_atomic(a) }", "never ended"),
    ("fn f(a) { drop(a); §free(a) }", "never freed"),
    ("fn main() { release(alloc(0)) } fn release(a) { §free(a) }", "never freed"),
    ("fn main() { §[alloc(0)] }", "only atomic accesses"),
    ("fn main() { let box = cons(alloc(0) + 1); §[[box] - 1] := 5 }", "only atomic accesses"),
    ("fn main() { §W_rel(alloc(0), 0) }", "must be an operation of `counter`"),
    ("fn f(n) { §FAA_rel(alloc(0), n) }", "whatever its variables"),
    ("fn f(n) { let a = cons(0); begin_atomic(a, bulk); §FAA_acq(a, n) }", "whatever its"),
    ("fn main() { let a = cons(0); begin_atomic(a, bulk); §FAA_acq(a, 0) }", "of `bulk`"),
    ("fn main() { §R_acq(alloc(0) + 1) }", "needs an atomic location"),
    ("fn main() { §[cons(1, 2) + 2] }", "inside its block"),
    ("fn main() { §[12] := 0 }", "result of a `cons`"),
    ("fn f(p, i) { §[p + i] }", "result of a `cons`"),
    ("fn f(l) { §free(R_acq(l)) }", "result of a `cons`"),
    ("fn f(p, n) { §[if n then p else p + 1] }", "result of a `cons`"),
    ("fn main() { let a = alloc(0); §a * 1 }", "escape"),
    ("fn f(l) { §W_rel(l, alloc(0)) }", "escape"),
    ("fn f(a) { §begin_atomic(a, counter) }", "from its allocation on"),
    ("fn main() { let a = cons(1); let b = a; §begin_atomic(a, counter) }", "before any other"),
    ("fn f(n) { let a = cons(1); if n then §begin_atomic(a, counter) }", "from its allocation"),
    ("fn main() { let a = cons(1); fork(§begin_atomic(a, counter)) }", "from its allocation"),
    ("fn f(b) { let a = cons(1); let a = b; §begin_atomic(a, counter) }", "from its allocation"),
    ("fn f(n) { let a = cons(n); §begin_atomic(a, counter) }", "the constant 1"),
    ("fn main() { let a = cons(1); §begin_atomic(a + 1, counter) }", "outside the block"),
    ("fn main() { let a = cons(0); begin_atomic(a, lock); §begin_atomic(a, bulk) }", "already"),
]


@pytest.mark.parametrize(("marked", "message"), REJECTED)
def test_rejected_under_c20_alone(tmp_path, marked, message):
    text = marked.replace("§", "")
    with pytest.raises(InputError) as caught:
        load(tmp_path, text)
    (error,) = caught.value.diagnostics
    assert_marked(marked, error, message)
    assert load(tmp_path, text, "yc20").program


def test_types_that_double_with_each_function_are_refused(tmp_path):
    text = "fn f0() { cons(0) }\n"
    text += "".join(f"fn f{n + 1}() {{ cons(f{n}(), f{n}()) }}\n" for n in range(40))
    with pytest.raises(InputError, match="of this program have over"):
        load(tmp_path, text)


def test_a_cas_on_the_value_read_is_proved_without_a_protocol(check_spec, repository):
    found = check_spec(repository / "tests/program/faults/c20_cas.yaml")
    assert {name: o["status"] for name, o in found.items()} == dict.fromkeys(
        ["fn.main", "safe", "race_free"], "proved"
    )
