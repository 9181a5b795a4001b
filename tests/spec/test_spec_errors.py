"""Bad YAML gets located errors, all of them in one run."""

import resource

import pytest
from effort import effort
from spec_samples import COUNTER, edited, errors, parse, with_operations

from gen.base.diagnostics import InputError

EDITS = [
    ("format: 1", "format: 3", "2:9: unsupported format `3`"),
    ("format: 1\n", "", "2:1: a specification needs the key `format`"),
    ("format: 1", "format: 1\nmodel: YC20", "3:8: unknown model `YC20`; did you mean `yc20`?"),
    ("format: 1", "format: 1\nproofs: [p.txt]", "3:10: expected a Coq file"),
    ("format: 1", "format: 1\nproofs: [p.v, ./p.v]", "3:15: this file is listed twice"),
    ("format: 1", "format: 1\ndefinitions: [none.v]", "3:15: cannot read none.v"),
    ("  counter:", "  fn:", "4:3: `fn` cannot name an atomic"),
    ("  counter:", "  my-counter:", "4:3: `my-counter` is not a name"),
    ("  counter:", f"  {'c' * 65}:", "4:3: this name is longer than the limit"),
    ("initial: 1", "inital: 1", "5:5: unknown key `inital`; did you mean `initial`?"),
    ("initial: 1", "initial: 1.5", "5:14: `1.5` is not an integer"),
    ("initial: 1", "initial: one", "5:14: unknown name `one`: this must be a constant"),
    ("initial: 1", "initial: [1]", "5:14: expected an integer"),
    (
        "initial: 1",
        "initial: 1\n    initial: 2",
        "6:5: duplicate key `initial`, on line 5 and again on line 6",
    ),
    ("{ref: nat}", "{ref: Nat}", "6:19: unknown monoid `Nat`; did you mean `nat`?"),
    ("{ref: nat}", "[ref]", "6:13: expected a mapping from each component's name"),
    ("{ref: nat}", "{ref: nat, v: nat}", "6:24: `v` cannot name a component"),
    ("{last: nat}", "{last: nat, ref: nat}", "7:24: `ref` is a global component already"),
    ("start: {ref: 1}", "start: {last: 1}", "8:19: `last` is local"),
    ("start: {ref: 1}", "start: {ref: -1}", "8:18: an amount cannot be negative"),
    ("start: {ref: 1}", "start: *none", "8:12: the alias `*none` has no complete anchor"),
    ("start: {ref: 1}", "start: &a {ref: *a}", "8:21: the alias `*a` has no complete anchor"),
    ("start: {ref: 1}", "start: {<<: 1}", "8:17: `<<` merges mappings only"),
    ("start: {ref: 1}", "start: {[a]: 1}", "8:13: a key must be a name"),
    ("    start", "\tstart", "8:1: YAML does not allow a tab as indentation"),
    ("start: {ref: 1}", "start: {ref: 1", "9:15: invalid YAML"),
    ("start: {ref: 1}", "start: \x00", "8:12: a YAML file cannot hold the control character"),
    ("FAA_rlx(1)", "FAA_rxl(1)", "11:13: unknown memory operation `FAA_rxl`; did you mean `FAA_r"),
    ("FAA_rlx(1)", "FAA(1)", "11:13: `FAA` needs its ordering, as in `FAA_rlx`"),
    ("FAA_rlx(1)", "FAA_rlx(a, 1)", "11:13: `FAA_rlx` takes one operand here, and no location"),
    ("FAA_rlx(1)", "FAA_consume(1)", "11:13: `FAA_consume` is unsupported"),
    ("FAA_rlx(1)", "R_rel", "11:13: C does not allow `R` with `rel`"),
    ("FAA_rlx(1)", "CAS_rlx_rel(0, 1)", "11:13: C does not allow a failing `CAS` with `rel`"),
    ("FAA_rlx(1)", "FAA_rlx(1", "11:22: a `)` is missing"),
    ("FAA_rlx(1)", "FAA_rlx(n - n)", "11:13: the operands of `FAA_rlx(n - n)` do not determine"),
    ("FAA_rlx(1)", "FAA_rlx(n % 2)", "11:13: the operands of `FAA_rlx(n % 2)` do not determine"),
    ("FAA_rlx(1)", "FAA_rlx(ref)", "11:13: `ref` is a component, so it cannot name a parameter"),
    ("FAA_rlx(1)", "FAA_rlx(v)", "11:13: `v` cannot name a parameter"),
    ("FAA_rlx(1)", "FAA_rlx(m)\n        params: [n]", "11:21: unknown name `m`: it is not in"),
    ("FAA_rlx(1)", "FAA_rlx(n)\n        where: n < n", "10:7: the side condition `n < n` never"),
    (
        "FAA_rlx(1)",
        "FAA_rel(n)",
        "15:7: `decrement` overlaps `increment` on line 10: both cover `FAA_rel(-1)`",
    ),
    ("pre: {ref: 1}", "pre: {refs: 1}", "12:15: unknown component `refs`; did you mean `ref`?"),
    ("pre: {ref: 1}", "pre: {ref: v}", "12:20: unknown name `v`: before the result is known"),
    ("pre: {ref: 1}", "post: {ref: 1}", "12:15: an operation has `post` or `results`, not both"),
    ("v >= 1", "v", "14:20: expected a condition"),
    ("v >= 1", "(v == 1) + 1 > 0", "14:23: expected a number"),
    ("v >= 1", "v * v >= 1", "14:22: arithmetic must be linear"),
    ("v >= 1", "v % 0 == 1", "14:22: `%` needs a positive constant"),
    ("v >= 1", "'v >= $'", "14:26: unexpected character '$'"),
    ("v >= 1", "v >= >= 1", "14:25: unexpected `>=`"),
    ("v >= 1", "ref >= 1", "14:20: unknown name `ref`: only the result `v`"),
    ("v >= 1", "!(v == 0) ", "14:20: YAML reads this as a tag"),
    ("v >= 1, post: {ref: 2}", "v >= 1, post: {ref: -v}", "14:13: the amount `-v` is negative"),
    ("v >= 2", "v >= 1", "20:13: this row overlaps the one on line 19: both cover v = 1"),
    ("v >= 2", "v % 7 == 1", "20:13: this row overlaps the one on line 19: both cover v = 1"),
    ("v >= 2", "otherwise", "19:20: only the last row can be `otherwise`"),
    ("at: fence", "at: fense", "27:13: unknown operation `fense`; did you mean `fence`?"),
    ("ref == 0", "reff == 0", "28:16: unknown name `reff`; did you mean `ref`?"),
    ("ref == 0", "size(ref) == 0", "28:21: expected a bag"),
    (
        "ref == 0",
        "ref == 0\n    hints: [cel > 0]",
        "29:13: unknown name `cel`; did you mean `cell`?",
    ),
    ("        frame: ref == 0\n", "", "26:7: a lemma needs the key `frame`"),
    ("ref == 0\n", "ref == 0\n---\nformat: 1\n", "30:1: a specification is a single YAML document"),
]


