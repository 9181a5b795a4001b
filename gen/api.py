"""tiedgen from Python: what the commands do, with typed results and no printing."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from gen.base.diagnostics import Diagnostic, InputError
from gen.coq.plan import Proof
from gen.driver.errors import ToolchainError, UsageError
from gen.driver.options import Options, Progress
from gen.driver.report_cache import ReportCache
from gen.driver.results import Report, Result, SpecReport
from gen.driver.toolchain import find_toolchain

if TYPE_CHECKING:
    from gen.explore.results import Exploration
    from gen.ir.flat.subject import Model
    from gen.relax.search import Relaxation

__all__ = [
    "Generated",
    "InputError",
    "Report",
    "Result",
    "SpecReport",
    "ToolchainError",
    "UsageError",
    "check",
    "explore",
    "generate",
    "infer",
    "relax",
]

AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Generated:
    folders: tuple[Path, ...]  # one for each spec
    unproved: tuple[str, ...]  # the obligations for which no proof was written
    diagnostics: tuple[Diagnostic, ...]  # warnings about the input
    warnings: tuple[str, ...]  # about the output folder


def generate(*specs: AnyPath, output: AnyPath, timeout: float | None = None) -> Generated:
    """Writes a self-contained Coq project. It does not need Coq."""
    from gen.driver import run
    from gen.driver.output.project import write_project

    targets, library = run.plan([os.fspath(spec) for spec in specs], Options(timeout=timeout))
    warnings = write_project(Path(output), targets, library)
    obligations = [o for target in targets for o in target.development.part.obligations]
    return Generated(
        tuple(Path(output, target.development.project.stem) for target in targets),
        tuple(o.name for o in obligations if not isinstance(o.attempt, Proof | None)),
        tuple(w for target in targets for w in target.development.part.warnings),
        tuple(warnings),
    )


def check(
    *specs: AnyPath,
    output: AnyPath | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    coqchk: bool = False,
    strict: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Generates, compiles and audits. An obligation that is not proved raises nothing."""
    options = Options(None if output is None else Path(output), jobs, timeout, coqchk)
    report = _check([os.fspath(spec) for spec in specs], options, progress)
    return replace(report, specs=tuple(s.strictly() for s in report.specs)) if strict else report


def _check(paths: list[str], options: Options, progress: Progress | None) -> Report:
    toolchain = find_toolchain()
    remembered = ReportCache.of(paths, options, toolchain)
    if report := remembered.recall():
        return report

    # Imported only now: loading the generator takes longer than all of the above.
    from gen.driver import run

    report = run.check(*run.plan(paths, options), options, toolchain, progress)
    # A failure may be a time limit or a killed process, so it is always tried again.
    failed = any(o.status == "failed" for spec in report.specs for o in spec.obligations)
    settled = not failed and not any(spec.errors for spec in report.specs)
    if settled and remembered == ReportCache.of(paths, options, toolchain):
        remembered.keep(replace(report, warnings=toolchain.warnings))
    return report


def infer(file: AnyPath, *, timeout: float | None = None) -> str:
    """The YAML of a program's atomic specifications, for a file beside it."""
    from gen.infer import load_project
    from gen.infer.printing import project_text

    project = load_project(file, Options(timeout=timeout).solver_seconds)
    return project_text(project, os.path.dirname(file))


def relax(
    spec: AnyPath,
    *,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: Progress | None = None,
) -> Relaxation:
    """The weakest orderings that still prove. It changes no file."""
    from gen.relax import search

    return search.relax(os.fspath(spec), Options(jobs=jobs, timeout=timeout), progress)


def explore(
    file: AnyPath,
    model: Model | None = None,
    *,
    unroll: int | None = None,
    timeout: float = 60.0,
    states: bool = False,
    defines: Sequence[str] = (),
    includes: Sequence[AnyPath] = (),
    test: str | None = None,
) -> Exploration:
    """Searches the executions of a litmus test, a program, or a spec's `main`."""
    from gen.explore.files import explore_file

    return explore_file(
        os.fspath(file),
        model,
        unroll=unroll,
        timeout=timeout,
        states=states,
        defines=defines,
        includes=[os.fspath(folder) for folder in includes],
        test=test,
    )
