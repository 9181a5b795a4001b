"""`gen doctor`."""

from __future__ import annotations

import argparse
import json
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from gen import __version__
from gen.base.resources import THEORIES, cache_dir
from gen.cli.exit_codes import NO_TOOLCHAIN
from gen.driver import toolchain
from gen.driver.errors import ToolchainError, reason
from gen.frontend.llvm.c.compiler import find_clang
from gen.frontend.llvm.rust import rustc
from gen.report import terminal
from gen.solver import find_z3

_CLANG = (14, 19)  # the first and the last version tested
_PROBE = "From iris.proofmode Require Import proofmode.\n"


@dataclass(frozen=True)
class Finding:
    name: str
    state: Literal["ok", "warning", "error"]
    detail: str


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def run(args: argparse.Namespace) -> int:
    own = f"{__version__} on Python {platform.python_version()}, library in {THEORIES}"
    own += f"\n{toolchain.tested_with()}"
    findings = [Finding("tiedgen", "ok", own), *_coq(), _z3(), _cache()]
    compilers = [_rustc(), _clang()]  # only source files need them
    if args.json:
        parts = {"toolchain": findings, "compilers": compilers}
        print(json.dumps({key: list(map(asdict, part)) for key, part in parts.items()}, indent=2))
    else:
        terminal.write(sys.stdout, map(_line, findings + compilers))
    return NO_TOOLCHAIN if any(finding.state == "error" for finding in findings) else 0


def _line(finding: Finding) -> terminal.Line:
    head = f"{finding.state:<8} ", f"{finding.name:<8} "
    detail = finding.detail.replace("\n", "\n" + " " * len("".join(head)))
    return [(head[0], terminal.STYLES[finding.state]), (head[1], "bold"), (detail, "")]


def _coq() -> Iterator[Finding]:
    try:
        coq = toolchain.find_coq()
    except ToolchainError as error:
        yield Finding("Coq", "error", str(error))
        yield Finding("Iris", "error", "cannot be found without Coq")
        return
    yield _versioned("Coq", coq.version, coq.version in toolchain.TESTED, coq.compiler[0])
    try:
        found = toolchain.with_iris(coq)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "probe.v").write_text(_PROBE)
            toolchain.ask(coq.compiler, str(Path(folder, "probe.v")))
        tested = (coq.version, found.iris_version) in toolchain.TESTED.items()
        yield _versioned("Iris", found.iris_version, tested, str(found.iris))
    except ToolchainError as error:
        yield Finding("Iris", "error", str(error))


def _versioned(name: str, version: str | None, tested: bool, place: str) -> Finding:
    if tested:
        return Finding(name, "ok", f"{version} at {place}")
    what = f"{version} at {place} is untested" if version else f"at {place} is of unknown version"
    return Finding(name, "warning", f"{what}\n{toolchain.INSTALL}")


def _z3() -> Finding:
    advice = "It comes with tiedgen: pip install --force-reinstall z3-solver"
    z3 = find_z3()
    if z3 is None:
        return Finding("z3", "error", f"z3 is missing\n{advice}")
    try:
        done = subprocess.run([z3, "--version"], capture_output=True, timeout=30, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        return Finding("z3", "error", f"{z3} is unusable: {error}\n{advice}")
    version = done.stdout.decode(errors="replace").removeprefix("Z3 version ").partition(" ")[0]
    return Finding("z3", "ok", f"{version.strip()} at {z3}")


def _rustc() -> Finding:
    try:
        found = rustc.find_rustc()
        rustc.find_program("cargo")
    except ToolchainError as error:
        return Finding("rustc", "warning", f"{error}\nOnly Rust programs need it")
    return _compiler("rustc", found.version, found.program, found.tested, rustc.tested_range())


def _clang() -> Finding:
    try:
        clang = find_clang()
        said = rustc.run([clang, "--version"]).stdout
    except ToolchainError as error:
        return Finding("clang", "warning", f"{error}\nOn Debian: apt-get install clang")
    version = next(iter(re.findall(r"version (\d[\d.]*)", said)), "0 (unknown)")
    tested = _CLANG[0] <= int(re.split(r"\D", version)[0]) <= _CLANG[1]
    return _compiler("clang", version, clang, tested, "{} to {}".format(*_CLANG))


def _compiler(name: str, version: str, place: str, tested: bool, versions: str) -> Finding:
    detail = f"{version} at {place}{'' if tested else ' is untested'}\nTested: {versions}"
    return Finding(name, "ok" if tested else "warning", detail)


def _cache() -> Finding:
    folder = cache_dir()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return Finding("cache", "error", f"{folder}: {reason(error)}\nTIEDGEN_CACHE moves it")
    size = sum(path.stat().st_size for path in (folder / "coq").glob("*.vo"))
    return Finding("cache", "ok", f"{folder}, {size / 1e6:.0f} MB of compiled Coq; safe to delete")
