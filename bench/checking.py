"""The sections that time `gen`, `gen lint` and `gen check`."""

from __future__ import annotations

import itertools
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench import workloads
from bench.harness import ROOT, Bench, Figure, Run
from bench.library import CORES, cache_with_library
from gen.frontend.loading import load_project

_JOBS = ("-j", str(CORES))


def edit_loop(bench: Bench) -> Iterator[Figure]:
    spec, cache = workloads.arc(bench.folder()), cache_with_library(bench)
    generate = partial(bench.gen, spec, "-o")
    yield bench.in_floors("generate ARC from nothing", lambda: generate(bench.folder()), 1)
    check = partial(bench.gen, "check", spec, *_JOBS, cache=cache)
    check()
    yield bench.in_floors("check ARC with nothing changed", check, 0.3)
    numbers = itertools.count()

    def edit_and_check(function: str) -> Run:
        workloads.edit(spec, function, next(numbers))
        return check()

    for function in load_project(spec).functions:
        name = f"check ARC after editing `{function}`"
        yield bench.in_floors(name, partial(edit_and_check, function), 4)


def arc(bench: Bench) -> Iterator[Figure]:
    yardstick = bench.ticket_lock
    # Alternated, so that a change in the machine's speed falls on both alike.
    pairs = [
        (_probe(bench, "whole"), _probe(bench, "no-soundness")) for _ in range(bench.options.repeat)
    ]
    seconds, without = (statistics.median(p[side].seconds for p in pairs) for side in (0, 1))
    detail = f"{seconds:.1f} s; T = {yardstick:.1f} s"
    yield Figure("check ARC, with the library built", seconds / yardstick, "T", 2, detail=detail)
    detail = f"{without:.1f} s without it"
    yield Figure(
        "the same, to the time without soundness", seconds / without, "x", 1.2, detail=detail
    )
    python, coqc = (int(peak) / 1024 for peak in pairs[-1][0].output.split()[-2:])
    yield Figure("memory of the Python process", python, "MB", 200)
    yield Figure("memory of the largest coqc", coqc, "MB", 1500)


def inference(bench: Bench) -> Iterator[Figure]:
    specs = ROOT / "specs"
    for stem in ("arc", "spinlock", "rwlock", "message_passing"):
        check = (partial(_first_check, bench, specs / f"{stem}.{x}") for x in ("tied", "yaml"))
        yield _beside(bench, f"check {stem}.tied, to {stem}.yaml", *check, target=1.5)
    strongest = workloads.strongest(bench.folder())
    yield _beside(
        bench,
        "relax ARC from seq_cst, to checking arc.yaml",
        lambda: bench.gen("relax", strongest, *_JOBS, cache=cache_with_library(bench)),
        partial(_first_check, bench, workloads.ARC),
        target=4,
    )


def full_arc(bench: Bench) -> Iterator[Figure]:
    return _first_checks(bench, {"arc_weak.yaml": 8})


def from_source(bench: Bench) -> Iterator[Figure]:
    return _first_checks(bench, {"rust/arc.rs": 3, "rust/std_arc.yaml": 15})


def _first_checks(bench: Bench, targets: dict[str, float]) -> Iterator[Figure]:
    for name, target in targets.items():
        run = bench.median(partial(_first_check, bench, ROOT / "specs" / name))
        detail = f"{run.seconds:.1f} s; T = {bench.ticket_lock:.1f} s"
        yield Figure(f"check {name}", run.seconds / bench.ticket_lock, "T", target, detail=detail)


def _beside(bench: Bench, name: str, *sides: Callable[[], Run], target: float) -> Figure:
    """The first's time to the second's. They alternate, as the machine's speed may change."""
    pairs = [[side().seconds for side in sides] for _ in range(bench.options.repeat)]
    first, second = map(statistics.median, zip(*pairs, strict=True))
    return Figure(name, first / second, "x", target, detail=f"{first:.1f} s; {second:.1f} s")


def lint(bench: Bench) -> Iterator[Figure]:
    for case in sorted((ROOT / "tests" / "cases").glob("*.yaml")):
        once = partial(bench.gen, "lint", case, codes=(0, 1))
        yield bench.in_floors(f"lint {case.name}", once, 2)


def scale(bench: Bench) -> Iterator[Figure]:
    once = bench.median(lambda: _first_check(bench, workloads.ARC))
    tenfold = _first_check(bench, workloads.copies(bench.folder(), 10))
    ratio, detail = tenfold.seconds / once.seconds, f"{tenfold.seconds:.1f} s"
    yield Figure("check ten ARCs in one spec", ratio, "ARC", 12, detail=detail)
    long = _first_check(bench, workloads.long_function(bench.folder(), 200))
    ratio, detail = long.seconds / once.seconds, f"{long.seconds:.1f} s"
    yield Figure("check ARC and a function of 200 statements", ratio, "ARC", detail=detail)
    peak = max(tenfold.megabytes, long.megabytes)
    yield Figure("memory of the largest process in these", peak, "MB", 1500)


def sizes(bench: Bench) -> Iterator[Figure]:
    """In processor time, since the larger check has more work to spread over the cores."""
    for name, workload, large, small, target in (
        ("ten times the operations, tokens and lemmas", workloads.counters, 10, 1, 12),
        ("ARC in steps of 0xffffffff, to steps of 3", workloads.stride, 0xFFFFFFFF, 3, 1.2),
    ):
        specs = (workload(bench.folder(), size) for size in (large, small))
        first, second = (bench.median(partial(_first_check, bench, x)).processor for x in specs)
        yield Figure(name, first / second, "x", target, detail=f"{first:.1f} s; {second:.1f} s")


def _first_check(bench: Bench, spec: Path) -> Run:
    return bench.gen("check", spec, *_JOBS, cache=cache_with_library(bench))


def _probe(bench: Bench, mode: str) -> Run:
    command = (sys.executable, "-m", "bench.probe", mode, "check", str(workloads.ARC), *_JOBS)
    return bench.run(*command, cwd=ROOT, env={"TIEDGEN_CACHE": str(cache_with_library(bench))})
