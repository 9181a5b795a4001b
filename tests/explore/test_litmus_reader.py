"""herd's C format as people write it, and as they get it wrong."""

import resource

import pytest
from effort import effort
from hypothesis import given, settings
from hypothesis import strategies as st

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.explore.describe import describe
from gen.explore.files import explore_file
from gen.explore.search.stages import Options, search
from gen.frontend.litmus.load import read_litmus

RLX = "memory_order_relaxed"

RICH = r"""C rich+test.v2 (rich)
"A description with a { brace"
Cycle=Rfe {PodRW} Rfe
(* A comment (* that nests *), with a { too *)
{
  int x = 1; atomic_int y = ATOMIC_VAR_INIT(2);  (* typed *)
  _Atomic int z; [w] = -0x10;
  int a[3] = {5, 6};
  int *p = &a[1]; 1:q = x; P1:n = 7
}

// A line comment.
void P0(volatile int* x, _Atomic(int) *y, int **p, int a[]) {
  /* (*x) is no comment here */
  int r0 = (*x) + *(int *)*p, r1;
  if (r0 == 7) r1 = atomic_fetch_sub_explicit(y, r0 -1, memory_order_acq_rel);
  else { r1 = -1; }
  (void) atomic_exchange_explicit(a + 2, r1, memory_order_release);
}

(* between threads *)
P1 (const int* w) {
  (* at the start of a statement *)
  intptr_t r0 = *q * n + *w;
}

regions: x:PROP
locations [0:r1; a[2]; p*; z;]
filter (~0:r0=0)
forall (P0:r0=7 /\ [y]=-4 /\ not (1:r0 != -9) /\ (x=2 => false));
"""


def errors(text):
    with pytest.raises(InputError) as caught:
        read_litmus(Source("t.litmus", text))
    return [(d.span.line, d.message) for d in caught.value.diagnostics]


def thread(body, final="", initial=""):
    return f"C t\n{{{initial}}}\nP0 (int* x, int* e) {{\n{body}\n}}\n{final}"


def test_the_whole_format(explore_text):
    found = explore_text(RICH)
    state = {"0:r0": "7", "0:r1": "2", "1:r0": "-9", "a[2]": "2", "p": "a[1]"}
    assert found.final_states == (state | {"x": "1", "y": "-4", "z": "0"},)
    assert found.observable and found.ok and not found.warnings


@pytest.mark.parametrize(
    "body, value",
    [
        ("int r = 1 + 2 * 3 - -4;", 11),
        ("int r = -7 / 2 * 10 + -7 % 2;", -31),
        ("int r = 6 & 3 == 3 | 8 ^ 1 << 1;", 10),
        ("int r = !*x + ~*x + (*x > 5 ? 100 : 200);", 93),
        ("int r = 0 && (*x = 1); r += 1 || (*x = 2); r += *x;", 7),
        ("int r = 0; for (int i = 0; i < 2; i++) { if (!i) continue; r += 5; }", 5),
        ("int r = 0; do { r++; if (r == 2) break; } while (1); return; r = 9;", 2),
        (f"atomic_fetch_or_explicit(x, 9, {RLX}); int r = *x;", 15),
        (f"atomic_fetch_and_explicit(x, 3, {RLX}); int r = *x;", 2),
        (f"atomic_fetch_xor_explicit(x, 3, {RLX}); int r = x[0];", 5),
        (f"int r = atomic_compare_exchange_strong_explicit(x, e, 1, {RLX}, {RLX}); r += *e;", 6),
        (f"*e = 6; int r = atomic_compare_exchange_strong_explicit(x, e, 9, {RLX}, Acquire);", 1),
    ],
)
def test_c_expressions_and_statements(explore_text, body, value):
    found = explore_text(thread(body, "locations [0:r]", "x = 6"))
    assert found.final_states == ({"0:r": str(value)},) and found.ok


