"""What accepted YAML means, however it is written."""

import codecs

import pytest
import yaml
from spec_samples import COUNTER, edited, meaning, operation, parse, with_operations

from gen.frontend.yaml import document
from gen.frontend.yaml.load import load_spec
from gen.ir.expr import TRUE, Binary, Num, Var, evaluate, show
from gen.ir.operations import OPERANDS, Op
from gen.ir.parameters import instance_of, solve
from gen.ir.triples import triples


def test_the_model_of_a_reference_count():
    spec = parse(COUNTER)
    assert (spec.model, spec.consistency, spec.program) == ("yc20", "prefix", None)
    counter = spec.atomics["counter"]
    assert (counter.initial, counter.start, counter.counted) == (1, {"ref": Num(1)}, True)
    assert {name: c.local for name, c in counter.components.items()} == {"ref": False, "last": True}
    assert [str(t) for o in counter.operations.values() for t in triples(o)] == [
        "{ref: 1} FAA_rlx(1) ⇝ v {ref: 2}  if v >= 1",
        "{ref: 1} FAA_rel(-1) ⇝ v {}  if v >= 2",
        "{ref: 1} FAA_rel(-1) ⇝ 1 {last: 1}",
        "{last: 1} fence_acq ⇝ 0 {last: 1}",
    ]
    gone = counter.lemmas["gone"]
    assert (gone.at, gone.when, gone.frame) == ("fence", TRUE, Binary("==", Var("ref"), Num(0)))
    assert str(gone.span) == "s.yaml:26:7"
    assert counter.operations["fence"].span.text.split("\n") == COUNTER.split("\n")[20:24]


ACCENTED = COUNTER.replace("A reference count.", "Le compteur – déjà vu… €")
FILES = {
    "utf-8 with a mark": codecs.BOM_UTF8 + ACCENTED.encode(),
    "utf-16": ACCENTED.encode("utf-16"),
    "utf-16-be without a mark": ACCENTED.encode("utf-16-be"),
    "windows-1252": ACCENTED.encode("cp1252"),
    "crlf": COUNTER.replace("\n", "\r\n").encode(),
    "no final newline": COUNTER.rstrip().encode(),
    "tabs between tokens": COUNTER.replace(": ", ":\t").replace("- {", "-\t{").encode(),
    "tabs at line ends": COUNTER.replace("\n", "\t\n\t\n\t# remark\n").encode(),
    "no-break spaces": COUNTER.replace(": ", ":\u00a0").encode(),
    "a line separator in a comment": COUNTER.replace("A ref", "A\u2028b: [\x85 ref").encode(),
    "document markers": f"%YAML 1.2\n---\n{COUNTER}...\n---\n".encode(),
    "block style": yaml.safe_dump(yaml.safe_load(COUNTER), sort_keys=False).encode(),
    "quoted": yaml.safe_dump(yaml.safe_load(COUNTER), sort_keys=False, default_style='"').encode(),
}


@pytest.mark.parametrize("loader", [document._LOADER, yaml.SafeLoader], ids=["default", "python"])
@pytest.mark.parametrize("form", FILES)
def test_the_form_of_a_file_does_not_matter(form, loader, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "_LOADER", loader)
    path = tmp_path / "déjà vu" / "my-lock.v2.yaml"
    path.parent.mkdir()
    path.write_bytes(FILES[form])
    assert meaning(load_spec(path)) == meaning(parse(COUNTER))


def test_anchors_and_merge_keys():
    text = edited(
        ("atomics:", "x-one: &one {pre: {ref: 1}, op: R_rlx}\nx-two: &two {pre: {}}\natomics:"),
        ("        pre: {ref: 1}", "        <<: *one"),
        ("        pre: {ref: 1}", "        <<: [*one, *two]"),
        ("post: {last: 1}}", "post: &last {last: 1}}"),
        ("pre: {last: 1}", "pre: *last"),
    )
    assert meaning(parse(text)) == meaning(parse(COUNTER))


