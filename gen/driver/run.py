"""Generating and checking, from the paths of specs to a report."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.resources import cache_dir
from gen.driver import audit, output
from gen.driver.build import Builder, Progress
from gen.driver.errors import ToolchainError, reason
from gen.driver.ledger import Ledger
from gen.driver.options import Options
from gen.driver.results import Report, SpecReport
from gen.driver.store import Store
from gen.driver.targets import Target
from gen.driver.toolchain import Toolchain
from gen.driver.units import Library
from gen.driver.verdicts import judge
from gen.frontend.loading import load_projects
from gen.ir.program import MAIN
from gen.lemmas.bounded.missing_rows import missing_rows
from gen.pipeline.development import develop
from gen.pipeline.soundness import RACE_FREE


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
    return SpecReport(project.spec, listed, assumptions, (*found, *errors), diagnosis, main)
