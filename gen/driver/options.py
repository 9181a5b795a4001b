"""How a run is carried out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from gen.base.resources import cores

Progress = Callable[[int, int, Sequence[str]], None]
"""Told the numbers of files done and to do in all, and the modules being compiled."""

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
        return self.jobs or cores()

    @property
    def coq_seconds(self) -> float:
        return self.timeout or COQ_SECONDS

    @property
    def solver_seconds(self) -> float:
        return self.timeout or SOLVER_SECONDS
