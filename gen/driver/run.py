"""Generating and checking, from the paths of specs to a report."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.resources import cache_dir
from gen.driver import audit, output
from gen.driver.build import Builder, Progress
from gen.driver.errors import ToolchainError, reason
from gen.driver.ledger import Ledger
from gen.driver.options import Options
from gen.driver.results import Diagnosis, Exhibit, Report, SpecReport
from gen.driver.store import Store
from gen.driver.targets import Target
from gen.driver.toolchain import Toolchain
from gen.driver.units import Library
from gen.driver.verdicts import judge
from gen.frontend.loading import load_projects
from gen.ir.project import Project
from gen.pipeline.development import develop


def plan(specs: Sequence[str], options: Options, library: Library) -> list[Target]:
    projects = list(dict.fromkeys(load_projects(specs)))
    return [Target.of(d, library) for d in develop(projects, options.solver_seconds)]


def check(
    targets: Sequence[Target],
    library: Library,
    options: Options,
    toolchain: Toolchain,
    progress: Progress | None = None,
) -> Report:
    warnings = output.write_project(options.output, targets, library) if options.output else []
    store = Store(cache_dir())
    builder = Builder(toolchain, store, options.workers, options.coq_seconds, progress)
    ledgers = [Ledger(target, builder, store) for target in targets]
    for ledger in ledgers:
        ledger.audit_unit(audit.steps(ledger.target.development.obligations))
    try:
        builder.build(unit for target in targets for unit in target.units)
        reports = tuple(_report(ledger, options) for ledger in ledgers)
    except OSError as error:
        raise ToolchainError(
            f"cannot use the cache {store.root}: {reason(error)}\n"
            "Set TIEDGEN_CACHE to use another folder."
        ) from None
    if options.output:
        output.install_compiled(options.output, targets, builder)
    store.prune()
    inputs = (s for target in targets for s in target.development.inputs)
    return Report(reports, str(toolchain), (*toolchain.warnings, *warnings), tuple(inputs))


def _report(ledger: Ledger, options: Options) -> SpecReport:
    development = ledger.target.development
    project, parts = development.project, [d.part for d in development.closure]
    results, errors = judge(ledger, options.coqchk)
    own = {o.name for o in development.part.obligations}
    unproved = [r for r in results if not r.ok]
    return SpecReport(
        project.spec,
        (*(r for r in results if r.name in own), *(r for r in unproved if r.name not in own)),
        # Those of an import speak of its own `main`, on which nothing here rests.
        development.part.assumptions,
        (*(w for part in parts for w in part.warnings), *errors),
        _explore(project) if unproved else None,
    )


def _explore(project: Project) -> Diagnosis | None:
    if project.program is None or "main" not in project.program.functions:
        return None
    # Imported here, so that a check that succeeds does not load the explorer.
    from gen.explore.diagnose import diagnose

    summary, execution = diagnose(project)
    return Diagnosis(summary, Exhibit.of(execution) if execution else None)
