"""What `Print Assumptions` has cleared, so that a check after an edit asks only about the rest.

Each step of the audit applies constants of other files to earlier steps, so it assumes just what
those constants do. A constant's compiled file fixes all that lies under it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gen.base.storage import digest
from gen.coq.plan import Ref
from gen.driver import audit
from gen.driver.compile.builder import Builder
from gen.driver.compile.cache import Cache
from gen.driver.compile.units import Unit, closure
from gen.driver.targets import Target


@dataclass(frozen=True)
class Auditor:
    target: Target
    builder: Builder
    cache: Cache

    def audit_unit(self, steps: Sequence[audit.Step]) -> Unit:
        """The builder will leave what is cleared out of its question."""
        project = self.target.development.project
        unit = self.target.resolver.unit(audit.audit_file(project, steps))
        if _all_generated(unit):
            self.builder.hasten(
                unit, lambda: audit.audit_file(project, steps, self._uncleared(steps)).text
            )
        return unit

    def clear(self, unit: Unit, steps: Sequence[audit.Step]) -> None:
        """For an audit that found no assumption."""
        if _all_generated(unit):
            for part in self._uncleared(steps):
                self.cache.put(self._key(part), "", 0.0, None)

    def _uncleared(self, steps: Sequence[audit.Step]) -> list[Ref]:
        parts = dict.fromkeys(part for step in steps for part in step.parts)
        return [part for part in parts if self.cache.get(self._key(part)) is None]

    def _key(self, part: Ref) -> str:
        file = self.builder.fingerprint(self.target.resolver[part.module])
        return digest("Print Assumptions", file, part.name)


def _all_generated(unit: Unit) -> bool:
    """A hand-written file can change how Coq reads the audit, which must then be walked whole."""
    return all(member.in_library or not member.file.copied for member in closure([unit]))
