"""`gen explore` on clients of Core ARC, beside herd7 and GenMC where they are named."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from functools import cache, partial

from bench.harness import SHARED, Bench, Failed, Figure, Run

TESTS = SHARED / "litmus" / "arc"
_ALONE = ("arc-4", "arc-7", "arc-clone-4", "arc-clone-5", "arc-clone-6", "arc-clone-7")
_HERD_TUNING = ("-optace", "true")  # `-speedcheck` would skip the executions that could race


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


def _explore(bench: Bench, test: str) -> Run:
    run = bench.gen("explore", "--json", "--model", "c20", TESTS / f"{test}.litmus")
    (result,) = json.loads(run.output)["results"]
    return _expect(run, result["complete"] and not result["race"] and not result["observable"])


def _herd(*, bench: Bench, test: str) -> Run:
    model = SHARED / "litmus" / "c20.cat"
    run = bench.run(bench.options.herd7, *_HERD_TUNING, "-cat", model, TESTS / f"{test}.litmus")
    return _expect(run, f"Observation {test} Never" in run.output and "Undef" not in run.output)


def _genmc(*options: str, bench: Bench, test: str) -> Run:
    run = bench.run(bench.options.genmc, "--disable-estimation", *options, TESTS / f"{test}.c")
    return _expect(run, "No errors were detected" in run.output)


def _expect(run: Run, race_free: bool) -> Run:
    if not race_free:
        raise Failed(f"the verdict is not `race-free`: {run.output.strip()[:400]}")
    return run


def _time(run: Run) -> str:
    return f"{run.seconds:.2f} s"
