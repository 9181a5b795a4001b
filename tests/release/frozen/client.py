"""A script written against release 0.1.0. It prints, as JSON, what one of its probes observes.

Run it in a copy of this folder: `python client.py PROBE`. Of what a release may reword or choose
differently, such as a message or the execution that shows a race, only the type is observed.
"""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

WORDS = {"message", "summary", "error", "detail", "state", "toolchain"}
SHAPES = {"counterexample", "execution", "witness", "warnings", "limits"}
CLASSES = {
    "Generated": "gen.api",
    "Report": "gen.driver.results",
    "SpecReport": "gen.driver.results",
    "Result": "gen.driver.results",
    "Exhibit": "gen.driver.results",
    "Diagnosis": "gen.driver.results",
    "Exploration": "gen.explore.results",
    "Finding": "gen.explore.results",
    "Execution": "gen.explore.execution",
    "Spec": "gen.spec.model",
    "Diagnostic": "gen.syntax.diagnostics",
    "Span": "gen.syntax.source",
    "Source": "gen.syntax.source",
    "InputError": "gen.syntax.diagnostics",
    "UsageError": "gen.driver.errors",
    "ToolchainError": "gen.driver.errors",
}


def shape(value):
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return "list"
    return type(value).__name__


def stable(value, key=None):
    if key in SHAPES or (key in WORDS and isinstance(value, str)):
        return shape(value)
    if key == "findings":
        return {finding["kind"]: shape(finding) for finding in value}
    if key in ("obligations", "toolchain"):
        return {entry["name"]: stable(entry) for entry in value}
    if isinstance(value, dict):
        return {name: stable(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [stable(item) for item in value]
    return value


def gen(line, *writes, **environment):
    command = [sys.executable, "-m", "gen", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    sys.stderr.write(done.stderr)
    seen = {"exit": done.returncode}
    if "--json" in line:
        seen["json"] = stable(json.loads(done.stdout))
    if writes:
        seen["writes"] = {name: Path(name).exists() for name in writes}
    return {f"gen {line}": seen}


def junit(name):
    cases = ElementTree.parse(name).iter("testcase")
    return {name: {c.get("name"): [f.get("type") for f in c.iter("failure")] for c in cases}}


def instance(value, name, attributes, **more):
    """Whether it has the class of that name, the types of its attributes, and some values."""
    cls = getattr(importlib.import_module(CLASSES[name]), name)
    types = {a: type(getattr(value, a)).__name__ for a in attributes.split()}
    return {f"is a {name}": isinstance(value, cls), "types": types, **more}


def diagnostic(found):
    source = instance(found.span.source, "Source", "path text")
    place = "line column end_line end_column"
    span = instance(found.span, "Span", place, text=str(found.span), source=source)
    return instance(found, "Diagnostic", "message severity notes", span=span)


def raised(call, name):
    from gen import api

    try:
        call()
    except getattr(api, name) as error:
        return instance(error, name, "", at=[*map(diagnostic, getattr(error, "diagnostics", ()))])


def commands():
    project = ["out/_CoqProject", "out/theories", "out/.tiedgen-manifest.json"]
    modules = "spec_counter rules_counter lemmas_counter witness_counter assertions protocol_rc"
    project += [f"out/arc/{m}.v" for m in f"{modules} fn_drop program audit".split()]
    return (
        gen("--version")
        | gen("--help")
        | gen("check")
        | gen("specs/arc.yaml")
        | gen("specs/arc.yaml -o out --timeout 300", *project)
        | gen("specs/tickets/tickets.yaml --output out", "out/tickets", "out/arc")
        | gen("new mine", "mine.yaml", "mine.tied", "tiedgen.schema.json")
        | gen("new mine.yaml")
        | gen("skeleton specs/arc.yaml fn.drop", "specs/arc_fn_drop.v")
        | gen("skeleton specs/arc.yaml counter.sufficient.fence -o fence.v", "fence.v")
        | gen("skeleton specs/arc.yaml fn.absent")
        | gen("lint specs/arc.yaml wrong/relaxed.yaml --json --timeout 300")
        | gen("lint wrong/relaxed.yaml --html lint.html --junit lint.xml", "lint.html")
        | junit("lint.xml")
        | gen("lint names/keywords.yaml specs/tickets/tickets.yaml --json")
        | gen("lint wrong/malformed.yaml --json")
        | gen("check specs/arc.yaml --json", PATH="")
    )


def explore():
    tests = " ".join(f"specs/litmus/{name}.litmus" for name in ("LB", "LBD", "LBf"))
    seen = gen(f"explore {tests} --json --states")
    for model in ("c20", "rc11", "xc20"):
        seen |= gen(f"explore specs/litmus/LB.litmus --model {model} --json")
    pictures = "--html race.html --svg race.svg --dot race.dot"
    return (
        seen
        | gen("explore specs/arc.yaml names/keywords.tied --unroll 3 --timeout 300 --json")
        | gen(f"explore wrong/relaxed.yaml --json {pictures}", *pictures.split()[1::2])
        | gen("explore absent.litmus --json")
    )


def api_without_coq():
    from gen import api

    made = api.generate("specs/arc.yaml", Path("wrong/relaxed.yaml"), output="out", timeout=300)
    found = api.explore("wrong/relaxed.yaml", "c20", unroll=4, timeout=300.0, states=True)
    (finding,) = found.findings
    execution = finding.execution
    forms = {form: shape(getattr(execution, form)()) for form in ("text", "json", "svg", "dot")}
    Path("a-file").touch()
    seen = {
        "exports": {name: hasattr(api, name) for name in api.__all__},
        "generate": instance(
            made,
            "Generated",
            "folders unproved diagnostics warnings",
            folders=[folder.as_posix() for folder in made.folders],
            unproved=sorted(made.unproved),
        ),
        "explore": instance(
            found,
            "Exploration",
            "file model observable race states complete findings ok limits final_states",
            json=stable(found.json()),
            finding=instance(finding, "Finding", "kind message span", kind=finding.kind),
            execution=instance(execution, "Execution", "events", **forms),
            event=shape(execution.json()["events"][0]),
        ),
        "default model": api.explore(Path("specs/litmus/LB.litmus")).model,
        "bad input": raised(lambda: api.generate("wrong/malformed.yaml", output="o"), "InputError"),
        "bad output": raised(lambda: api.generate("specs/arc.yaml", output="a-file"), "UsageError"),
    }
    os.environ["PATH"] = ""
    return seen | {"no Coq": raised(lambda: api.check("specs/arc.yaml"), "ToolchainError")}


def check():
    options = "-o out -j 2 --timeout 3000 --html arc.html --junit arc.xml"
    return (
        gen(f"check specs/arc.yaml --json {options}", "out/arc/audit.vo", "arc.html")
        | junit("arc.xml")
        | gen("check wrong/relaxed.yaml --json --jobs 2")
        | gen("check wrong/malformed.yaml --json --coqchk")
        | gen("doctor --json")
    )


def api_with_coq():
    from gen import api

    specs = "specs/arc.yaml", Path("wrong/relaxed.yaml")
    options = {"output": None, "jobs": 2, "timeout": 3000, "coqchk": False}
    report = api.check(*specs, **options, progress=lambda done, total, modules: None)
    good, bad = report.specs
    proved, refuted = good["fn.drop"], bad["counter.no_references_left"]
    result = "ok name status span message statement seconds counterexample problem"
    spec = "ok file obligations assumptions diagnostics exploration errors"
    return {
        "report": instance(report, "Report", "ok specs toolchain warnings inputs", ok=report.ok),
        "good": instance(good, "SpecReport", spec, ok=good.ok, file=good.file),
        "bad": instance(bad, "SpecReport", spec, ok=bad.ok, file=bad.file),
        "spec": instance(good.spec, "Spec", "model consistency"),
        "proved": instance(proved, "Result", result, status=proved.status, at=str(proved.span)),
        "refuted": instance(refuted, "Result", result, why=diagnostic(refuted.problem)),
        "counterexample": instance(refuted.counterexample, "Exhibit", "text json svg"),
        "its event": shape(refuted.counterexample.json["events"][0]),
        "exploration": instance(bad.exploration, "Diagnosis", "summary execution"),
    }


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](), indent=1, sort_keys=True))
