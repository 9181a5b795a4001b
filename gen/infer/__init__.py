"""Inferring what a specification leaves out. Nothing inferred is trusted: Coq checks it all."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import partial

from gen.frontend.loading import Loader, Unbound
from gen.infer.vocabulary import outlines
from gen.ir.project import Project

SECONDS = 30.0


def load_project(path: str | os.PathLike[str], timeout: float = SECONDS) -> Project:
    return load_projects([path], timeout)[0]


def load_projects(
    paths: Iterable[str | os.PathLike[str]], timeout: float = SECONDS
) -> list[Project]:
    """Specifications or programs, with their gaps filled. `timeout` is for each search."""
    return Loader(partial(complete, timeout=timeout)).load_all((path, None) for path in paths)


def complete(unbound: Unbound, timeout: float) -> Project:
    found, spec = outlines(unbound), unbound.bare.spec
    lacking = any("lemmas" in atomic.missing for atomic in spec.atomics.values())
    # A hand-written proof has the lemmas among its premises, so it would not bear another.
    if not found and (not lacking or spec.proofs):
        return unbound.bind()
    # Imported here, so that a whole specification does not wait for it.
    from gen.infer.search import search

    return search(unbound, found, timeout)
