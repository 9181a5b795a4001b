"""Inferring what a specification leaves out. Nothing inferred is trusted: Coq checks it all."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import partial

from gen.frontend.loading import Loader, Unbound, as_written, typed
from gen.infer.vocabulary import has_unplaced_fence, outlines, stand_in
from gen.ir.project import Project
from gen.solver import Session

SECONDS = 30.0


def load_project(path: str | os.PathLike[str], timeout: float = SECONDS) -> Project:
    return load_projects([path], timeout)[0]


def load_projects(
    paths: Iterable[str | os.PathLike[str]], timeout: float = SECONDS
) -> list[Project]:
    """Specifications or programs, with their gaps filled. `timeout` is for each search."""
    return Loader(partial(complete, timeout=timeout)).load_all((path, None) for path in paths)


def load_runnable(path: str | os.PathLike[str]) -> Project:
    """For the explorer, which needs nothing inferred. Only a whole YAML is checked."""

    skipped: list[Project] = []

    def runnable(unbound: Unbound) -> Project:
        alone = unbound.bare.spec.source == unbound.draft.source
        if not (alone or skipped or outlines(unbound)):
            return as_written(unbound)
        skipped.append(unbound.code())
        return skipped[-1]

    return Loader(runnable).load(path)


def complete(unbound: Unbound, timeout: float) -> Project:
    found, spec = outlines(unbound), unbound.bare.spec
    # A hand-written proof has the lemmas among its premises, so it would not bear another.
    lacking = not spec.proofs and any("lemmas" in x.missing for x in spec.atomics.values())
    # Format 1 says that a .tied program has its proof steps, unless it is inferred itself.
    literal = spec.format == 1 and spec.source != unbound.draft.source and not found
    literal = literal and unbound.draft.source.path.endswith(".tied")
    if literal and not lacking and not has_unplaced_fence(unbound):
        return as_written(unbound)
    # Imported here, so that a whole specification does not wait for them.
    from gen.infer.conditions import Judge
    from gen.infer.search import search
    from gen.infer.steps.placing import with_ghosts, with_steps

    with Session() as session:
        judge = Judge(session)
        stand_ins = {name: stand_in(outline) for name, outline in found.items()}
        unbound = with_steps(unbound, stand_ins, judge, lifetimes=not literal)
        if found or lacking:
            return typed(search(unbound, found, judge, timeout))
        return as_written(with_ghosts(unbound, {}, judge))
