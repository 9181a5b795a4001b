"""Programs unlike the examples. A comment marks each line that gets an error or a warning."""

import random
import re
from dataclasses import replace

import pytest
import random_functions
from effort import effort
from proving import PROGRAMS, failures, rejected_by_coq, search, write_spec

SPECS = sorted([*PROGRAMS.glob("*.yaml"), *PROGRAMS.with_name("faults").glob("*.yaml")])


def marks(path, kind):
    lines = enumerate(path.with_suffix(".tied").read_text("utf-8").splitlines(), 1)
    return {n: found[1] for n, line in lines if (found := re.search(f"// {kind}: (.*)", line))}


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_the_diagnostics_are_those_marked(path):
    part = search(path)
    for kind, found in (("error", failures(part).values()), ("warning", part.warnings)):
        told = {d.span.line: "\n".join([d.message, *d.notes]) for d in found}
        expected = marks(path, kind)
        assert told.keys() == expected.keys(), told
        for line, words in expected.items():
            assert words in told[line]


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_coq_accepts_what_the_search_finds(path, build_coq):
    assert rejected_by_coq(path, build_coq) == {}


def test_a_broken_script_is_noticed(tmp_path, build_coq):
    def spoiling(files):
        return build_coq(replace(f, text=f.text.replace("exec_ret 7", "exec_ret 8")) for f in files)

    path = write_spec(tmp_path, "fn six() { 6 }\nfn seven() { 7 }\n")
    assert list(rejected_by_coq(path, spoiling)) == ["Gen.own.fn_seven"]


def random_pairs(count, largest):
    return [
        random_functions.function(random.Random(seed), f"f{seed}", 1 + seed % largest)
        for seed in range(count)
    ]


def test_a_random_function_meets_its_true_contract_and_no_other(tmp_path):
    right, wrong = zip(*random_pairs(effort(12, 60), largest=6), strict=True)
    assert failures(search(write_spec(tmp_path, "".join(right)))) == {}
    assert len(failures(search(write_spec(tmp_path, "".join(wrong))))) == len(wrong)


def test_coq_accepts_the_proofs_of_random_functions(tmp_path, build_coq):
    program = "".join(right for right, _ in random_pairs(4, largest=3))
    assert rejected_by_coq(write_spec(tmp_path, program), build_coq) == {}


def row_of_branches(count):
    branches = "".join(f"  if x & {1 << i} then [a] := [a] + 1;\n" for i in range(count))
    contract = f"requires a |-> 0 ensures exists n. a |-> n * n <= {count}"
    return f"fn branching(a, x) {contract} {{\n{branches}}}\n"


def test_long_functions(tmp_path, build_coq):
    statements = "  [a] := [a] + 1;\n" + "  assert a == a;\n" * 3
    straight = f"fn straight(a) requires a |-> 0 ensures a |-> 50 {{\n{statements * 50}}}\n"
    path = write_spec(tmp_path, straight + row_of_branches(12))
    assert failures(search(path)) == {}
    assert rejected_by_coq(path, build_coq) == {}


def test_the_script_of_a_row_of_branches_grows_linearly(tmp_path):
    def lines(count):
        part = search(write_spec(tmp_path, row_of_branches(count)))
        (script,) = (file for file in part.files if file.module == "Gen.own.fn_branching")
        return script.text.count("\n")

    count = effort(6, 12)
    assert lines(2 * count) < 2.5 * lines(count)


def test_a_wrong_function_with_many_blocks_is_rejected(tmp_path):
    blocks = "".join(f"  let a{i} = cons(0, 0) in\n" for i in range(40))
    part = search(write_spec(tmp_path, f"fn wide() {{\n{blocks}  assert false\n}}\n"))
    assert failures(part)["fn.wide"].span.line == 42