def test_a_weak_exchange_may_fail_for_no_reason(explore_text):
    body = f"int r = atomic_compare_exchange_weak_explicit(x, e, 1, {RLX}, {RLX});"
    assert explore_text(thread(body, "locations [0:r; x]")).states == 2


@pytest.mark.parametrize(
    "use, race", [("int r = FLAG + *d;", True), ("int r = FLAG && *d;", False)]
)
def test_loads_in_one_expression_are_unordered(explore_text, use, race):
    use = use.replace("FLAG", "atomic_load_explicit(f, memory_order_acquire)")
    text = f"""C t {{}}
    P0 (int* d, int* f) {{ *d = 2; atomic_store_explicit(f, 1, memory_order_release); }}
    P1 (int* d, int* f) {{ {use} }}
    exists (1:r=1)"""
    found = explore_text(text, "rc11")
    assert (found.race, found.observable) == (race, True)


def test_updates_in_one_expression_run_in_either_order(explore_text):
    add = f"atomic_fetch_add_explicit(x, 1, {RLX})"
    found = explore_text(thread(f"int r = 10 * {add} + {add};", "locations [0:r]"), "rc11")
    assert [state["0:r"] for state in found.final_states] == ["1", "10"]


@pytest.mark.parametrize("value, race", [(0, True), (1, False)])
def test_a_filter_drops_executions_with_their_races(explore_text, value, race):
    text = f"""C t {{}}
    P0 (int* d, int* f) {{ *d = 1; atomic_store_explicit(f, 1, memory_order_release); }}
    P1 (int* d, int* f) {{ int r = atomic_load_explicit(f, memory_order_acquire); int s = *d; }}
    filter (1:r={value}) exists (1:s=0)"""
    found = explore_text(text, "c20")
    assert (found.race, found.observable) == (race, race)


def test_a_symmetric_witness_names_the_right_thread(explore_text):
    owners = "".join(
        f"P{n} (int* x) {{ int r{n} = atomic_fetch_add_explicit(x, 1, {RLX}); }}\n"
        for n in range(3)
    )
    found = explore_text(f"C t\n{{}}\n{owners}exists (0:r0=2 /\\ 2:r2=1)")
    assert found.states == 6
    assert [(s.id, s.label[-1], s.span.line) for s in found.witness.events] == [
        ("P0:0", "2", 3),
        ("P1:0", "0", 4),
        ("P2:0", "1", 5),
    ]


def test_listing_symmetric_states_heeds_the_time_limit(explore_text):
    owners = "".join(f"P{n} (int* x) {{ int r = {ADD}; }}\n" for n in range(30))
    found = explore_text(f"C t\n{{}}\n{owners}exists (0:r=0)", timeout=0.3)
    assert found.states is None and not found.complete


def test_loops_are_unrolled_twice_and_say_so(explore_text):
    text = thread(f"while (atomic_fetch_add_explicit(x, 1, {RLX}) < 3) {{}}", "exists (x=4)")
    cut, whole = explore_text(text), explore_text(text, unroll=3)
    assert (cut.observable, cut.complete, cut.states) == (False, False, 0)
    assert (whole.observable, whole.complete) == (True, True)


@pytest.mark.parametrize(
    "body",
    [
        "int r = atomic_load_explicit(x, memory_order_consume);",
        "WRITE_ONCE(*x, 1);",
        "lock(x);",
    ],
)
def test_what_is_outside_the_models_is_unsupported(body):
    ((line, message),) = errors(thread(body))
    assert line == 4 and message.startswith("unsupported: ")


def test_all_errors_come_in_one_run():
    body = f"""int r = atomic_lod_explicit(x, {RLX});
    r = 1 +;
    atomic_store_explicit(x, 1, memory_order_relase);
    *xx = 1;
    break;"""
    assert errors(thread(body, "exists (3:r=1)")) == [
        (4, "unknown function `atomic_lod_explicit`; did you mean `atomic_load_explicit`?"),
        (5, "expected an expression, but found `;`"),
        (6, "expected a memory order; did you mean `memory_order_release`?"),
        (7, "unknown name `xx`; did you mean `x`?"),
        (8, "`break` stands outside a loop"),
        (10, "there is no thread P3"),
    ]


