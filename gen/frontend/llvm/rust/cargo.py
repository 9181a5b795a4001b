"""Building a Cargo package without writing to it."""

from __future__ import annotations

import fcntl
import json
import os
import shlex
import shutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.resources import cache_dir
from gen.base.source import Source, Span
from gen.base.storage import digest
from gen.frontend.llvm.rust.rustc import UNSTABLE, Rustc, errors, find_program, records, run

_WRAPPER = Path(__file__).with_name("wrapper.py")


@dataclass(frozen=True)
class Build:
    programs: dict[str, str]  # the IR of each binary or test crate, by its source file
    libraries: list[str]


def build(manifest: str, rustc: Rustc, flags: Sequence[str], tests: bool) -> Build:
    """Cargo works on a mirror of the package in the cache, and so writes its lock file there."""
    real, whole = Path(os.path.abspath(manifest)), Source(manifest, "").span()
    cargo = find_program("cargo")
    done = run([cargo, "locate-project", "--workspace", "--manifest-path", real], real.parent)
    if done.returncode:
        raise _failure(whole, done.stderr)
    workspace = Path(json.loads(done.stdout)["root"]).parent
    key = digest(str(real), rustc.description, *flags, _WRAPPER.read_bytes())
    folder = cache_dir() / "rust" / "packages" / key[:32]
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        mirror = folder / "mirror"
        _mirror(mirror, [workspace, real.parent])
        try:
            # rustc is given relative paths for the workspace, and absolute ones outside it.
            remaps = f"--remap-path-prefix=={workspace}", f"--remap-path-prefix={mirror}=/"
            variables = _variables(folder, rustc, [*flags, *remaps])
            command = [cargo, "build", "--offline", "--tests" if tests else "--bins"]
            command += [f"--manifest-path={mirror}{real}", f"--target={rustc.host}"]
            done = run([*command, "--message-format=json"], real.parent, variables)
        finally:
            shutil.rmtree(mirror)
        messages = records(done.stdout.replace(str(mirror), ""))
        if done.returncode:
            found = errors((m["message"] for m in messages if "message" in m), whole)
            if found:
                raise InputError(*found)
            raise _failure(whole, done.stderr.replace(str(mirror), ""))
        return _collect(messages, folder / "target" / rustc.host, workspace)


def _mirror(mirror: Path, folders: Sequence[Path]) -> None:
    """The whole file system, by links, except for those folders, their parents and lock files."""
    shutil.rmtree(mirror, ignore_errors=True)
    own = {parent for folder in folders for parent in (folder, *folder.parents)}
    for folder in sorted(own):
        copy = Path(f"{mirror}{folder}")
        copy.mkdir()
        with suppress(PermissionError):
            for entry in folder.iterdir():
                if entry.name == "Cargo.lock":
                    shutil.copyfile(entry, copy / entry.name)
                elif entry not in own:
                    (copy / entry.name).symlink_to(entry)


def _variables(folder: Path, rustc: Rustc, flags: Sequence[str]) -> dict[str, str]:
    script = folder / "rustc"
    script.write_text(
        f'#!/bin/sh\nexec {shlex.join([sys.executable, "-IS", str(_WRAPPER)])} "$@"\n'
    )
    script.chmod(0o755)
    return {
        "RUSTC": rustc.program,
        "RUSTC_WRAPPER": str(script),
        "TIEDGEN_RUSTC": json.dumps([flags, UNSTABLE]),
        "CARGO_TARGET_DIR": str(folder / "target"),
        "CARGO_BUILD_BUILD_DIR": str(folder / "target"),
        "CARGO_INCREMENTAL": "0",
        "CARGO_PROFILE_DEV_LTO": "false",
        "CARGO_TERM_COLOR": "never",
    }


def _collect(messages: list[dict[str, Any]], target: Path, workspace: Path) -> Build:
    programs, libraries = {}, []
    for artifact in messages:
        files = [Path(name) for name in artifact.get("filenames", ())]
        files = [file for file in files if file.is_relative_to(target)]
        if files and artifact["executable"]:
            source = os.path.relpath(artifact["target"]["src_path"], workspace)
            programs[source] = _text(Path(_text(Path(artifact["executable"]))))
        for archive in (file for file in files if file.suffix == ".rlib"):
            # The package's own library is reported by a link to it, whose name has no hash.
            candidates = (target / "debug" / "deps").glob(f"{archive.stem}-*.rlib")
            archive = next(
                (c for c in candidates if c.read_bytes() == archive.read_bytes()), archive
            )
            libraries.append(_text(archive.with_name(archive.stem.removeprefix("lib") + ".ll")))
    return Build(dict(sorted(programs.items())), sorted(libraries))


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def _failure(whole: Span, output: str) -> InputError:
    _, _, text = output.partition("error: ")
    first, *notes = (text or output or "Cargo failed").strip().split("\n")
    if "offline" in text:
        notes.append("tiedgen downloads nothing: run `cargo fetch` first")
    return InputError(Diagnostic(whole, first, "error", tuple(filter(str.strip, notes))))
