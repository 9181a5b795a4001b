"""Exploring a file."""

from __future__ import annotations

import os
from pathlib import PurePath

from gen.base.reading import read_source
from gen.explore.describe import describe
from gen.explore.results import Exploration
from gen.explore.search.stages import Options, search
from gen.ir.flat.subject import MODELS, Model, Subject


def explore_file(
    path: str | os.PathLike[str],
    model: Model = "yc20",
    *,
    unroll: int | None = None,
    timeout: float = Options.timeout,
    states: bool = False,
) -> Exploration:
    """Searches the executions of a litmus test, a closed program or a specification's `main`.

    `unroll` bounds the iterations of each loop, and `timeout` the seconds of processor time.
    With `states`, the search of a program goes on after its first race. Raises `InputError` for
    a file that cannot be read.
    """
    if model not in MODELS:
        raise ValueError(f"the model must be one of {', '.join(MODELS)}, not {model!r}")
    name = os.fspath(path)
    return describe(name, search(read_subject(name), Options(model, unroll, timeout, states)))


def read_subject(path: str) -> Subject:
    """Each reader is imported on demand, since loading them takes longer than most searches."""
    suffix = PurePath(path).suffix.lower()
    if suffix in (".yaml", ".yml"):
        from gen.frontend.loading import load_project
        from gen.ir.flat.flatten import project_subject

        return project_subject(load_project(path))
    if suffix == ".tied":
        from gen.frontend.tied.load import parse_closed
        from gen.ir.flat.flatten import program_subject

        return program_subject(parse_closed(read_source(path)).functions)
    from gen.frontend.litmus.load import read_litmus

    return read_litmus(read_source(path))
