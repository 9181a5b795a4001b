"""The examples in specs/ are proved by the real command, and the prover knows none of them."""

import re

import pytest
from proving import ROOT, SPECS, example, wide_lines, write_spec

from gen.frontend.loading import load_project
from gen.ir import walk
from gen.ir.commands import AtomicOp
from gen.lemmas.bounded.witnesses import targets

EXAMPLES = sorted(SPECS.glob("*.yaml"))


def is_annotation(line):
    words = "protocol|pred|given|requires|reads|ensures|invariant|have|with|ghost|as"
    return re.search(rf"\b({words})\b", line.partition("//")[0])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_fully_proved(path, check_spec, tmp_path):
    """Coq also shows a witness for each of its rows and lemmas."""
    found, project = check_spec(path, "-o", tmp_path), load_project(path)
    assert {name: o["status"] for name, o in found.items() if o["status"] != "proved"} == {}
    functions = project.program.functions
    assert {"safe", "race_free", *(f"fn.{name}" for name in functions)} <= found.keys()
    for atomic in project.spec.atomics.values():
        witnesses = tmp_path / path.stem / f"witness_{atomic.name}.v"
        shown = re.findall(r"^Lemma reached'\w+'(\S+)", witnesses.read_text("utf-8"), re.M)
        assert shown == ["'".join(target.path) for target in targets(atomic)]
        assert witnesses.with_suffix(".vo").exists()
    assert wide_lines(tmp_path) == []


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_has_threads_and_no_proof_of_its_own(path):
    project = load_project(path)
    commands = (x for f in project.program.functions.values() for x in walk.subcommands(f.body))
    assert "Fork" in {type(command).__name__ for command in commands}
    assert bool(project.spec.proofs) == (path.stem in ("arc_manual", "treiber"))


def test_only_the_examples_of_proofs_by_hand_have_coq_files():
    specs = (load_project(path).spec for path in SPECS.rglob("*.yaml"))
    by_hand = [spec for spec in specs if spec.proofs]
    for spec in by_hand:
        monoids = any(not atomic.counted for atomic in spec.atomics.values())
        assert monoids or spec.source.path.endswith("arc_manual.yaml")
    assert {file.stem.rpartition("_")[0] for file in SPECS.glob("*.v")} == {"arc_manual", "treiber"}


def annotation_lines(text):
    """Every line counts, unless it is blank, a comment, or nothing but code."""
    definitions, _, functions = text.partition("\nfn ")
    counted = [line for line in definitions.splitlines() if line.partition("//")[0].strip()]
    return len([*counted, *filter(is_annotation, functions.splitlines())])


def test_arc_takes_at_most_twenty_lines_of_annotation():
    library = example("arc")[0].partition("fn main")[0]
    assert re.findall(r"^fn (\w+)", library, re.M) == ["alloc", "get", "clone", "drop"]
    assert 0 < annotation_lines(library) <= 20


def test_arc_with_weak_takes_at_most_eighty_with_its_client():
    assert 0 < annotation_lines(example("arc_weak")[0]) <= 80


def test_arc_with_weak_has_the_accesses_of_rust_and_no_other():
    def accesses(function):
        steps = (x for x in walk.subcommands(function.body) if isinstance(x, AtomicOp))
        return " ".join(str(x.op.code) for x in steps if not x.op.code.ghost)

    functions = load_project(SPECS / "arc_weak.yaml").functions
    weak_cas = "CAS_acq_rlx R_rlx"  # the load is its spurious failure
    assert {name: accesses(f) for name, f in functions.items() if accesses(f)} == {
        **dict.fromkeys(["clone", "weak_clone"], "FAA_rlx"),
        **dict.fromkeys(["drop", "weak_drop", "into_inner"], "FAA_rel fence_acq"),
        "try_unwrap": "CAS_rlx_rlx fence_acq",
        "downgrade": f"R_rlx R_rlx {weak_cas}",
        "upgrade": f"R_rlx {weak_cas}",
        "get_mut": "CAS_acq_rlx R_acq W_rel",
    }


RENAMED = {
    **{"counter": "token", "ref": "frame", "last": "any", "rc": "call", "arc": "Type"},
    **{"increment": "fun", "decrement": "match", "fence": "end"},
    **{"one_last_decrement": "Qed", "no_references_left": "forall"},
    **{"alloc": "exec", "get": "proof", "clone": "program", "drop": "Definition"},
    **{"a": "t", "n": "c"},
}


def renamed(text, names):
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)


def test_arc_renamed_reordered_and_with_a_longer_payload(tmp_path, check_spec):
    program, spec = example("arc")
    for old, new in [
        ("counter at a", "counter at a + 3"),
        ("a + 1 |-> v", "a |-> (7, v, v + 1)"),
        ("* ref(a)", "* ref(a + 3)"),
        ("cons(1, v)", "cons(7, v, v + 1, 1)"),
        ("[a + 1]_na", "[a + 2]_na - [a]_na + 6"),
        ("free(a + 1)", "free(a + 1); free(a + 2); free(a + 3)"),
    ]:
        assert old in program
        program = program.replace(old, new)
    program = re.sub(r"(atomic|FAA_\w+|fence_acq)\(a\b", r"\1(a + 3", program)
    program = "\n\n".join(reversed(program.split("\n\n")))
    program = renamed(program, {**RENAMED, "v": "S"})
    spec = renamed(spec, RENAMED)
    found = check_spec(write_spec(tmp_path, program, spec, "Type"))
    assert {o["status"] for o in found.values()} == {"proved"}
    assert {"fn.Definition", "token.forall", "race_free"} <= found.keys()


def test_no_template_or_tactic_names_an_example():
    """Names that are not everyday words: those with an underscore, and a few more."""
    names = {"arc", "spinlock", "rwlock", "refcount", "oneshot", "latch", "mailbox"}
    for path in EXAMPLES:
        project = load_project(path)
        lemmas = (name for atomic in project.spec.atomics.values() for name in atomic.lemmas)
        names |= {name for name in (*lemmas, *project.program.functions) if "_" in name}
    folders = ("gen/prove", "templates/coq", "coq/theories/auto")
    files = [x for folder in folders for x in (ROOT / folder).rglob("*")]
    for file in (x for x in files if x.suffix in (".py", ".v", ".j2", ".jinja")):
        assert not names & set(re.findall(r"\w+", file.read_text("utf-8"))), file
