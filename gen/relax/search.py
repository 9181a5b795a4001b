"""Weakening one ordering at a time, until none can be."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.source import Source
from gen.driver import run
from gen.driver.inferred import with_verdict
from gen.driver.lint import lint
from gen.driver.options import Options, Progress
from gen.driver.results import Report
from gen.driver.toolchain import find_toolchain
from gen.frontend.loading import Loader, Unbound
from gen.infer import complete
from gen.ir.operations import Kind, Opcode
from gen.ir.project import Project
from gen.relax import patches
from gen.relax.attempts import Attempts, Obstacle
from gen.relax.sites import Orderings, Site, label, next_weaker, weaker


@dataclass(frozen=True)
class Relaxed:
    """One site. An ordering is written as in `.tied`; a fence that can go has `none`."""

    site: Site
    operation: str
    ordering: str
    weakest: str
    obstacles: Mapping[str, Obstacle]  # by each ordering that is one step weaker still
    in_diff: bool  # false if the call does not spell its ordering out


@dataclass(frozen=True)
class Relaxation:
    sites: tuple[Relaxed, ...]  # none if the program is not proved as it is written
    diff: str
    report: Report  # Coq's on all the weakest orderings together, or why there are none

    @property
    def ok(self) -> bool:
        return self.report.ok


def relax(path: str, options: Options, progress: Progress | None = None) -> Relaxation:
    toolchain, timeout = find_toolchain(), options.solver_seconds
    attempts = load(path, timeout)
    if not (first := lint(attempts.project, timeout)).ok:
        return Relaxation((), "", Report((with_verdict(attempts.project, first),)))
    chosen, project = weakest(attempts)
    report = run.check(*run.plan_projects([project], options), options, toolchain, progress)
    return Relaxation(
        tuple(described(attempts, chosen, site) for site in chosen),
        diff(attempts, chosen) if report.ok else "",
        report,
    )


def load(path: str, timeout: float) -> Attempts:
    loaded: dict[Project, Unbound] = {}

    def remember(unbound: Unbound) -> Project:
        loaded[project := complete(unbound, timeout)] = unbound
        return project

    project = Loader(remember).load(path)
    if project not in loaded:
        raise InputError(Diagnostic(project.spec.source.span(), "there is no `program` to relax"))
    if project.spec.proofs:
        message = "a hand-written proof is for its own orderings, so `gen relax` cannot try others"
        raise InputError(Diagnostic(project.spec.proofs[0].span, message))
    return Attempts(loaded[project], project, timeout)


def weakest(attempts: Attempts) -> tuple[Orderings, Project]:
    """Accesses go before fences: a fence on a rare path costs less than an acquire on each."""
    chosen: Orderings = attempts.written
    project, settled = attempts.project, False
    while not settled:
        settled = True
        for site in sorted(chosen, key=lambda site: site.kind is Kind.FENCE):
            for code in weaker(chosen[site]):
                trial = _with(attempts, chosen, site, code)
                if isinstance(outcome := attempts.attempt(trial), Project):
                    chosen, project, settled = trial, outcome, False
                    break
    return chosen, project


def described(attempts: Attempts, chosen: Orderings, site: Site) -> Relaxed:
    old, new = attempts.written[site], chosen[site]
    tried = {label(x): attempts.attempt(_with(attempts, chosen, site, x)) for x in next_weaker(new)}
    return Relaxed(
        site,
        next((operation.name for operation in attempts.operations[site]), site.kind.value),
        label(old),
        label(new),
        {name: outcome for name, outcome in tried.items() if isinstance(outcome, Obstacle)},
        label(old) == label(new) or patches.call_patches(site.span, old, new) is not None,
    )


def diff(attempts: Attempts, chosen: Orderings) -> str:
    changes: dict[Source, list[patches.Patch]] = {}
    for site, old in attempts.written.items():
        if label(old) != label(chosen[site]):
            found = patches.call_patches(site.span, old, chosen[site])
            changes.setdefault(site.span.source, []).extend(found or ())
    pairs = [(source, patches.patched(source, each)) for source, each in changes.items()]
    pairs.append((attempts.unbound.bare.spec.source, attempts.spec_source(chosen)))
    return "".join(patches.diff(*pair) for pair in pairs)


def _with(attempts: Attempts, chosen: Orderings, site: Site, code: Opcode | None) -> Orderings:
    """The sites that perform one written operation can only change together."""
    together = [site]
    for member in together if code is not None else ():  # it grows
        spans = {operation.span for operation in attempts.declared(member)}
        together += [
            other
            for other in chosen
            if other not in together and chosen[other] is not None
            if spans & {operation.span for operation in attempts.declared(other)}
        ]
    return {**chosen, **dict.fromkeys(together, code)}
