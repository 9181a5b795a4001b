"""Generating and checking, from the paths of specs to a report."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.resources import cache_dir
from gen.driver import audit
from gen.driver.audit_cache import Auditor
from gen.driver.compile.builder import Builder
from gen.driver.compile.cache import Cache
from gen.driver.compile.units import Library
from gen.driver.errors import ToolchainError, reason
from gen.driver.inferred import in_program_terms, with_verdict
from gen.driver.options import Options, Progress
from gen.driver.output.project import install_compiled, write_project
from gen.driver.results import Report, SpecReport
from gen.driver.targets import Target
from gen.driver.toolchain import Toolchain
from gen.driver.verdicts import judge
from gen.infer import load_projects
from gen.ir.program import MAIN
from gen.ir.project import Project
from gen.lemmas.bounded.missing_rows import missing_rows
from gen.pipeline.development import develop
from gen.pipeline.soundness import RACE_FREE


def plan(specs: Sequence[str], options: Options) -> tuple[list[Target], Library]:
    return plan_projects(load_projects(specs, options.solver_seconds), options)


def plan_projects(projects: Sequence[Project], options: Options) -> tuple[list[Target], Library]:
    projects, library = list(dict.fromkeys(projects)), Library()
    return [Target.of(d, library) for d in develop(projects, options.solver_seconds)], library


def check(
    targets: Sequence[Target],
    library: Library,
    options: Options,
    toolchain: Toolchain,
    progress: Progress | None = None,
) -> Report:
    warnings = write_project(options.output, targets, library) if options.output else []
    cache = Cache(cache_dir())
    builder = Builder(toolchain, cache, options.workers, options.coq_seconds, progress)
    auditors = [Auditor(target, builder, cache) for target in targets]
    for auditor in auditors:
        auditor.audit_unit(audit.steps(auditor.target.development.obligations))
    try:
        builder.build(unit for target in targets for unit in target.units)
        reports = tuple(_report(auditor, options) for auditor in auditors)
    except OSError as error:
        raise ToolchainError(
            f"cannot use the cache {cache.root}: {reason(error)}\n"
            "Set TIEDGEN_CACHE to use another folder."
        ) from None
    if options.output:
        install_compiled(options.output, targets, builder)
    cache.prune()
    inputs = (s for target in targets for s in target.development.inputs)
    return Report(reports, str(toolchain), (*toolchain.warnings, *warnings), tuple(inputs))


def _report(auditor: Auditor, options: Options) -> SpecReport:
    development = auditor.target.development
    project, parts = development.project, [d.part for d in development.closure]
    results, errors = judge(auditor, options.coqchk)
    own = {o.name for o in development.part.obligations}
    unproved = [r for r in results if not r.ok]
    # Those of an import speak of its own `main`, on which nothing here rests.
    assumptions = development.part.assumptions
    missing = [w for p in project.closure for w in missing_rows(p.spec, options.solver_seconds)]
    found = [*(w for part in parts for w in part.warnings), *missing]
    main = project.functions[MAIN].span if MAIN in project.functions else None
    diagnosis = None
    if main and (unproved or assumptions):
        # Imported here, so that a proof without assumptions does not load the explorer.
        from gen.driver.diagnosis import diagnose

        proved = bool(assumptions) and any(r.ok and r.name == RACE_FREE for r in results)
        diagnosis, more = diagnose(project, proved, missing)
        found += more
    listed = (*(r for r in results if r.name in own), *(r for r in unproved if r.name not in own))
    report = SpecReport(project.spec, listed, assumptions, (*found, *errors), diagnosis, main)
    return with_verdict(project, in_program_terms(project, report))
