"""From a Rust file or a Cargo package to LLVM IR."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from gen.base.diagnostics import Diagnostic, InputError, suggestion
from gen.base.source import Source
from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.rust import cargo, entries
from gen.frontend.llvm.rust.linking import ENTRY, link, substitute
from gen.frontend.llvm.rust.precompiled import Libraries
from gen.frontend.llvm.rust.rustc import (
    PROGRAM_FLAGS,
    UNSTABLE,
    Rustc,
    errors,
    find_rustc,
    records,
    run,
)
from gen.frontend.llvm.rust.standin import FOLDER, stand_in
from gen.frontend.llvm.rust.symbols import demangle

# Where rustup and distributions say that the standard library's files are.
_LIBRARY = re.compile(rf"^(/rustc|/rust/deps|{FOLDER})/|/rustlib/src/|/rustc-[^/]*/library/")
_EDITIONS = ("2021", "2024")  # a file is of the first in which it compiles
_LISTED = 10

DIALECT = Dialect(substitute, demangle, lambda path: bool(_LIBRARY.search(path)), zeroes=False)


def compile_rust(path: str, test: str | None = None) -> tuple[list[str], str]:
    """The modules of the program, its own first, and the function that runs `main` or the test."""
    package = Path(path).suffix.lower() == ".toml"
    rustc = find_rustc(Path(path).parent if package else None)
    std = stand_in(rustc)
    flags = (*PROGRAM_FLAGS, *std.flags)
    if package:
        build = cargo.build(path, rustc, flags, tests=test is not None)
    else:
        build = cargo.Build({path: compile_file(path, rustc, flags, test is not None)}, [])
    crate, start = (
        _main(path, build.programs) if test is None else _test(path, build.programs, test)
    )
    return link([crate, *build.libraries], std.module, Libraries(rustc.libraries), start), ENTRY


def compile_file(path: str, rustc: Rustc, flags: Sequence[str], tests: bool) -> str:
    name = re.sub(r"\W", "_", Path(path).stem, flags=re.ASCII)
    name += "_" * (name in ("std", "core", "alloc", "test"))
    attempts = []
    with tempfile.TemporaryDirectory(prefix="tiedgen-") as out:
        command = [rustc.program, *flags, f"--crate-name={name}", *["--test"] * tests]
        command += ["--emit=llvm-ir", f"--out-dir={out}", "--error-format=json"]
        for edition in _EDITIONS:
            done = run([*command, f"--edition={edition}", "--", path], None, UNSTABLE)
            if not done.returncode:
                return Path(out, f"{name}.ll").read_text("utf-8", "replace")
            attempts.append(done.stderr)
    if found := errors(records(attempts[0]), Source(path, "").span()):
        raise InputError(*found)
    raise _refusal(path, "rustc failed", *attempts[0].splitlines())


def _main(path: str, programs: Mapping[str, str]) -> tuple[str, entries.Start]:
    starts = {file: start for file, crate in programs.items() if (start := entries.main(crate))}
    files = [file for file in starts if Path(file).parts[-2:] == ("src", "main.rs")] or list(starts)
    if len(files) != 1:
        what = f"there are several programs: {', '.join(files)}" if files else "there is no `main`"
        raise _refusal(path, what, "--test NAME explores a #[test] function")
    return programs[files[0]], starts[files[0]]


def _test(path: str, programs: Mapping[str, str], name: str) -> tuple[str, entries.Start]:
    """A test is named by its path or the end of it, which may begin with its crate's file."""
    known = {
        (file, test): (crate, start)
        for file, crate in programs.items()
        for test, start in entries.tests(crate).items()
    }
    found = [key for key in known if name in (key[1], "::".join(key))]
    found = found or [key for key in known if key[1].endswith(f"::{name}")]
    if len(found) == 1:
        return known[found[0]]
    names = ["::".join(key) if len(programs) > 1 else key[1] for key in found or known]
    listing = ", ".join(names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
    if found:
        raise _refusal(path, f"several tests are named `{name}`", f"choose one of {listing}")
    close = suggestion(name, (test.rpartition("::")[2] for _, test in known))
    note = f"the tests are {listing}" if names else "there is no #[test] function"
    raise _refusal(path, f"no test is named `{name}`{close}", note)


def _refusal(path: str, message: str, *notes: str) -> InputError:
    return InputError(Diagnostic(Source(path, "").span(), message, "error", notes))
