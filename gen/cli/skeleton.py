"""`gen skeleton SPEC OBLIGATION`."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from gen.base.diagnostics import suggestion
from gen.cli.new import create
from gen.coq.names import proof_name
from gen.coq.plan import Obligation
from gen.coq.render import render
from gen.driver.errors import UsageError
from gen.driver.options import SOLVER_SECONDS
from gen.infer import load_project
from gen.pipeline.development import develop


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("spec", metavar="SPEC", help="a YAML spec, or an annotated program")
    add("obligation", metavar="OBLIGATION", help="its name in `gen check`, such as fn.drop")
    add("-o", "--output", metavar="FILE", help="the new file (default: one beside the spec)")


def run(args: argparse.Namespace) -> int:
    project = load_project(args.spec, SOLVER_SECONDS)
    (development,) = develop([project], SOLVER_SECONDS)
    obligations = {o.name: o for o in development.part.obligations}
    obligation = obligations.get(args.obligation)
    if obligation is None:
        tail = suggestion(args.obligation, obligations) or f"; it has {', '.join(obligations)}"
        raise UsageError(f"{args.spec} has no obligation `{args.obligation}`{tail}")
    if span := development.proof_spans.get(obligation.key):
        raise UsageError(f"`{obligation.name}` already has a hand-written proof, at {span}")
    beside = Path(args.spec).parent
    path = Path(args.output or beside / f"{project.ident}_{obligation.name.replace('.', '_')}.v")
    create({path: obligation.skeleton or _plain(obligation)})
    print(f"To use it, add to {args.spec}:  proofs: [{os.path.relpath(path, beside)}]")
    return 0


def _plain(obligation: Obligation) -> str:
    goal = obligation.goal or obligation.statement
    return render(
        "skeleton.v.j2",
        file=goal.module.rpartition(".")[2],
        proof=proof_name(obligation.name),
        goal=goal.name,
    )
