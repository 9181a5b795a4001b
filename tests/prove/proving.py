"""The prover's verdicts without Coq, and a cheap way to have Coq check its scripts."""

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from gen.coq.atomic import spec_part
from gen.coq.plan import Failure, Proof
from gen.frontend.loading import load_project
from gen.prove import program_part

ROOT = Path(__file__).resolve().parents[2]
SPECS = ROOT / "specs"
PROGRAMS = Path(__file__).parent / "programs"


def edited(text, old, new):
    assert text.count(old) == 1, f"`{old}` occurs {text.count(old)} times"
    return text.replace(old, new)


def line_of(text, piece):
    (line,) = (n for n, line in enumerate(text.splitlines(), 1) if piece in line)
    return line


def write_spec(folder, program, spec="format: 1\nprogram: own.tied\n", stem="own"):
    (folder / f"{stem}.tied").write_text(program, "utf-8")
    (folder / f"{stem}.yaml").write_text(spec, "utf-8")
    return folder / f"{stem}.yaml"


def example(stem):
    """The program and the spec, as `write_spec` takes them."""
    return tuple((SPECS / f"{stem}.{suffix}").read_text("utf-8") for suffix in ("tied", "yaml"))


def failures(part):
    """The diagnostics of the functions for which the search found no proof."""
    failed = (o for o in part.obligations if isinstance(o.attempt, Failure))
    return {o.name: o.attempt.diagnostic for o in failed}


def search(path):
    return program_part(load_project(path))


def wide_lines(output):
    """The generated lines of over 100 columns, in a folder that `-o` wrote."""
    files = [x for x in output.rglob("*.v") if x.relative_to(output).parts[0] != "theories"]
    assert "audit.v" in {file.name for file in files}
    lines = (line for file in files for line in file.read_text("utf-8").splitlines())
    return [line for line in lines if len(line) > 100]


def rejected_by_coq(path, build_coq):
    """Coq's errors in the files of a program, by module.

    Loading Iris takes longer than most proofs, so the functions' files are compiled as one.
    """
    *imports, project = load_project(path).closure
    part = program_part(project)
    proved = {o.attempt.term.module for o in part.obligations if isinstance(o.attempt, Proof)}
    scripts = [file for file in part.files if file.module in proved]
    rest = [*spec_part(project).files, *(file for file in part.files if file not in scripts)]
    rest += [
        file for p in imports for stage in (spec_part, program_part) for file in stage(p).files
    ]
    rest = [file for file in rest if file in part.files or not _is_script(file)]
    outcomes = build_coq(rest)
    errors = {
        x.culprit.module: str(x.error.located(x.culprit.file))
        for x in outcomes.values()
        if not x.ok
    }
    while scripts and all(outcome.ok for outcome in outcomes.values()):
        joined, starts = _joined(scripts)
        outcome = build_coq([*rest, joined])[joined.module]
        if outcome.ok:
            break
        index = max(bisect_right(starts, outcome.error.line or 0) - 1, 0)
        error = replace(outcome.error, line=(outcome.error.line or 0) - starts[index])
        errors[scripts[index].module] = str(error.located(scripts[index]))
        scripts = scripts[index + 1 :]
    return errors


def _is_script(file):
    return file.module.rpartition(".")[2].startswith("fn_")


def _joined(scripts):
    """One module for each script, and the line on which each starts.

    Each imports for itself alone, so no script sees more names than in a file of its own. The
    `Require`s come first: inside a module, Rocq 9 loses track of the aliases in `Z`.
    """
    imports = (re.search(r"^Require Import (.*?)\.$", x.text, re.M | re.S)[1] for x in scripts)
    required = " ".join(dict.fromkeys(name for names in imports for name in names.split()))
    bodies = (file.text.replace("Require Import", "Import") for file in scripts)
    texts = [f"Module script{n}.\n{body}\nEnd script{n}.\n" for n, body in enumerate(bodies)]
    texts[0] = f"Require {required}. {texts[0]}"
    starts = list(accumulate((text.count("\n") for text in texts[:-1]), initial=1))
    module = f"{scripts[0].module.rpartition('.')[0]}.scripts"
    return replace(scripts[0], module=module, text="".join(texts), origins={}), starts
