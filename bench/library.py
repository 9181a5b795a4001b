"""The library: how long it takes to build, and caches that hold it and nothing else."""

from __future__ import annotations

import resource
import shutil
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from bench.harness import ROOT, Bench, Failed, Figure
from gen.base.resources import cache_dir
from gen.driver.compile.builder import Builder
from gen.driver.compile.cache import Cache
from gen.driver.compile.units import Library, Resolver
from gen.driver.options import COQ_SECONDS
from gen.driver.toolchain import find_toolchain

CORES = 2


def from_nothing(bench: Bench) -> Iterator[Figure]:
    yardstick, empty = bench.ticket_lock, bench.scratch / "library"
    started = time.perf_counter()
    files = _build(empty)
    seconds = time.perf_counter() - started
    detail = f"{seconds:.0f} s for {len(files)} files; T = {yardstick:.1f} s"
    yield Figure("build the library on two cores", seconds / yardstick, "T", 40, detail=detail)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    yield Figure("memory of the largest coqc", peak, "MB", 1500)


def test_suite(bench: Bench) -> Iterator[Figure]:
    environment = {"TIEDGEN_CACHE": str(cache_with_library(bench))}
    run = bench.run("make", "test", cwd=ROOT, env=environment)
    yield Figure("make test, with the library built", run.seconds / 60, "min", 20)


def cache_with_library(bench: Bench) -> Path:
    """A new cache that holds the library, and nothing of any spec."""
    folder = bench.folder()
    (folder / "coq").mkdir()
    for compiled in _built(bench.scratch / "library"):
        for file in (compiled, compiled.with_suffix(".json")):
            shutil.copy(file, folder / "coq")
    return folder


@cache
def _built(own: Path) -> list[Path]:
    """From the section `library` if it has run, and otherwise from the user's cache."""
    return _build(own if own.is_dir() else cache_dir())


def _build(folder: Path) -> list[Path]:
    library = Library()
    resolver = Resolver(library)
    units = [resolver[module] for module in library.written]
    builder = Builder(find_toolchain(), Cache(folder), CORES, COQ_SECONDS)
    builder.build(units)
    if broken := [unit.module for unit in units if not builder[unit].ok]:
        raise Failed(f"these do not build: {', '.join(broken)}")
    return [compiled for unit in units if (compiled := builder[unit].compiled)]
