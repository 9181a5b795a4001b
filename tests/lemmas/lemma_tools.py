"""What the tests of lemma proofs share."""

import re

from gen.base.source import Source
from gen.coq.atomic import spec_part
from gen.frontend.yaml.load import parse_spec
from gen.ir.project import Project
from gen.lemmas.abstraction.prover import Proved
from gen.lemmas.emit.proofs import proof_files
from gen.lemmas.verdicts import collect, settling, tasks

COUNT = """\
format: 1
consistency: {form}
atomics:
  counter:
    initial: {one}
    global: {{ref: nat}}
    local: {{last: nat}}
    start: {{ref: 1}}
    operations:
      clone:
        op: FAA_rlx({step})
        pre: {{ref: 1}}
        results: [{{when: v {beyond} {one}, post: {{ref: 2}}}}]
      drop:
        op: FAA_{drop}({back})
        pre: {{ref: 1}}
        results: [{{when: v {beyond} {two}}}, {{when: v == {one}, post: {{last: 1}}}}]
      fence: {{op: fence_acq, pre: {{last: 1}}, post: {{last: 1}}}}
    lemmas:
      one_last: {{at: drop, when: v == {one}, frame: last == 0}}
      none_left: {{at: fence, frame: ref == 0}}
    hints: [{hints}]
"""


def count_text(one=1, step=1, drop="rel", form="prefix", hints=""):
    """A reference count that is `one` with a single owner, and moves by `step` for each other."""
    beyond = ">=" if step > 0 else "<="
    values = {"one": one, "two": one + step, "step": step, "back": -step, "beyond": beyond}
    return COUNT.format(**values, drop=drop, form=form, hints=hints)


def spec_of(text):
    return parse_spec(Source("test.yaml", text))


def verdicts(spec, timeout=120):
    with settling(spec, timeout) as futures:
        return collect(futures)


def coq_text(spec, found, module="Check"):
    """The statements and the proofs of `found` as one module, to spare starts of `coqc`."""
    project = Project("test", "test", spec, None)
    files = [file for file in spec_part(project).files if ".spec_" in file.module]
    for atomic in spec.atomics.values():
        own = (task for task in tasks(spec) if task.atomic is atomic)
        proved = [(t.goal, found[t.name]) for t in own if isinstance(found.get(t.name), Proved)]
        files += proof_files(project, atomic, proved)[0]
    body = "".join(re.sub(r"(?m)^(From .*)?Require .*\n", "", file.text) for file in files)
    counting = "tables" if all(a.tabular for a in spec.atomics.values()) else "components"
    imports = f"Require Import Tied.abstraction.tactics Tied.abstraction.{counting}.\n"
    return f"{imports}Module {module}.\n{body}End {module}.\n"
