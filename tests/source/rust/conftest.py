"""The versions of Rust that `.ci/rust` provides."""

import functools
import os
import shutil
from pathlib import Path

import pytest

from gen.base.diagnostics import ToolchainError
from gen.frontend.llvm.rust.rustc import find_rustc

OTHERS = Path(__file__).parents[3] / ".venv" / "rust" / "bin", Path("/usr/bin")


@functools.cache
def folders():
    """Of each version, the one on the PATH first."""
    found = {}
    for folder in (Path(shutil.which("rustc") or "missing").parent, *OTHERS):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PATH", str(folder))
            try:
                found.setdefault(find_rustc().minor, folder)
            except ToolchainError:
                continue
    return list(found.values())


@pytest.fixture(params=["first", "second"])
def rust(request, monkeypatch):
    """Puts that version first on the PATH."""
    assert folders(), "Rust is missing; `make test` installs it"
    index = ["first", "second"].index(request.param)
    if index and (len(folders()) < 2 or os.environ.get("TIEDGEN_QUICK")):
        pytest.skip("a second version of Rust is tested by `make test`, if it can install one")
    monkeypatch.setenv("PATH", str(folders()[index]), prepend=os.pathsep)
