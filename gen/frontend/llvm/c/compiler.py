"""Running the `clang` on the PATH."""

from __future__ import annotations

import importlib
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from gen.base.diagnostics import Diagnostic, InputError, ToolchainError
from gen.base.reading import read_source
from gen.base.resources import cache_dir
from gen.base.source import Source
from gen.base.storage import digest, read_sealed, write_sealed

HERE = Path(__file__).resolve().parent

_FLAGS = (
    *("-S", "-emit-llvm", "-o", "-", "-g", "-O0", "-w", "-fno-color-diagnostics"),
    *("-fno-stack-protector", "-U_FORTIFY_SOURCE", "-ffp-contract=off"),
    *(("-mcx16",) if os.uname().machine == "x86_64" else ()),
    # This marks where each variable's scope ends, and adds nothing else.
    *("-Xclang", "-fsanitize-address-use-after-scope"),
)
# Newer versions reject what older ones only warn of.
_C = (
    "-x",
    "c",
    "-Wno-implicit-function-declaration",
    "-Wno-int-conversion",
    "-Wno-implicit-int",
    "-Wno-incompatible-pointer-types",
    "-Wno-return-mismatch",
)
# Without the macro, `shared_ptr` reads its two counters with one atomic load, of mixed size.
_CXX = ("-x", "c++", "-std=gnu++20", "-D_GLIBCXX_TSAN=1")
_ERROR = re.compile(r"(?m)^(.+?):(\d+):(\d+): (?:fatal )?error: (.*)")


def find_clang() -> str:
    if found := shutil.which("clang"):
        return found
    raise ToolchainError("C and C++ need `clang`, version 14 or later, which is not on the PATH")


def compile_c(
    source: Source,
    cxx: bool,
    defines: Sequence[str],
    includes: Sequence[str],
    more: Sequence[str] = (),
) -> str:
    """Raises `InputError` with the compiler's message."""
    flags = [*(_CXX if cxx else _C), *more, "-idirafter", str(HERE / "include")]
    flags += (word for name in defines for word in ("-D", name))
    flags += (word for folder in includes for word in ("-I", folder))
    path = os.path.join(os.curdir, source.path) if source.path[0] in "-@" else source.path
    done = _run([*flags, path])
    if done.returncode:
        raise InputError(_rejection(source, done.stderr))
    return done.stdout


def runtime() -> str:
    """Its IR, which is compiled once for each compiler."""
    clang, folder = os.path.realpath(find_clang()), HERE / "runtime"
    texts = (file.read_bytes() for file in sorted(folder.glob("*.c")))
    key = digest(clang, str(os.stat(clang).st_mtime_ns), str(folder), *_FLAGS, *texts)
    path = cache_dir() / "llvm" / key
    if (known := read_sealed(path)) is None:
        done = _run(["-ffreestanding", "-fdebug-compilation-dir=/", str(folder / "runtime.c")])
        if done.returncode:
            raise ToolchainError(f"{clang} cannot compile tiedgen's runtime:\n{done.stderr}")
        known = done.stdout.encode()
        write_sealed(path, known)
    return known.decode()


def _run(arguments: Sequence[str]) -> subprocess.CompletedProcess[str]:
    command, pipe = [find_clang(), *_FLAGS, *arguments], subprocess.PIPE
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=pipe,
        stderr=pipe,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            importlib.import_module("llvmlite.binding")  # which takes as long as the compiler
            output = process.communicate()
        except BaseException:
            process.kill()
            raise
    return subprocess.CompletedProcess(command, process.returncode, *output)


def _rejection(source: Source, output: str) -> Diagnostic:
    """At the first error, with all that the compiler said."""
    notes = tuple(output.rstrip().split("\n"))
    found = _ERROR.search(output)
    if not (found and os.path.isfile(found[1])):
        return Diagnostic(source.span(), "clang cannot compile this file", notes=notes)
    file = source if os.path.samefile(found[1], source.path) else read_source(found[1])
    return Diagnostic(file.span(int(found[2]), int(found[3])), found[4], notes=notes)