@pytest.mark.parametrize(("old", "new", "expected"), EDITS, ids=[edit[2] for edit in EDITS])
def test_one_mistake_gives_one_located_error(old, new, expected):
    found = errors(edited((old, new)))
    assert [message[: len(expected)] for message in found] == [expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "1:1: the file is empty"),
        ("# nothing\n", "1:1: the file is empty"),
        (f"```yaml\n{COUNTER}```\n", "1:1: this is a Markdown code fence"),
        ("- 1\n", "1:1: expected a specification"),
        ("format: 1\n", "1:1: there is nothing to verify"),
        (with_operations(), "7:16: an atomic needs at least one operation"),
        (with_operations("op: CAS_rlx_rlx(0, 1)"), "8:31: inside `{...}`, a text with a comma"),
        (
            with_operations(
                "op: FAA_rlx(3 * n + 1), where: n > 100", "op: FAA_rlx(n), where: 301 < n < 305"
            ),
            "9:7: `o1` overlaps `o0` on line 8: both cover `FAA_rlx(304)`",
        ),
        (
            with_operations(
                "op: W_rlx(n), where: n > 8, results: [{when: v <= n}, {when: 9 >= v >= n}]"
            ),
            "8:66: this row overlaps the one on line 8: both cover v = 9 and n = 9",
        ),
    ],
)
def test_other_shapes(text, expected):
    assert [message[: len(expected)] for message in errors(text)] == [expected]


