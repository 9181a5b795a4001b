"""The report of the last run, given again when nothing that it depends on has changed."""

from __future__ import annotations

import os
import pickle
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gen.base import resources
from gen.base.diagnostics import InputError
from gen.base.reading import read_source
from gen.base.source import Source
from gen.base.storage import digest, file_digest, files_under, read_sealed, write_sealed
from gen.driver.options import Options
from gen.driver.results import Report
from gen.driver.toolchain import Toolchain

_TOOL_SUFFIXES = (".py", ".lark", ".json", ".j2", ".v", ".txt")


@dataclass(frozen=True)
class ReportCache:
    """Its path depends on the request, the toolchain and every file of tiedgen."""

    path: Path
    output: Path | None

    @staticmethod
    def of(specs: Sequence[str], options: Options, toolchain: Toolchain) -> ReportCache:
        request = repr((os.getcwd(), list(specs), options.output, options.timeout, options.coqchk))
        key = digest(request, toolchain.identity, *_tool_files())
        return ReportCache(resources.cache_dir() / "runs" / key, options.output)

    def recall(self) -> Report | None:
        data = read_sealed(self.path)
        if data is None:
            return None
        report: Report
        output, report = pickle.loads(data)
        return report if _unchanged(report.inputs) and output == self._output_state() else None

    def keep(self, report: Report) -> None:
        """What a compiler reads is not all known, so such a report is not kept."""
        if any(source.path.lower().endswith((".rs", ".c")) for source in report.inputs):
            return
        with suppress(OSError):
            write_sealed(self.path, pickle.dumps((self._output_state(), report)))

    def _output_state(self) -> list[tuple[str, int, int]]:
        if self.output is None:
            return []
        paths = files_under(self.output, ".v", ".vo", "_CoqProject", "manifest.json")
        return [(p, s.st_size, s.st_ctime_ns) for p in paths for s in [os.lstat(p)]]


def _unchanged(sources: Iterable[Source]) -> bool:
    """A pipe counts as changed, since reading it here would leave nothing for the run."""
    try:
        return all(os.path.isfile(s.path) and read_source(s.path) == s for s in sources)
    except InputError:
        return False


def _tool_files() -> Iterator[str]:
    for root in (resources.PACKAGE, resources.TEMPLATES, resources.THEORIES):
        for path in files_under(root, *_TOOL_SUFFIXES):
            yield f"{path} {file_digest(path)}"
