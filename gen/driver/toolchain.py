"""Finding Coq and Iris, and telling one installation from another."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from gen.base.storage import digest
from gen.driver.errors import ToolchainError, reason

TESTED_COQ = "8.16.1"
TESTED_IRIS = "4.0.0"
INSTALL = (
    "On Debian 12: sudo apt-get install coq libcoq-iris\n"
    f"With opam: opam install coq.{TESTED_COQ} coq-iris.{TESTED_IRIS} (from Coq's own repository)"
)

_PROBE_SECONDS = 30
_PROOF_MODE = "proofmode/proofmode.vo"


@dataclass(frozen=True)
class Coq:
    coqc: str
    version: str
    banner: str  # also names the OCaml that built it
    library: Path


@dataclass(frozen=True)
class Toolchain:
    coq: Coq
    iris: Path
    iris_version: str | None  # Iris does not record it, so only a package manager can tell
    identity: str  # changes with any compiled file of Iris or std++

    def __str__(self) -> str:
        return f"Coq {self.coq.version}, Iris {self.iris_version or 'of unknown version'}"

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [("Coq", self.coq.version, TESTED_COQ), ("Iris", self.iris_version, TESTED_IRIS)]
        return tuple(
            f"{name} {version} is untested; tiedgen is tested with {name} {tested}"
            for name, version, tested in found
            if version not in (tested, None)
        )

    def program(self, name: str) -> str:
        """Another program of the same Coq installation."""
        found = shutil.which(name, path=os.path.dirname(self.coq.coqc)) or shutil.which(name)
        if found is None:
            raise ToolchainError(f"Coq's `{name}` is missing\n{INSTALL}")
        return os.path.abspath(found)


def find_toolchain() -> Toolchain:
    return with_iris(find_coq())


def find_coq() -> Coq:
    coqc = shutil.which("coqc")
    if coqc is None:
        raise ToolchainError(f"Coq is missing: there is no `coqc` on the PATH\n{INSTALL}")
    banner = ask(coqc, "--version")
    version = re.search(r"version (\d\S*)", banner)
    if version is None:
        raise ToolchainError(f"{coqc} is unusable: it does not print Coq's version\n{INSTALL}")
    return Coq(os.path.abspath(coqc), version[1], banner, Path(ask(coqc, "-where")))


def with_iris(coq: Coq) -> Toolchain:
    iris = _library(coq, "iris", _PROOF_MODE, "Iris")
    stdpp = _library(coq, "stdpp", "base.vo", "std++")
    stamps = [f"{path} {stamp}" for root in (iris, stdpp) for path, stamp in _compiled(root)]
    return Toolchain(coq, iris, _iris_version(iris), digest(coq.banner, *stamps))


def search_path() -> list[str]:
    """COQPATH, made absolute because Coq is run in other folders."""
    return [os.path.abspath(p) for p in os.environ.get("COQPATH", "").split(os.pathsep) if p]


def ask(coqc: str, option: str) -> str:
    try:
        done = subprocess.run(
            [coqc, option],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except OSError as error:
        raise ToolchainError(f"{coqc} is unusable: {reason(error)}\n{INSTALL}") from None
    except subprocess.TimeoutExpired:
        raise ToolchainError(f"{coqc} is unusable: `coqc {option}` does not end") from None
    if done.returncode:
        why = done.stderr.strip() or f"`coqc {option}` exits with {done.returncode}"
        raise ToolchainError(f"{coqc} is unusable: {why}\n{INSTALL}")
    return done.stdout.strip()


def _library(coq: Coq, folder: str, witness: str, name: str) -> Path:
    data_home = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    for root in [*map(Path, search_path()), Path(data_home, "coq"), coq.library / "user-contrib"]:
        if (root / folder / witness).is_file():
            return root / folder
    untested = "" if coq.version == TESTED_COQ else ", an untested version,"
    raise ToolchainError(
        f"{name} is missing: Coq {coq.version}{untested} has no `{folder}` library\n{INSTALL}"
    )


def _compiled(root: Path) -> list[tuple[str, tuple[int, int]]]:
    files = (
        (os.path.join(folder, name), os.stat(os.path.join(folder, name)))
        for folder, _, names in os.walk(root)
        for name in names
        if name.endswith(".vo")
    )
    return sorted((path, (status.st_size, status.st_mtime_ns)) for path, status in files)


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