def test_all_errors_come_in_one_run():
    text = edited(
        ("initial: 1", "initial: 1\n    initial: 1"),
        ("FAA_rlx(1)", "FAA_rlx"),
        ("v >= 2", "v >= 0"),
        ("post: {last: 1}\n", "psot: {last: 1}\n"),
        ("ref == 0", "ref =="),
    )
    assert [int(message.split(":")[0]) for message in errors(text)] == [6, 12, 21, 25, 29]


def test_an_error_shows_its_line_with_a_caret():
    with pytest.raises(InputError) as caught:
        parse(edited(("ref == 0", "ref ≥ 0 and lats == 0")))
    assert str(caught.value).split("\n") == [
        "s.yaml:28:28: error: unknown name `lats`; did you mean `last`?",
        "          frame: ref ≥ 0 and lats == 0",
        "                             ^",
    ]


def test_a_solver_that_fails_is_an_error(monkeypatch):
    monkeypatch.setenv("TIEDGEN_Z3", "no-such-solver")
    (message,) = errors(edited(("v >= 2", "v % 2 == 0")))
    assert message.startswith("20:13: cannot check these conditions: z3")


def _doubling(item):
    return "".join(f"x-{i + 1}: &a{i + 1} {item.replace('@', f'*a{i}')}\n" for i in range(80))


TOO_LARGE = {
    "size": COUNTER + "#" * (1 << 20),
    "nesting": "format: " + "[" * 500_000,
    "block nesting": "format:\n" + "- " * 400_000,
    "aliases": "x-0: &a0 [x]\n" + _doubling("[@, @]"),
    "merges": "x-0: &a0 {x: 1}\n" + _doubling("{<<: [@, @]}"),
    "aliased text": f"x-0: &a0 {'x' * 500_000}\n" + _doubling("[@, @]"),
    "values": "format: [" + "1," * 400_000 + "]",
    "entries": with_operations(*(f"op: W_rlx({i})" for i in range(5000))),
    "errors": "".join(f"key{i}: 1\n" for i in range(200)) + "format: 1\n" * 20_000,
    "long expression": edited(("ref == 0", "(" * 100_000 + "ref == 0" + ")" * 100_000)),
    "deep expression": edited(("ref == 0", "-" * 3000 + "ref == 0")),
    "long chain": edited(("ref == 0", "0<" * 1500 + "ref")),
    "number": edited(("initial: 1", "initial: " + "9" * 3000)),
    "product": edited(("initial: 1", "initial: " + " * ".join(["(1 << 255)"] * 50))),
    "masks": edited(("ref == 0", "ref" + " & 0x55555555" * 50 + " == 0")),
}


@pytest.mark.parametrize("what", [*TOO_LARGE][:: effort(4, 1)])
def test_limits_hold_under_a_cap_on_time_and_memory(what, run_gen, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    (tmp_path / "s.yaml").write_text(TOO_LARGE[what])
    done = run_gen("s.yaml", "-o", "out", cwd=tmp_path, preexec_fn=cap)
    assert done.returncode == 2
    assert "the limit" in done.stderr
    assert not (tmp_path / "out").exists()
