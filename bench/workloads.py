"""The inputs of the benchmark, all made from specs/arc.yaml and its program."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

import yaml

from bench.harness import ROOT
from gen.frontend.loading import load_project

ARC = ROOT / "specs" / "arc.yaml"


def arc(folder: Path) -> Path:
    shutil.copy(ARC.with_suffix(".tied"), folder)
    return Path(shutil.copy(ARC, folder))


def strongest(folder: Path) -> Path:
    """Core ARC's program alone, with seq_cst throughout."""
    text = ARC.with_suffix(".tied").read_text("utf-8")
    (path := folder / "arc.tied").write_text(re.sub(r"\b(FAA|fence)_\w+", r"\1_sc", text))
    return path


def edit(spec: Path, function: str, number: int) -> None:
    """Puts a statement at the start of the function's body."""
    program = spec.with_suffix(".tied")
    opening = re.compile(rf"^fn {function}\(.*?\{{", re.MULTILINE | re.DOTALL)
    text, edits = opening.subn(rf"\g<0>\n  let spare{number} = {number} in", program.read_text())
    assert edits == 1, f"{program} has no function {function}"
    program.write_text(text)


def copies(folder: Path, count: int) -> Path:
    """ARC many times over in one spec, each copy with names of its own."""
    project = load_project(ARC)
    assert project.program is not None
    names = [*project.atomics, *project.functions, *project.predicates, *project.protocols]
    names += [name for atomic in project.atomics.values() for name in atomic.components]
    declared = re.compile(rf"\b({'|'.join(names)})\b")

    def copy(text: str, number: int) -> str:
        return declared.sub(rf"\g<0>{number}", text) if number else text

    document = yaml.safe_load(project.spec.source.text)
    atomics = yaml.safe_dump(document["atomics"], sort_keys=False)
    document["atomics"] = yaml.safe_load("".join(copy(atomics, n) for n in range(count)))
    spec = arc(folder)
    spec.write_text(yaml.safe_dump(document, sort_keys=False))
    programs = (copy(project.program.source.text, n) for n in range(count))
    spec.with_suffix(".tied").write_text("\n".join(programs))
    return spec


def long_function(folder: Path, statements: int) -> Path:
    """ARC with one more function, which mixes calls, reads, writes and assertions."""
    block = [
        "clone(a);",
        "assert get(a) == 7;",
        "[cell] :=_na [cell]_na + 1;",
        "drop(a);",
    ]
    rounds = -(-statements // len(block))
    body = ["let a = alloc(7) in", "let cell = cons(0) in", *block * rounds]
    body += [f"assert [cell]_na == {rounds};", "free(cell);", "drop(a)"]
    spec = arc(folder)
    with spec.with_suffix(".tied").open("a") as program:
        program.write("\nfn long() {\n" + "".join(f"  {line}\n" for line in body) + "}\n")
    return spec


def stride(folder: Path, step: int) -> Path:
    """ARC whose counter moves by `step` for each reference."""
    spec = arc(folder)
    for file in (spec, spec.with_suffix(".tied")):
        text = file.read_text("utf-8").replace("v >= 2", f"v >= {2 * step}")
        before = r"initial: |v >= |[v)] == |cons\(|FAA_\w+\((?:a, )?-?"
        file.write_text(re.sub(rf"({before})1\b", rf"\g<1>{step}", text), "utf-8")
    return spec


def counters(folder: Path, count: int) -> Path:
    """One atomic with a cell, tokens, operations and a lemma for each of `count` counts."""
    atomic: dict[str, dict[str, object]] = {
        key: {} for key in ("cells", "global", "local", "start", "operations", "lemmas")
    }
    for n in range(count):
        cell, ref, last = f"count{n}", f"ref{n}", f"last{n}"
        atomic["cells"][cell] = atomic["start"][ref] = 1
        atomic["global"][ref] = atomic["local"][last] = "nat"
        cloned = [{"when": "v >= 1", "post": {ref: 2}}]
        dropped = [{"when": "v >= 2"}, {"when": "v == 1", "post": {last: 1}}]
        atomic["operations"] |= {
            f"clone{n}": {"cell": cell, "op": "FAA_rlx(1)", "pre": {ref: 1}, "results": cloned},
            f"drop{n}": {"cell": cell, "op": "FAA_rel(-1)", "pre": {ref: 1}, "results": dropped},
            f"fence{n}": {"cell": cell, "op": "fence_acq", "pre": {last: 1}, "post": {last: 1}},
        }
        atomic["lemmas"][f"none_left{n}"] = {"at": f"fence{n}", "frame": f"{ref} == 0"}
    spec = folder / "counters.yaml"
    spec.write_text(yaml.safe_dump({"format": 2, "atomics": {"counts": atomic}}, sort_keys=False))
    return spec