@pytest.mark.parametrize(
    "text, words",
    [
        ("", "begins with `C`"),
        ("AArch64 MP\n{}", "only `C` tests"),
        ("C t\n", "no initial state"),
        ("C t\n(* open\n{}", "never closed"),
        ("C t\n{}\nP0() {", "never closed"),
        ("C t\n{}\nP0() {}\nP0() {}", "already defined at line 3"),
        ("C t\n{ x = 1;\nx = 2; }\nP0() {}", "already has an initial value, at line 2"),
        (thread("", "exist (x=1)"), "did you mean `exists`"),
        (thread("", "exists (x=1) exists (x=2)"), "nothing more"),
    ],
)
def test_errors_name_their_cause(text, words):
    assert any(words in message for _, message in errors(text))


def test_a_misspelt_register_gets_a_warning(explore_text):
    (warning,) = explore_text(thread("int count = 1;", "exists (0:cuont=0)")).warnings
    assert warning.severity == "warning" and "did you mean `count`?" in warning.message


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("  ", "\t").rstrip().encode(),
        lambda text: text.replace("/\\", "∧").replace(" = ", "\u00a0= ").encode(),
    ],
)
def test_ordinary_files(tmp_path, explore_text, encode):
    path = tmp_path / "mon modèle.v2.LITMUS"
    path.write_bytes(encode(RICH.replace("typed", "typé – “so”")))
    assert explore_file(path).final_states == explore_text(RICH).final_states


ADD = f"atomic_fetch_add_explicit(x, 1, {RLX})"
OVERSIZED = {
    "brackets": thread("int r = " + "(" * 50_000 + "1" + ")" * 50_000 + ";"),
    "blocks": thread("{" * 50_000),
    "operators": thread("int r = " + "1 + " * 50_000 + "1;"),
    "signs": thread("int r = " + "!" * 50_000 + "1;"),
    "orders": thread("int r = " + " + ".join([ADD] * 60) + ";"),
    "condition": thread("", "exists " + "~(" * 50_000),
    "digits": thread("int r = " + "9" * 50_000 + ";"),
    "array": thread("", initial="int a[1000000000];"),
    "index": thread("", initial="a[1000000000] = 1;"),
    "threads": "C t {}" + "".join(f"P{n}() {{}}" for n in range(5000)),
    "noise": thread("@" * 100_000),
    "size": thread(" " * (1 << 20)),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_past_a_limit_the_refusal_is_quick(tmp_path, run_gen, name):
    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
        resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20))

    (tmp_path / "big.litmus").write_text(OVERSIZED[name])
    done = run_gen("explore", tmp_path / "big.litmus", preexec_fn=cap)
    assert done.returncode == 2
    assert any(words in done.stderr for words in ("limit", "at most", "between", "giving up"))


def test_a_long_condition_is_no_deep_one(explore_text):
    condition = " \\/ ".join(f"(x={n} /\\ e=0)" for n in range(3000))
    assert explore_text(thread("*x = 2999;", f"exists ({condition})")).observable


PIECES = [*'(){}[];,*&=:-~?0x\n"#', "(*", "*)", "/*", "P0", "if", "int", "while", "exists", "/\\"]


@settings(max_examples=effort(40, 400), derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.integers(0, len(RICH)), st.integers(0, 12), st.sampled_from(["", *PIECES])),
        min_size=1,
        max_size=3,
    )
)
def test_damaged_input_gives_an_error_or_a_result(edits):
    text = RICH
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    try:
        subject = read_litmus(Source("t.litmus", text))
    except InputError as error:
        assert error.diagnostics
        assert all(1 <= d.span.line <= text.count("\n") + 1 for d in error.diagnostics)
    else:
        found = describe("t.litmus", search(subject, Options(timeout=2)))
        assert all(execution.text() and execution.svg() for execution in found.executions)
