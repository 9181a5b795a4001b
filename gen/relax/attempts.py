"""Whether the searches prove a program with other orderings, and if not, why."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from gen.base.diagnostics import InputError
from gen.base.source import Source, Span
from gen.driver.diagnosis import first_fault
from gen.driver.lint import lint
from gen.driver.results import Exhibit
from gen.frontend.loading import Unbound
from gen.frontend.yaml.load import parse_spec
from gen.infer import complete
from gen.ir import commands as c
from gen.ir.checks.program import may_be
from gen.ir.operations import Opcode
from gen.ir.program import MAIN
from gen.ir.project import Project
from gen.ir.spec import Operation
from gen.ir.walk import subcommands
from gen.relax import patches, sites
from gen.relax.sites import Orderings, Site


@dataclass(frozen=True)
class Obstacle:
    """`execution`: the code goes wrong. `obligation`: one is refuted. Else there is no proof."""

    kind: Literal["execution", "obligation", "unproved"]
    name: str  # the kind of fault, or the obligation
    message: str
    span: Span
    exhibit: Exhibit | None = None


@dataclass(frozen=True)
class Attempts:
    """A written specification stays as it is, but for the orderings of its operations."""

    unbound: Unbound
    project: Project  # with the orderings as they are written
    timeout: float
    _known: dict[str, Project | Obstacle] = field(default_factory=dict)

    @cached_property
    def written(self) -> Mapping[Site, Opcode]:
        return sites.orderings(self.unbound.draft)

    @cached_property
    def operations(self) -> Mapping[Site, list[Operation]]:
        """Those that each site may perform, the likeliest first."""
        assert self.project.program is not None
        found: dict[Site, list[Operation]] = {site: [] for site in self.written}
        steps = (x for f in self.project.program.functions.values() for x in subcommands(f.body))
        accesses = [step for step in steps if isinstance(step, c.AtomicOp)]
        every = [x for atomic in self.project.atomics.values() for x in atomic.operations.values()]
        for step in sorted(accesses, key=lambda x: not x.op.code.kind.may_fail):
            span = replace(step.span, inlined_at=None)
            named = (x for x in every if step.role is None or step.role.operation == x.name)
            fitting = sorted(
                (x for x in named if may_be(step.op, x.op)), key=lambda x: x.span != step.span
            )
            for site in (site for site in found if site.span == span):
                found[site] += [x for x in fitting if x not in found[site]]
        return found

    def declared(self, site: Site) -> list[Operation]:
        """The operations in the YAML whose ordering is the site's."""
        own = (x for y in self.unbound.bare.spec.atomics.values() for x in y.operations.values())
        return [
            x
            for x in own
            if x.op.code.kind is site.kind and any(x.span == y.span for y in self.operations[site])
        ]

    def spec_source(self, chosen: Orderings) -> Source:
        changes = (
            patches.operation_patches(operation.span, operation.op.code, code)
            for site, code in chosen.items()
            if code is not None and code.stated != self.written[site].stated
            for operation in self.declared(site)
        )
        return patches.patched(
            self.unbound.bare.spec.source, (x for each in changes for x in each or ())
        )

    def attempt(self, chosen: Orderings) -> Project | Obstacle:
        key = repr([sites.label(chosen[site]) for site in self.written])
        if key not in self._known:
            self._known[key] = self._attempt(chosen)
        return self._known[key]

    def _attempt(self, chosen: Orderings) -> Project | Obstacle:
        """The explorer goes first: it is quicker, and a fault says more than a failed proof."""
        bare, draft = self.unbound.bare, sites.reordered(self.unbound.draft, chosen)
        if MAIN in self.project.functions and (fault := first_fault(Unbound(bare, draft).code())):
            return Obstacle(
                "execution", fault.kind, fault.message, fault.span, Exhibit.of(fault.execution)
            )
        try:
            if (source := self.spec_source(chosen)) != bare.spec.source:
                bare = replace(bare, spec=replace(bare.spec, atomics=parse_spec(source).atomics))
            project = complete(Unbound(bare, draft), self.timeout)
        except InputError as error:
            return Obstacle("unproved", "", error.diagnostics[0].message, error.diagnostics[0].span)
        results = lint(project, self.timeout, warnings=False).obligations
        for result in sorted(results, key=lambda x: x.status != "refuted"):
            if result.problem and not result.ok:
                kind: Literal["obligation", "unproved"] = (
                    "obligation" if result.status == "refuted" else "unproved"
                )
                return Obstacle(
                    kind,
                    result.name,
                    result.problem.message,
                    result.problem.span,
                    result.counterexample,
                )
        return project