@pytest.mark.parametrize("name", ["on", "no", "off", "yes", "null", "y", "in", "mod", "order", "_"])
def test_a_word_of_yaml_or_coq_stays_a_name(name):
    text = COUNTER.replace("{ref", "{" + name).replace("ref ==", f"{name} ==")
    text = text.replace("fence:", f"{name}:").replace("at: fence", f"at: {name}")
    counter = parse(text).atomics["counter"]
    assert counter.start == {name: Num(1)}
    assert (counter.lemmas["gone"].at, show(counter.lemmas["gone"].frame)) == (name, f"{name} == 0")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("FAA_Release(−1)", "FAA_rel(-1)"),
        ("FAA_memory_order_acq_rel(+1)", "FAA_acqrel(1)"),
        ("CAS_AcqRel_Acquire(0, 1)", "CAS_acqrel_acq(0, 1)"),
        ("CAS_acq_rel_relaxed(0, 1)", "CAS_acqrel_rlx(0, 1)"),
        ("R_acq()", "R_acq"),
        ("fence(Ordering::Acquire)", "fence_acq"),
        ("std::atomic_thread_fence(std::memory_order_release)", "fence_rel"),
        ("fetch_sub(1, Release)", "FAA_rel(-1)"),
        ("atomic_fetch_or_explicit(1 << 3, memory_order_relaxed)", "FOR_rlx(8)"),
        ("fetch_and_rel(~0b100)", "FAND_rel(-5)"),
        ("compare_exchange(n, n + 1, Acquire, Relaxed)", "CAS_acq_rlx(n, n + 1)"),
        ("store(0xff, Release)", "W_rel(255)"),
        ("swap(1_000, std::memory_order::acquire)", "XCHG_acq(1000)"),
    ],
)
def test_spellings_of_operations(written, meant):
    assert str(operation(f'op: "{written}"').op) == meant


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("v ≥ 1 ∧ ¬(v = 3) ∨ v ≠ −2", "v >= 1 and not v == 3 or v != -2"),
        ("v>=1&&!(v==3)||v<=0", "v >= 1 and not v == 3 or v <= 0"),
        ("0 < v ≤ 010", "0 < v and v <= 10"),
        ("v > 1 -> v mod 2 == 0", "not v > 1 or v % 2 == 0"),
        ("v & 1 << 2 != 0", "v & 4 != 0"),
        ("v >> 1 == 2 ∗ v", "v / 2 == 2 * v"),
    ],
)
def test_spellings_of_conditions(written, meant):
    assert show(operation(f'op: R_rlx, results: [{{when: "{written}"}}]').rows[0].when) == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("op: FAA_rel(-n), pre: {ref: n}", ["{ref: n} FAA_rel(-n) ⇝ v {}  if n >= 0"]),
        ("op: FAA_rel(-n), where: n > 0, pre: {ref: n}", ["{ref: n} FAA_rel(-n) ⇝ v {}  if n > 0"]),
        ("op: FAA_rlx(n), post: {ref: n - 1}", ["{} FAA_rlx(n) ⇝ v {ref: n - 1}  if n - 1 >= 0"]),
        ("op: XCHG_acq(0), post: {ref: v}", ["{} XCHG_acq(0) ⇝ v {ref: v}  if v >= 0"]),
        ("op: R_acq, post: {ref: v % 2}", ["{} R_acq ⇝ v {ref: v % 2}"]),
        (
            "op: R_acq, results: [{when: v == 2, post: {ref: v}}]",
            ["{} R_acq ⇝ v {ref: v}  if v == 2"],
        ),
        ("op: R_acq, pre: , post: ", ["{} R_acq ⇝ v {}"]),
        ("op: R_acq, results: []", []),
        (
            "op: R_acq, results: [{when: v == 1}, {when: otherwise}]",
            ["{} R_acq ⇝ 1 {}", "{} R_acq ⇝ v {}  if not v == 1"],
        ),
    ],
)
def test_amounts_imply_side_conditions(text, meant):
    assert list(map(str, triples(operation(text)))) == meant


def test_operands_determine_parameters():
    swap = operation('op: "CAS_rlx_rlx(n + m, 2 * m + 1)", params: [n, m], where: n > 0')
    assert swap.params == ("n", "m")
    for operands, fits in [((10, 7), True), ((10, 8), False), ((3, 7), False)]:
        op = Op(swap.op.code, tuple(map(Num, operands)))
        assert evaluate(instance_of(swap, op), {}) == fits
    given = dict(zip(OPERANDS, (10, 7), strict=True))
    assert {x: evaluate(e, given) for x, e in solve(swap.op).items()} == {"n": 7, "m": 3}


def test_operations_may_differ_only_in_their_side_conditions():
    text = with_operations("op: FAA_rlx(2 * n)", "op: FAA_rlx(n), where: n % 2 == 1")
    assert list(parse(text).atomics["a"].operations) == ["o0", "o1"]


def test_ordinary_specs_need_no_solver(cases, monkeypatch):
    monkeypatch.setenv("TIEDGEN_Z3", "no-such-solver")
    assert len([load_spec(path) for path in cases.glob("*.yaml")]) == 15


def test_files_are_relative_to_the_spec(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text("format: 1\nprogram: ./p.tied\nimports: lib/a.yaml\nproofs: [a.v, b.v]\n")
    spec = load_spec(path)
    found = [file.path for file in (spec.program, *spec.imports, *spec.proofs)]
    assert found == [str(tmp_path / name) for name in ("p.tied", "lib/a.yaml", "a.v", "b.v")]
