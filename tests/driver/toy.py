"""A tiny development that loads no library, so that Coq takes a moment over each file.

`top` has no goal and follows from `fn.left` and `fn.right`; `alone` stands by itself.
"""

from dataclasses import replace

from gen.base.source import Source
from gen.cli import main
from gen.coq.plan import CoqFile, Link, Obligation, Part, Proof, Ref
from gen.driver import run
from gen.driver.compile.units import Library
from gen.driver.options import Options
from gen.driver.targets import Target
from gen.driver.toolchain import find_toolchain
from gen.frontend.loading import identifier
from gen.ir.project import Project
from gen.ir.spec import FileRef, Spec
from gen.pipeline import development as pipeline
from gen.pipeline.development import assemble
from gen.pipeline.handwritten import read_handwritten

STATEMENTS = """\
Definition left : Prop := forall n, n + 0 = n.
Definition right : Prop := 1 + 1 = 2.
Definition alone : Prop := True.
Definition top : Prop := left /\\ right.
Lemma both (l : left) (r : right) : top. Proof. exact (conj l r). Qed.
"""
PROOFS = {"left": "intros n; now rewrite <- plus_n_O", "right": "reflexivity", "alone": "exact I"}


def part(name, source, statements=STATEMENTS, tactics=PROOFS):
    root = f"Gen.{name}"
    files = [CoqFile(f"{root}.statements", statements, source.span())]
    obligations = []
    for line, (short, tactic) in enumerate(tactics.items(), 1):
        text = f"Require Import {root}.statements.\nLemma it : {short}.\nProof. {tactic}. Qed.\n"
        files.append(CoqFile(f"{root}.auto_{short}", text, source.span(), {3: source.span(line)}))
        goal, proof = Ref(f"{root}.statements", short), Proof(Ref(f"{root}.auto_{short}", "it"))
        full = short if short == "alone" else f"fn.{short}"
        obligations.append(Obligation(name, full, source.span(line), goal, short, goal, proof))
    top = Obligation(name, "top", source.span(4), Ref(f"{root}.statements", "top"), "", None, None)
    link = Link(
        Ref(f"{root}.statements", "both"),
        tuple(f"theorem'{name}'fn'{x}" for x in ("left", "right")),
    )
    top = replace(top, needs=(f"{name}/fn.left", f"{name}/fn.right"), link=link)
    return Part(tuple(files), (top, *obligations))


def target(folder, stem="toy", by_hand=None, imports=(), edit=None, library=None, **contents):
    """`by_hand` maps file names to texts; `edit` maps the generated part to another."""
    source = Source(str(folder / f"{stem}.yaml"), "left\nright\nalone\ntop\n")
    for file, text in {f"{stem}.yaml": source.text, **(by_hand or {})}.items():
        (folder / file).write_text(text, "utf-8")
    proofs = tuple(FileRef(str(folder / file), source.span()) for file in by_hand or {})
    spec = Spec(source, "yc20", "prefix", {}, proofs=proofs)
    below = tuple(imported.development for imported in imports)
    project = Project(stem, identifier(stem), spec, None, tuple(d.project for d in below))
    generated = part(project.ident, source, **contents)
    parts = [edit(generated) if edit else generated]
    return Target.of(
        assemble(project, parts, read_handwritten(project), below), library or Library()
    )


def with_obligation(name, **changes):
    """An `edit` that changes one obligation."""

    def edit(generated):
        changed = (replace(o, **changes) if o.name == name else o for o in generated.obligations)
        return replace(generated, obligations=tuple(changed))

    return edit


def check(checked, library=None, **options):
    (report,) = run.check(
        [checked], library or Library(), Options(**options), find_toolchain()
    ).specs
    return report


def statuses(report):
    return {result.name: result.status for result in report.obligations}


if __name__ == "__main__":
    # `gen`, with every stage of the generator replaced by the toy. A spec's description is
    # the tactic for `fn.left`.
    def toy_parts(project, solver_timeout, by_hand):
        tactics = PROOFS | {"left": project.spec.description or PROOFS["left"]}
        return [part(project.ident, project.spec.source, tactics=tactics)]

    pipeline.parts = toy_parts
    raise SystemExit(main())
