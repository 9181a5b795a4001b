"""Which files a development compiles."""

from __future__ import annotations

from dataclasses import dataclass

from gen.coq.plan import Obligation, Proof, Refutation
from gen.driver import audit
from gen.driver.compile.units import Library, Resolver, Unit, closure
from gen.pipeline.development import Development


@dataclass(frozen=True)
class Target:
    development: Development
    resolver: Resolver
    units: tuple[Unit, ...]  # in dependency order, the library's among them, the audit last

    @staticmethod
    def of(development: Development, library: Library) -> Target:
        files, obligations = development.files, development.obligations
        resolver = Resolver(library, files.values())
        superseded = [resolver[m] for d in development.closure for m in d.superseded]
        optional = {unit.module for unit in closure(superseded) if not unit.file.copied}
        wanted = [module for module in files if module not in optional]
        wanted += [module for o in obligations.values() for module in modules_of(o)]
        last = resolver.unit(audit.audit_file(development.project, audit.steps(obligations)))
        return Target(development, resolver, tuple(closure([*(resolver[m] for m in wanted), last])))


def modules_of(obligation: Obligation) -> list[str]:
    """Those of its statement, then of its attempt, then of its link."""
    refs = [obligation.statement, obligation.goal]
    if isinstance(obligation.attempt, Proof):
        refs += obligation.attempt.constants
    if isinstance(obligation.attempt, Refutation):
        refs.append(obligation.attempt.term)
    if obligation.link:
        refs += obligation.link.lemmas()
    return [ref.module for ref in refs if ref]
