"""From a source file to the one module that is lowered, with every variable still in memory."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.annotated.contracts.comments import Contract, code_of
from gen.frontend.annotated.instances import instantiating
from gen.frontend.llvm.c import load as c
from gen.frontend.llvm.c.compiler import compile_c
from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.prepare import prepare
from gen.frontend.llvm.rust.compiler import DIALECT, compile_file
from gen.frontend.llvm.rust.rustc import PROGRAM_FLAGS, Rustc, find_rustc, tested_range
from gen.frontend.llvm.rust.standin import stand_in
from gen.frontend.llvm.syntax.module import Module


@dataclass(frozen=True)
class Compiled:
    module: Module
    dialect: Dialect
    compiler: str  # with its version
    caveat: str = ""  # about that version
    files: Sequence[str] = ()  # all that its debug information names


def from_c(source: Source) -> Compiled:
    text = compile_c(source, False, (), (), ("-femit-all-decls",))
    version = re.search(r"clang version [\d.]+", text)
    return _compiled(
        text, c.dialect(strict=True), version[0].replace(" version", "") if version else "clang"
    )


def from_rust(source: Source, contracts: Sequence[Contract]) -> Compiled:
    rustc = find_rustc()
    flags = [*PROGRAM_FLAGS, *stand_in(rustc).flags]
    flags += ["--crate-type=lib"] * (not re.search(r"\bfn\s+main\b", code_of(source)))
    caveat = (
        ""
        if rustc.tested
        else f"rustc {rustc.version} is outside the tested range, {tested_range()}"
    )
    return _compiled(
        _rust(source, list(contracts), rustc, flags), DIALECT, f"rustc {rustc.version}", caveat
    )


def _rust(source: Source, contracts: list[Contract], rustc: Rustc, flags: list[str]) -> str:
    """A function whose bounds the opaque payload does not meet is left to the program's uses."""
    original = Path(os.path.abspath(source.path))
    while contracts:
        text, places = instantiating(source, contracts)
        with tempfile.TemporaryDirectory(prefix="tiedgen-") as folder:
            for neighbour in original.parent.iterdir():  # for `mod` and `include!`
                if neighbour != original:
                    Path(folder, neighbour.name).symlink_to(neighbour)
            (copy := Path(folder, original.name)).write_text(text, "utf-8")
            try:
                moved = f"--remap-path-prefix={folder}={original.parent}"
                return compile_file(str(copy), rustc, [*flags, moved], tests=False)
            except InputError as error:
                starts = list(accumulate((len(line) + 1 for line in text.split("\n")), initial=0))
                spans = (d.span for d in error.diagnostics if d.span.line <= len(starts))
                faults = [starts[span.line - 1] + span.column - 1 for span in spans]
        kept = [x for x in contracts if not any(fault in places[x] for fault in faults)]
        contracts = kept if len(kept) < len(contracts) else []
    return compile_file(source.path, rustc, flags, tests=False)


def _compiled(text: str, dialect: Dialect, compiler: str, caveat: str = "") -> Compiled:
    named = re.findall(r'!DIFile\(filename: "([^"]*)", directory: "([^"]*)"', text)
    files = dict.fromkeys(os.path.abspath(os.path.join(folder, name)) for name, folder in named)
    own = [file for file in files if not dialect.is_library(file) and os.path.isfile(file)]
    return Compiled(Module(prepare(text, registers=False)), dialect, compiler, caveat, own)
