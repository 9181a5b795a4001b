"""Exploring a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePath

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.reading import read_source
from gen.base.source import Source
from gen.explore.budget import Budget
from gen.explore.describe import describe
from gen.explore.results import Exploration
from gen.explore.search.stages import Options, search
from gen.ir.flat.subject import MODELS, Model, Subject

_RUST, _CXX = (".rs", ".toml"), (".cpp", ".cc", ".cxx")
_MAX_IR = 1 << 28  # in bytes


def explore_file(
    path: str | os.PathLike[str],
    model: Model | None = None,
    *,
    unroll: int | None = None,
    timeout: float = Options.timeout,
    states: bool = False,
    defines: Sequence[str] = (),
    includes: Sequence[str] = (),
    test: str | None = None,
    progress: Callable[[Budget], None] | None = None,
) -> Exploration:
    """Searches the executions of a litmus test, a program or a specification's `main`.

    `model` is by default `yc20-xmm` for compiled code and for a specification under that model,
    and otherwise `yc20`. `unroll` bounds the iterations of each loop, and `timeout` the seconds of
    processor time. With `states`, the search of a program goes on after its first race. `defines`
    and `includes` are for C and C++, and `test` names a Rust test. Raises `InputError` for a file
    that cannot be read, and `ToolchainError` for a missing compiler.
    """
    if model not in (None, *MODELS):
        raise ValueError(f"the model must be one of {', '.join(MODELS)}, not {model!r}")
    name = os.fspath(path)
    subject = read_subject(name, defines, includes, test)
    options = Options(
        model or subject.model or default_model(name), unroll, timeout, states, progress=progress
    )
    return describe(name, search(subject, options))


def default_model(path: str) -> Model:
    return "yc20-xmm" if PurePath(path).suffix.lower() in (*_RUST, *_CXX, ".c", ".ll") else "yc20"


def read_subject(
    path: str, defines: Sequence[str] = (), includes: Sequence[str] = (), test: str | None = None
) -> Subject:
    """Each reader is imported on demand, since loading them takes longer than most searches."""
    suffix = PurePath(path).suffix.lower()
    if test is not None and suffix not in _RUST:
        raise InputError(Diagnostic(Source(path, "").span(), "only Rust has tests to name"))
    if suffix in _RUST:
        from gen.frontend.llvm.load import read_modules
        from gen.frontend.llvm.rust.compiler import DIALECT, compile_rust

        return read_modules(read_source(path), *compile_rust(path, test), DIALECT)
    if suffix == ".c" or suffix in _CXX:
        from gen.frontend.llvm.c.load import read_c

        return read_c(read_source(path), suffix in _CXX, defines, includes)
    if suffix == ".ll":
        from gen.frontend.llvm.c.load import read_ir

        return read_ir(read_source(path, limit=_MAX_IR))
    if suffix in (".yaml", ".yml", ".tied"):
        from gen.infer import load_runnable
        from gen.ir.flat.flatten import project_subject

        subject = project_subject(project := load_runnable(path))
        asked = suffix != ".tied" and project.spec.model == "yc20-xmm"
        return replace(subject, model="yc20-xmm") if asked else subject
    from gen.frontend.litmus.load import read_litmus

    return read_litmus(read_source(path))
