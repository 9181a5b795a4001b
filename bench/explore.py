"""`gen explore` on clients of Core ARC and on C programs, beside the peers that are named."""

from __future__ import annotations

import json
import statistics
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

from bench.harness import ROOT, SHARED, Bench, Failed, Figure, Run

TESTS = SHARED / "litmus" / "arc"
_ALONE = ("arc-4", "arc-7", "arc-clone-4", "arc-clone-5", "arc-clone-6", "arc-clone-7")
_HERD_TUNING = ("-optace", "true")  # `-speedcheck` would skip the executions that could race

PROGRAMS = ROOT / "bench" / "programs"
_THREADS = {
    "ticket-lock": 8,
    "ttas-lock": 6,
    "cas-counter": 7,
    "stack": 7,
    "statistics": 4,
    "refcount": 4,
}


def measure(bench: Bench) -> Iterator[Figure]:
    if not TESTS.is_dir():
        yield Figure("explore", None, detail=f"the tests are not at {TESTS}")
        return
    ours = cache(lambda test: bench.median(partial(_explore, bench, test)))
    for test in _ALONE:
        run = ours(test)
        yield Figure(f"{test} under c20", run.seconds / bench.floor, "F", detail=_time(run))
    peak = max(ours(test).megabytes for test in _ALONE)
    yield Figure("peak memory on these", peak, "MB", at_most=2048)

    herd7, genmc = bench.options.herd7, bench.options.genmc
    peers: list[tuple[str, str, int | None, str | None, Callable[..., Run]]] = [
        ("arc-4", "tuned herd7", 5, herd7, _herd),
        ("arc-clone-4", "plain GenMC", 1, genmc, partial(_genmc, "--disable-sr")),
        ("arc-clone-4", "GenMC with symmetry", None, genmc, _genmc),
        ("arc-clone-5", "GenMC with symmetry", 1, genmc, _genmc),
    ]
    for test, peer, target, binary, command in peers:
        name = f"{test}: faster than {peer}"
        if binary is None:
            yield Figure(name, None, detail="its binary was not named")
            continue
        # A peer takes up to a minute, which needs no median.
        theirs = command(bench=bench, test=test)
        ratio = theirs.seconds / ours(test).seconds
        yield Figure(name, ratio, "times", at_least=target, detail=f"it took {_time(theirs)}")


def from_source(bench: Bench) -> Iterator[Figure]:
    """In processor time, with the compiler's, and with nothing cached."""
    ratios, peak = [], 0.0
    for program, threads in _THREADS.items():
        name, arguments = f"{program}, N = {threads}", (f"-DN={threads}", PROGRAMS / f"{program}.c")
        try:
            rc11 = bench.median(partial(_explore_source, bench, "--model", "rc11", *arguments))
            default = bench.median(partial(_explore_source, bench, *arguments))
        except Failed as error:
            raise Failed(f"{name}: {error}") from None
        peak = max(peak, rc11.megabytes, default.megabytes)
        slower = default.processor / rc11.processor
        detail = f"{default.processor:.2f} s and {rc11.processor:.2f} s"
        yield Figure(f"{name}: default model to rc11", slower, "times", at_most=3, detail=detail)
        if bench.options.genmc is None:
            continue
        theirs = _run_genmc(bench, "--rc11", "--", *arguments)
        ratios.append(ratio := theirs.processor / rc11.processor)
        detail = f"it took {theirs.processor:.2f} s and {theirs.megabytes:.0f} MB"
        yield Figure(f"{name}: faster than GenMC", ratio, "times", at_least=0.5, detail=detail)
    yield Figure("peak memory on these", peak, "MB", at_most=2048)
    name = "faster than GenMC, geometric mean"
    if ratios:
        yield Figure(name, statistics.geometric_mean(ratios), "times", at_least=3)
    else:
        yield Figure(name, None, detail="its binary was not named")


def _explore_source(bench: Bench, *arguments: str | Path) -> Run:
    """The exit code 0 stands for a complete search with no fault."""
    return bench.gen("explore", "--timeout", "300", *arguments)


def _explore(bench: Bench, test: str) -> Run:
    run = bench.gen("explore", "--json", "--model", "c20", TESTS / f"{test}.litmus")
    (result,) = json.loads(run.output)["results"]
    return _expect(run, result["complete"] and not result["race"] and not result["observable"])


def _herd(*, bench: Bench, test: str) -> Run:
    model = SHARED / "litmus" / "c20.cat"
    run = bench.run(bench.options.herd7, *_HERD_TUNING, "-cat", model, TESTS / f"{test}.litmus")
    return _expect(run, f"Observation {test} Never" in run.output and "Undef" not in run.output)


def _genmc(*options: str, bench: Bench, test: str) -> Run:
    return _run_genmc(bench, *options, TESTS / f"{test}.c")


def _run_genmc(bench: Bench, *arguments: str | Path) -> Run:
    run = bench.run(bench.options.genmc, "--disable-estimation", *arguments)
    return _expect(run, "No errors were detected" in run.output)


def _expect(run: Run, race_free: bool) -> Run:
    if not race_free:
        raise Failed(f"the verdict is not `race-free`: {run.output.strip()[:400]}")
    return run


def _time(run: Run) -> str:
    return f"{run.seconds:.2f} s"
