"""`gen infer`, specifications with gaps, and what cannot be inferred."""

import re

import pytest
from inferring import PROGRAMS, SPECS, unproved, write

from gen import api
from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.yaml.load import load_spec, parse_spec
from gen.infer import load_project
from gen.infer.printing import spec_text

ARC = (SPECS / "arc.yaml").read_text("utf-8")


def test_it_prints_the_same_on_every_run(run_gen):
    path = SPECS / "message_passing.tied"
    runs = [run_gen("infer", path, env={"PYTHONHASHSEED": seed}) for seed in "12"]
    assert [(done.returncode, done.stdout) for done in runs] == [(0, api.infer(path))] * 2


def test_what_it_writes_is_a_whole_specification(run_gen, tmp_path):
    output = tmp_path / "deep" / "lock.yaml"
    assert run_gen("infer", PROGRAMS / "futex.tied", "-o", output).returncode == 0
    assert not load_spec(output).atomics["state"].missing - {"start"}
    assert unproved(output) == {}
    text = output.read_text()
    again = run_gen("infer", SPECS / "spinlock.tied", "-o", output)
    assert again.returncode == 2 and output.read_text() == text


def test_idle_operations_and_placed_steps_read_back(tmp_path):
    dead = ("FAA_rel(c, -1)", "FAA_rel(c, -1); if false { W_rlx(c, c) }")
    text = api.infer(write(tmp_path, PROGRAMS / "latch_with_handles.tied", dead))
    assert re.findall(r"(\w+):\n +description", text) == ["hold", "look", "unreached"]
    (path := tmp_path / "spec.yaml").write_text(text)
    assert unproved(path) == {}


def test_it_says_when_the_specification_proves_nothing(run_gen, tmp_path):
    done = run_gen("infer", write(tmp_path, SPECS / "spinlock.tied", ("W_rel", "W_rlx")))
    assert done.returncode == 1 and "op: W_rlx(0)" in done.stdout
    assert "the code is wrong" in done.stderr


@pytest.mark.parametrize("path", sorted(SPECS.rglob("*.yaml")), ids=lambda path: path.stem)
def test_a_printed_specification_reads_back(path):
    def plain(spec):
        text = repr((spec.model, spec.consistency, spec.format, spec.atomics))
        return re.sub(r"Span\(source=Source\(.*?\).*?\)|missing=frozenset\(.*?\)", "", text)

    spec = load_spec(path)
    assert plain(parse_spec(Source(str(path), spec_text(spec, path.parent)))) == plain(spec)


@pytest.mark.parametrize(
    "text",
    [
        ARC.partition("    lemmas:")[0],
        ARC.partition("    operations:")[0],
        "format: 1\nprogram: arc.tied\natomics: {counter: {initial: 1}}\n",
        "format: 1\nprogram: arc.tied\nconsistency: paper\n",
    ],
    ids=["no lemmas", "no operations", "only initial", "no atomic"],
)
def test_a_yaml_may_give_a_part(text, tmp_path):
    write(tmp_path, SPECS / "arc.tied")
    (path := tmp_path / "arc.yaml").write_text(text)
    assert unproved(path) == {}
    assert api.explore(path).ok


def test_without_a_maker_the_yaml_gives_the_start(tmp_path):
    text = (SPECS / "arc.tied").read_text("utf-8").partition("fn main")[0]
    (tmp_path / "arc.tied").write_text(re.sub(r"fn alloc.*?}", "", text, count=1, flags=re.DOTALL))
    with pytest.raises(InputError, match=r"arc.tied:2:20: .* initial value .* no function makes"):
        load_project(tmp_path / "arc.tied")
    spec = "format: 1\nprogram: arc.tied\natomics:\n  counter:\n    initial: 1\n"
    (path := tmp_path / "arc.yaml").write_text(spec)
    with pytest.raises(InputError, match=r"arc.yaml:4:3: .* first tokens"):
        load_project(path)
    path.write_text(spec + "    global: {ref: nat}\n    start: {ref: 1}\n")
    assert unproved(path) == {}


def test_inference_ends_when_its_time_is_up():
    with pytest.raises(InputError, match=r"rwlock.tied:2:.*not found within 4 times the 0.001 s"):
        load_project(SPECS / "rwlock.tied", 0.001)


def test_an_empty_mapping_of_lemmas_asks_for_none(tmp_path):
    write(tmp_path, SPECS / "arc.tied")
    (path := tmp_path / "arc.yaml").write_text(ARC.partition("    lemmas:")[0] + "    lemmas: {}\n")
    assert list(unproved(path)) == ["fn.drop"]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("cons(1, v)", "cons(v, v)", "begin_atomic", "cannot infer the initial value of `counter`"),
        ("ensures arc(result, v)", "ensures acr(result, v)", "acr", "unknown predicate"),
        ("FAA_rlx(a, 1)", "FAA_rlx(a, 1) as up with (n = 1)", "as up", "ghost parameters are not"),
        ("counter at a", "counter at a as v", "as v", "indexed by a value are not inferred"),
        ("(a, counter)", "(a, countr)", "countr", "did you mean `counter`?"),
        ("ref", "v", "protocol|shares", "`v` cannot name a token"),
        (
            "fn main() {",
            "fn main() { fence_rel(); }\nfn f() {",
            "fence_rel",
            "which atomic location",
        ),
        ("fn main", "protocol p(a): other at a { }\nfn main", "other", "no function performs one"),
    ],
)
def test_bad_input_gets_a_located_error(old, new, line, message, tmp_path):
    with pytest.raises(InputError) as raised:
        load_project(write(tmp_path, SPECS / "arc.tied", (old, new)))
    first = raised.value.diagnostics[0]
    assert message in first.message and re.search(line, first.span.text)
