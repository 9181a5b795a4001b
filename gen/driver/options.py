"""How a run is carried out."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

COQ_SECONDS = 300.0
SOLVER_SECONDS = 30.0


@dataclass(frozen=True)
class Options:
    output: Path | None = None
    jobs: int | None = None
    timeout: float | None = None
    coqchk: bool = False

    @property
    def workers(self) -> int:
        if hasattr(os, "sched_getaffinity"):
            return self.jobs or len(os.sched_getaffinity(0))
        return self.jobs or os.cpu_count() or 1

    @property
    def coq_seconds(self) -> float:
        return self.timeout or COQ_SECONDS

    @property
    def solver_seconds(self) -> float:
        return self.timeout or SOLVER_SECONDS
