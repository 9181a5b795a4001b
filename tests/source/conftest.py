"""The two versions of clang that the front end is tested with."""

import os
import shutil

import pytest
from effort import effort


@pytest.fixture(params=effort(["clang"], ["clang", "clang-19"]))
def clang(request, tmp_path, monkeypatch):
    """Makes that version the `clang` on the PATH."""
    found = shutil.which(request.param)
    assert found, f"{request.param} is missing; `make test` installs it"
    folder = tmp_path / "bin"
    folder.mkdir()
    (folder / "clang").symlink_to(found)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return found
