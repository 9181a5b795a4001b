"""Finding Coq and Iris, and telling one installation from another."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from gen.base.storage import digest, files_under
from gen.driver.errors import ToolchainError, reason

TESTED = {"8.16.1": "4.0.0", "8.20.1": "4.3.0", "9.2": "4.5.0"}
"""Each release of Coq that is tested, with its release of Iris."""

INSTALL = (
    "On Debian 12 or 13: sudo apt-get install coq libcoq-iris\n"
    "With opam: opam install coq.8.20.1 coq-iris.4.3.0 (from Coq's own repository)"
)

_PROBE_SECONDS = 30
_PROOF_MODE = "proofmode/proofmode.vo"


@dataclass(frozen=True)
class Coq:
    """Coq, or Rocq as it is called from version 9."""

    compiler: tuple[str, ...]  # `coqc`, or `rocq compile`
    version: str
    banner: str  # also names the OCaml that built it
    library: Path

    def __str__(self) -> str:
        return _named(self.version)

    @property
    def checker(self) -> tuple[str, ...]:
        """`coqchk` of the same installation."""
        program, *subcommand = self.compiler
        if subcommand:
            # `rocq` looks for its checker beside the path that it is called by.
            real = Path(program).resolve()
            return str(real) if real.name == "rocq" else program, "check"
        found = shutil.which("coqchk", path=os.path.dirname(program)) or shutil.which("coqchk")
        if found is None:
            raise ToolchainError(f"Coq's `coqchk` is missing\n{INSTALL}")
        return (os.path.abspath(found),)

    @property
    def search_path(self) -> list[str]:
        """Where the environment adds libraries, made absolute as Coq is run in other folders."""
        value = os.environ.get(self._path_variable, os.environ.get("COQPATH", ""))
        return [os.path.abspath(folder) for folder in value.split(os.pathsep) if folder]

    @property
    def environment(self) -> dict[str, str]:
        others = {name: value for name, value in os.environ.items() if name != "COQPATH"}
        return others | {self._path_variable: os.pathsep.join(self.search_path)}

    @property
    def _path_variable(self) -> str:
        return "ROCQPATH" if _is_rocq(self.version) else "COQPATH"


@dataclass(frozen=True)
class Toolchain:
    coq: Coq
    iris: Path
    iris_version: str | None  # Iris does not record it, so only a package manager can tell
    identity: str  # changes with any compiled file of Iris or std++

    def __str__(self) -> str:
        return f"{self.coq}, Iris {self.iris_version or 'of unknown version'}"

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.coq.version not in TESTED:
            return (f"{self.coq} is untested; {tested_with()}",)
        if self.iris_version not in (TESTED[self.coq.version], None):
            return (f"Iris {self.iris_version} is untested on {self.coq}; {tested_with()}",)
        return ()


def tested_with() -> str:
    pairs = (f"{_named(coq)} and Iris {iris}" for coq, iris in TESTED.items())
    return "tiedgen is tested with " + ", ".join(pairs)


def find_toolchain() -> Toolchain:
    return with_iris(find_coq())


def find_coq() -> Coq:
    program = shutil.which("coqc") or shutil.which("rocq")
    if program is None:
        raise ToolchainError(f"Coq is missing: there is no `coqc` or `rocq` on the PATH\n{INSTALL}")
    compiler = (os.path.abspath(program), *(["compile"] if Path(program).stem == "rocq" else []))
    banner = ask(compiler, "--version")
    version = re.search(r"version (\d\S*)", banner)
    if version is None:
        raise ToolchainError(f"{program} is unusable: it does not print Coq's version\n{INSTALL}")
    return Coq(compiler, version[1], banner, Path(ask(compiler, "-where")))


def with_iris(coq: Coq) -> Toolchain:
    iris = _library(coq, "iris", _PROOF_MODE, "Iris")
    stdpp = _library(coq, "stdpp", "base.vo", "std++")
    compiled = {path: os.stat(path) for root in (iris, stdpp) for path in files_under(root, ".vo")}
    stamps = [f"{path} {status.st_size, status.st_mtime_ns}" for path, status in compiled.items()]
    return Toolchain(coq, iris, _iris_version(iris), digest(coq.banner, *stamps))


def ask(compiler: tuple[str, ...], option: str) -> str:
    coqc, command = compiler[0], " ".join((Path(compiler[0]).name, *compiler[1:], option))
    try:
        done = subprocess.run(
            [*compiler, option],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except OSError as error:
        raise ToolchainError(f"{coqc} is unusable: {reason(error)}\n{INSTALL}") from None
    except subprocess.TimeoutExpired:
        raise ToolchainError(f"{coqc} is unusable: `{command}` does not end") from None
    if done.returncode:
        why = done.stderr.strip() or f"`{command}` exits with {done.returncode}"
        raise ToolchainError(f"{coqc} is unusable: {why}\n{INSTALL}")
    return done.stdout.strip()


def _is_rocq(version: str) -> bool:
    return not version.startswith("8.")


def _named(version: str) -> str:
    return f"{'Rocq' if _is_rocq(version) else 'Coq'} {version}"


def _library(coq: Coq, folder: str, witness: str, name: str) -> Path:
    data_home = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    for root in [*map(Path, coq.search_path), Path(data_home, "coq"), coq.library / "user-contrib"]:
        if (root / folder / witness).is_file():
            return root / folder
    untested = "" if coq.version in TESTED else ", an untested version,"
    raise ToolchainError(f"{name} is missing: {coq}{untested} has no `{folder}` library\n{INSTALL}")


def _iris_version(iris: Path) -> str | None:
    for prefix in iris.parents:
        for package in ("coq-iris", "rocq-iris"):
            for record in (prefix / ".opam-switch" / "packages").glob(f"{package}.*"):
                return record.name.partition(".")[2]
    try:
        if str(iris) not in Path("/var/lib/dpkg/info/libcoq-iris.list").read_text().splitlines():
            return None
        packages = Path("/var/lib/dpkg/status").read_bytes()
    except OSError:
        return None
    record_start = packages.find(b"Package: libcoq-iris\n")
    version = re.compile(rb"\nVersion: (?:\d+:)?([\d.]+)").search(packages, record_start)
    return version[1].decode() if version and record_start >= 0 else None
