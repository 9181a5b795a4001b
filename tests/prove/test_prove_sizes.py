"""Wide and deep programs are proved, with proofs that grow no faster than they do."""

import pytest
from effort import effort
from proving import SPECS, failures, rejected_by_coq, search, write_spec

from gen.frontend.loading import load_project
from gen.prove import program_part

WIDTH = 17  # no tactic of Iris takes this many terms


def listed(pattern, separator=", "):
    return separator.join(pattern.format(i) for i in range(WIDTH))


XS, CELLS = listed("x{0}"), listed("p + {0} |-> _", " * ")
WIDE = f"""
protocol wide(a, {XS}): many at a {{ k0 shares a + 1 |-> x0 }}

fn parameters({XS}) given {listed("P{0}: shared")}
  requires {listed("P{0}", " * ")} ensures {listed("P{0}", " * ")} {{ 0 }}
fn caller() given Q: shared requires Q {{
  parameters({listed("{0}")}) with ({listed("P{0} = nothing(0)")})
}}
pred nothing(x) = x == 0
fn existentials(p) requires exists {XS}. p |-> ({XS}) ensures exists {XS}. p |-> ({XS}) {{ 0 }}
fn loop(p, n) requires {CELLS} {{
  for i in 0..n invariant exists {XS}. p |-> ({XS}) do [p] := i;
  fork({listed("free(p + {0})", "; ")})
}}
fn branch(c) {{
  let p = cons({listed("{0}")}) in
  if c then ({listed("[p + {0}] := c", "; ")});
  {listed("free(p + {0})", "; ")}
}}
fn tokens(a) given {XS} requires {listed("k{0}(a, " + XS + ")", " * ")}
  ensures {listed("k{0}(a, " + XS + ")", " * ")} {{ R_rlx(a) }}
"""
WIDE_SPEC = f"""
format: 1
program: own.tied
atomics:
  many:
    initial: 0
    global: {{{listed("k{0}: nat")}}}
    start: {{{listed("k{0}: 1")}}}
    operations:
      look: {{op: R_rlx, pre: {{{listed("k{0}: 1")}}}, post: {{{listed("k{0}: 1")}}}}}
"""


def test_no_width_is_too_much_for_a_tactic(tmp_path, build_coq):
    path = write_spec(tmp_path, WIDE, WIDE_SPEC)
    assert failures(search(path)) == {}
    assert rejected_by_coq(path, build_coq) == {}


CALLEES = """
fn square(x) ensures result == x * x + x { x * x + x }
fn update(p) given v requires p |-> v ensures p |-> (v ^ (v << 3)) { [p] := [p] ^ ([p] << 3) }
"""
LINKS = {
    "let": "let x = x ^ (x << 13) in",
    "product": "let x = x * x + x in",
    "memory": "[p] := [p] ^ ([p] >> 7);",
    "branch": "let x = if [p] > x then x ^ (x << 1) else x * x in",
    "result": "let x = square(x) in",
    "given": "update(p);",
    "assertion": "let y = x ^ (x << 5) in assert y == x ^ (x << 5); let x = y in",
    "twice": "let z = z ^ (z << 5) in let x = x ^ (x << 5) in assert x == z;",
}


def chain(name, length):
    body = f"  {LINKS[name]}\n" * length
    contract = "requires p |-> _ ensures p |-> _"
    return f"fn chain_{name}(p, x) {contract} {{ let z = x in\n{body}  [p] := x }}\n"


@pytest.mark.parametrize("name", LINKS)
def test_the_proof_of_a_chain_of_values_grows_linearly(name, tmp_path):
    def size(length):
        part = search(write_spec(tmp_path, CALLEES + chain(name, length)))
        assert failures(part) == {}
        (proof,) = (file for file in part.files if file.module == f"Gen.own.fn_chain_{name}")
        return len(proof.text)

    length = effort(16, 32)
    assert size(2 * length) < 2.3 * size(length)


def test_coq_accepts_chains_of_values(tmp_path, build_coq):
    path = write_spec(tmp_path, CALLEES + "".join(chain(name, 14) for name in LINKS))
    assert rejected_by_coq(path, build_coq) == {}


@pytest.mark.parametrize("link", ["let x = x * x in", "let x = square(x) in", "let x = x << x in"])
def test_a_constant_that_grows_too_large_names_the_limit(link, tmp_path):
    program = f"{CALLEES}fn grow() {{ let x = 3 in {(link + ' ') * 13} assert x == 7 }}"
    (failure,) = failures(search(write_spec(tmp_path, program))).values()
    assert "exceeds the limit of 4096 bits" in failure.message


@pytest.mark.parametrize(
    "function",
    [
        "fn grow() { let x = 1 << 20 in assert x << x > 0 }",
        "fn grow(p) requires p |-> 9999 ensures exists v. p |-> v * v > 0 { [p] := 1 << [p] }",
    ],
    ids=["assertion", "cell"],
)
def test_a_constant_that_is_too_large_at_once_names_the_limit(function, tmp_path):
    (failure,) = failures(search(write_spec(tmp_path, function))).values()
    assert "exceeds the limit of 4096 bits" in failure.message


def test_coq_never_computes_a_constant_that_is_too_large(tmp_path, build_coq):
    body = "let x = 1 << 60 in let y = x << x in assert n + 1 > n; y"
    assert rejected_by_coq(write_spec(tmp_path, f"fn unused(n) {{ {body} }}"), build_coq) == {}


def test_a_protocol_has_a_time_limit_too():
    part = program_part(load_project(SPECS / "arc.yaml"), timeout=1e-9)
    assert [(x.span.line, "ran out of time" in x.message) for x in part.warnings] == [(2, True)]


def test_predicates_that_unfold_too_far_name_the_limit(tmp_path):
    program = "pred p0(x) = x |-> 0\n"
    program += "".join(f"pred p{i + 1}(x) = p{i}(x * x + x)\n" for i in range(40))
    part = search(write_spec(tmp_path, program + "fn f(x) requires p40(x) { 0 }"))
    assert "limit" in failures(part)["fn.f"].message


def test_each_function_has_its_own_time_limit(tmp_path):
    project = load_project(write_spec(tmp_path, "fn first() { 1 }\nfn second() { 2 }\n"))
    found = failures(program_part(project, timeout=1e-9))
    assert [failure.span.line for failure in found.values()] == [1, 2]
    assert all("`--timeout`" in failure.notes[0] for failure in found.values())


@pytest.mark.coq
def test_the_command_limits_the_search(tmp_path, run_gen):
    """Each branch doubles the paths, since no two of them hold the same cells."""
    branches = "".join(f"  if x & {1 << i} then cons({i});\n" for i in range(40))
    path = write_spec(tmp_path, f"fn paths(x) {{\n{branches}}}\n")
    done = run_gen("check", path, "--timeout", "1")
    assert "own.tied:1:1: " in done.stderr and "ran out of time after 1 s" in done.stderr
