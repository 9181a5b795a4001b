"""The crate in `std/`, which programs get in place of the standard library."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path

from gen.base.diagnostics import ToolchainError
from gen.base.resources import cache_dir
from gen.base.storage import digest, file_digest, read_sealed, write_atomically, write_sealed
from gen.frontend.llvm.rust.rustc import IR_FLAGS, UNSTABLE, Rustc, run, tested_range

FOLDER = "/tiedgen/std"  # where debug information says that its files are

_SOURCES = Path(__file__).with_name("std")
_CRATE = "tiedgen_std"
# It has no races to lose, so rustc may inline in it.
_FLAGS = (*IR_FLAGS, "-Copt-level=2", "-Cdebuginfo=line-tables-only", "--edition=2021")


@dataclass(frozen=True)
class StandIn:
    archive: Path
    module: str

    @property
    def flags(self) -> tuple[str, ...]:
        return f"--extern=std={self.archive}", f"-Ldependency={self.archive.parent}"


def stand_in(rustc: Rustc) -> StandIn:
    """Compiles it unless the cache has it."""
    texts = [path.read_bytes() for path in sorted(_SOURCES.glob("*.rs"))]
    key = digest(rustc.description, str(rustc.sysroot), *_FLAGS, *texts)
    folder = cache_dir() / "rust" / key[:32]
    archive, record = folder / f"lib{_CRATE}.rlib", folder / "module"
    checksum, _, module = (read_sealed(record) or b"").decode().partition("\n")
    if checksum != file_digest(archive):
        data, module = _compile(rustc)
        write_atomically(archive, data)
        write_sealed(record, f"{digest(data)}\n{module}".encode())
    return StandIn(archive, module)


def _compile(rustc: Rustc) -> tuple[bytes, str]:
    with tempfile.TemporaryDirectory(prefix="tiedgen-") as out:
        crate = "lib.rs", f"--crate-name={_CRATE}", "--crate-type=rlib", "--emit=link,llvm-ir"
        places = f"--out-dir={out}", f"--remap-path-prefix={_SOURCES}={FOLDER}"
        done = run([rustc.program, *crate, *places, *_FLAGS], _SOURCES, UNSTABLE)
        if done.returncode:
            raise ToolchainError(
                f"rustc {rustc.version} cannot compile tiedgen's stand-in for std; "
                f"{tested_range()} can\n{done.stderr.strip()}"
            )
        module = Path(out, f"{_CRATE}.ll").read_text("utf-8")
        return Path(out, f"lib{_CRATE}.rlib").read_bytes(), module
