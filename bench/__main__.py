"""Prints the figures of the chosen sections. Exits with 1 when one misses its target."""

from __future__ import annotations

import argparse
import compileall
import os
import platform
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from bench import checking, explore, library
from bench.harness import ROOT, Bench, Failed, Figure
from gen.cli.arguments import count
from gen.driver.errors import ToolchainError
from gen.driver.toolchain import find_toolchain

SECTIONS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    "library": library.from_nothing,
    "loop": checking.edit_loop,
    "arc": checking.arc,
    "weak": checking.full_arc,
    "infer": checking.inference,
    "contracts": checking.from_source,
    "lint": checking.lint,
    "scale": checking.scale,
    "sizes": checking.sizes,
    "explore": explore.measure,
    "source": explore.from_source,
    "tests": library.test_suite,
}
ON_REQUEST = ("tests",)


def main() -> int:
    options = _options()
    try:
        toolchain = find_toolchain()
    except ToolchainError as error:
        raise SystemExit(str(error)) from None
    print(f"{toolchain}, Python {platform.python_version()}, {os.cpu_count()} cores")
    compileall.compile_dir(ROOT / "gen", quiet=1)  # as in any installed copy
    good = True
    with tempfile.TemporaryDirectory(prefix="tiedgen-bench-") as scratch:
        bench = Bench(options, Path(scratch))
        print(
            f"F = {bench.floor:.2f} s (coqc importing Iris' proof mode and weakest preconditions)"
        )
        for name in options.sections or [s for s in SECTIONS if s not in ON_REQUEST]:
            print(f"\n{name}", flush=True)
            try:
                for figure in SECTIONS[name](bench):
                    print(_line(figure), flush=True)
                    good &= not figure.missed
            except Failed as error:
                print(f"  FAILED: {error}")
                good = False
    return 0 if good else 1


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (only on request)")
    add("--repeat", type=count, default=3, metavar="N", help="runs behind each median (default: 3)")
    add("--herd7", type=os.path.abspath, metavar="FILE", help="herd7, to compare `explore` with")
    add("--genmc", type=os.path.abspath, metavar="FILE", help="GenMC, for `explore` and `source`")
    options = parser.parse_intermixed_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section `{name}`; choose from {', '.join(SECTIONS)}")
    return options


def _line(figure: Figure) -> str:
    if figure.value is None:
        return f"  {figure.name:<52} not measured: {figure.detail}"
    bounds = (("<=", figure.at_most), (">=", figure.at_least))
    target = " ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
    verdict = "MISSED" if figure.missed else "ok" if target else ""
    value = f"{figure.value:.{0 if figure.value >= 100 else 2}f}"
    columns = f"{figure.name:<52} {value:>7} {figure.unit:<8} {target:<8} {verdict:<6}"
    return f"  {columns} {figure.detail}".rstrip()


raise SystemExit(main())
